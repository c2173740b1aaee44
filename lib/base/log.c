#include "base/log.h"

static const char *const names[KW_EVENT_COUNT] = {"KwAdaptMesh", "KwBasis",     "KwTransfer", "KwCellMatrices",
                                                  "KwProduct",   "KwDirichlet", "KwGalerkin", "KwFactor",
                                                  "KwEstimate",  "KwError",     "KwMark"};
static PetscLogEvent events[KW_EVENT_COUNT];
static bool registered;

static PetscErrorCode Forget(void) {
  registered = false;
  return PETSC_SUCCESS;
}

PetscErrorCode KwLogBegin(KwEvent event) {
  PetscFunctionBegin;
  if (!registered) {
    PetscClassId knotwork = 0;
    PetscCall(PetscClassIdRegister("Knotwork", &knotwork));
    for (int i = 0; i < KW_EVENT_COUNT; i++) PetscCall(PetscLogEventRegister(names[i], knotwork, &events[i]));
    PetscCall(PetscRegisterFinalize(Forget));
    registered = true;
  }
  PetscCall(PetscLogEventBegin(events[event], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLogEnd(KwEvent event) {
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(events[event], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
