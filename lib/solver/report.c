#include "solver/report.h"

#include "base/attachment.h"

static const char key[] = "KwSolveReport";

PetscErrorCode KwSolveReportAttach(Vec solution, const KwSolveReport *report) {
  PetscFunctionBegin;
  KwSolveReport *copy = NULL;
  PetscCall(PetscNew(&copy));
  *copy = *report;
  PetscCall(KwAttach((PetscObject)solution, key, copy, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSolveReportOf(Vec solution, const KwSolveReport **report) {
  return KwGetAttached((PetscObject)solution, key, (void *)report);
}
