#include "base/option_defaults.h"

PetscErrorCode KwSetOptionDefaults(const KwOptionDefaults *defaults, KwOptionDefaults *set) {
  PetscFunctionBegin;
  *set = (KwOptionDefaults){0};
  for (int k = 0; k < KW_MOST_OPTION_DEFAULTS && defaults->options[k].name; k++) {
    PetscBool given = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(NULL, NULL, defaults->options[k].name, &given));
    if (given) continue;
    PetscCall(PetscOptionsSetValue(NULL, defaults->options[k].name, defaults->options[k].value));
    set->options[k] = defaults->options[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwClearOptionDefaults(const KwOptionDefaults *set) {
  PetscFunctionBegin;
  for (int k = 0; k < KW_MOST_OPTION_DEFAULTS; k++)
    if (set->options[k].name) PetscCall(PetscOptionsClearValue(NULL, set->options[k].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
