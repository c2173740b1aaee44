#include "form/watch.h"

#include "form/boundary.h"

typedef struct {
  KwWatchList *list;
  KwProblem problem;
} Lister;

static PetscErrorCode Add(Lister lister, KwWatch watch) {
  PetscFunctionBegin;
  bool may = false;
  if (!watch.coefficient) PetscFunctionReturn(PETSC_SUCCESS);
  /* Of a C function only the values are sampled. */
  if (!KwCoefficientIsFormula(watch.coefficient)) watch.derivative = KW_VALUE;
  PetscCall(KwCoefficientMayDoubt(watch.coefficient, watch.derivative, lister.problem->geometry->spaceDim, &may));
  for (const KwWatch *other = lister.list->items; may && other < lister.list->items + lister.list->count; other++)
    may = other->coefficient != watch.coefficient || other->derivative != watch.derivative;
  if (may) KwArrayAppend(lister.list, watch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsExact(KwProblem problem, KwCoefficient coefficient) {
  for (int c = 0; c < problem->componentCount; c++)
    if (coefficient == problem->exact[c]) return true;
  return false;
}

/* The features of a coefficient show in its values, but the exact solution enters by its derivatives. A Laplacian shows
   those of the gradient too, except that it is blind to harmonic functions. */
static PetscErrorCode AddData(Lister lister, const KwIntegrand *integrand, int count, const KwNodeId roots[],
                              bool inFlux) {
  PetscFunctionBegin;
  const KwStructure *structure = KwProblemStructure(lister.problem);
  const bool needsSlope = integrand->cell || structure->nonlinear || structure->unsymmetric || structure->anisotropic;
  KwSymbolList symbols = {0};
  PetscCall(KwListSymbols(&integrand->algebra.graph, count, roots, KW_SYMBOLS(KW_SYMBOL_DATUM), &symbols));
  for (const KwSymbol *symbol = symbols.items; symbol < symbols.items + symbols.count; symbol++) {
    const KwDatum datum = integrand->algebra.data.items[symbol->index];
    const KwDerivative derivative = IsExact(lister.problem, datum.coefficient) ? KwDerivativeOf(*symbol) : KW_VALUE;
    if (derivative != KW_VALUE && needsSlope)
      PetscCall(Add(lister, (KwWatch){datum.coefficient, KW_SLOPE, false, false}));
    if (derivative != KW_SLOPE) PetscCall(Add(lister, (KwWatch){datum.coefficient, derivative, datum.onSide, inFlux}));
  }
  PetscCall(PetscFree(symbols.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSide(Lister lister, const KwSubject *subject, int patch, int side) {
  PetscFunctionBegin;
  KwProblem problem = lister.problem;
  const KwIntegrand *integrand = problem->form->ofSide[patch][side];
  const bool all = subject->topic == KW_TOPIC_EQUATION || subject->topic == KW_TOPIC_ERROR;
  for (int c = all ? 0 : subject->component; c < (all ? problem->componentCount : subject->component + 1); c++)
    for (int k = 0; KwSideCondition(problem, c, patch, side, k) >= 0; k++) {
      const KwBoundaryCondition *condition = &problem->conditions.items[KwSideCondition(problem, c, patch, side, k)];
      PetscCall(Add(lister, (KwWatch){.coefficient = condition->part, .onSide = true}));
      if (problem->plain || subject->topic != KW_TOPIC_DIRICHLET || condition->kind != KW_BOUNDARY_DIRICHLET) continue;
      PetscCall(Add(lister, (KwWatch){.coefficient = condition->data ? condition->data : problem->exact[c],
                                      .onSide = condition->data != NULL}));
    }
  if (all && integrand && !problem->plain)
    PetscCall(AddData(lister, integrand, problem->componentCount, integrand->f0, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCells(Lister lister, const KwSubject *subject, KwIntegrand *integrand) {
  PetscFunctionBegin;
  KwProblem problem = lister.problem;
  if (subject->topic == KW_TOPIC_FUNCTION) {
    const KwNodeId mass =
        KwByUnknown(&integrand->algebra, integrand->f0[subject->component], subject->component, KW_VARIABLE_T);
    PetscCall(AddData(lister, integrand, 1, &mass, false));
    PetscFunctionReturn(Add(lister, (KwWatch){.coefficient = subject->function}));
  }
  for (int c = 0; subject->topic == KW_TOPIC_ERROR && c < problem->componentCount; c++) {
    PetscCall(Add(lister, (KwWatch){.coefficient = problem->exact[c]}));
    PetscCall(Add(lister, (KwWatch){.coefficient = problem->exact[c], .derivative = KW_SLOPE}));
  }
  for (int c = 0; c < problem->componentCount; c++) {
    PetscCall(AddData(lister, integrand, KW_MAX_DIM, integrand->f1[c], true));
    PetscCall(AddData(lister, integrand, KW_PARTIALS - KW_SECOND_PARTIAL, integrand->f2[c], true));
  }
  for (int c = 0; c < problem->componentCount; c++) {
    const KwNodeId f0 = integrand->f0[c];
    PetscCall(AddData(lister, integrand, 1,
                      (KwNodeId[]){subject->topic == KW_TOPIC_ERROR ? KwByUnknown(&integrand->algebra, f0, c, -1) : f0},
                      false));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwListWatches(const KwSubject *subject, int patch, int side, KwWatchList *watches) {
  PetscFunctionBegin;
  KwProblem problem = subject->problem;
  const Lister lister = {watches, problem};
  watches->count = 0;
  if (subject->topic == KW_TOPIC_ALGEBRA) {
    const KwAlgebra *algebra = subject->algebraOfPatch[patch];
    for (size_t k = 0; algebra && k < algebra->data.count; k++)
      PetscCall(Add(lister, (KwWatch){.coefficient = algebra->data.items[k].coefficient,
                                      .onSide = algebra->data.items[k].onSide}));
  } else if (subject->topic != KW_TOPIC_NONE && side >= 0) {
    PetscCall(Add(lister, (KwWatch){.coefficient = subject->function, .onSide = true}));
    PetscCall(AddSide(lister, subject, patch, side));
  } else if (subject->topic != KW_TOPIC_NONE && !problem->plain) {
    PetscCall(AddCells(lister, subject, problem->form->ofPatch[patch]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
