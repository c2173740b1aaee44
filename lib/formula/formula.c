#include "formula/program.h"

bool KwFormulaIsConstant(KwFormula formula, double *value) {
  if (!KwGraphIsConstant(&formula->graph, formula->root)) return false;
  if (value) *value = formula->graph.nodes.items[formula->root].value;
  return true;
}

/* These formulas select cells and sides, so 2^level must be exact and every machine must agree: no vector functions. */
PetscErrorCode KwFormulaEvaluate(KwFormula formula, KwLocal count, const double *const variables[KW_VARIABLE_COUNT],
                                 double values[]) {
  PetscFunctionBegin;
  if (!formula->program)
    PetscCall(KwProgramCreate(&formula->graph, 1, &formula->root, KwPlainKernel, &formula->program));
  (void)KwProgramRun(formula->program, count, variables, 0, &values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFormulaDestroy(KwFormula *formula) {
  PetscFunctionBegin;
  if (!*formula) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwProgramDestroy(&(*formula)->program));
  PetscCall(KwGraphDestroy(&(*formula)->graph));
  PetscCall(PetscFree(*formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}
