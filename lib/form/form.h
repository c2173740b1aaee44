/* All that is derived from a problem's equation and conditions, once, before the run. No MPI. */
#pragma once
#include "form/structure.h"

typedef struct KwForm_ {
  KW_ARRAY(KwIntegrand *) integrands;
  KwIntegrand **ofPatch;
  KwIntegrand *(*ofSide)[KW_MAX_SIDES]; /* [patch][side]; NULL where no component has a natural condition or a tie */
  KwStructure structure;
  KW_ARRAY(KwCoefficient) data; /* all that the equation and its conditions hold, borrowed */
  bool hasSwitches;             /* in those, or in the initial value */
} * KwForm;

/* Makes problem->form, in place of an earlier one. KW_ERR_INPUT, on PETSC_COMM_SELF, for a form that cannot work. */
PetscErrorCode KwProblemDerive(KwProblem problem);
PetscErrorCode KwFormDestroy(KwForm *form);

static inline const KwStructure *KwProblemStructure(KwProblem problem) {
  return &problem->form->structure;
}
