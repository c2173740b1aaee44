/* The derivative of a quantity by the solution's coefficients. */
#include "form/structure.h"
#include "form/terms.h"
#include "kernel/cell_vector.h"
#include "operator/components.h"
#include "operator/point_cells.h"
#include "operator/quantities.h"
#include "operator/region.h"

/* The derivatives of one material's formula by the symbols of the unknowns that it holds. */
typedef struct {
  KwSymbolList symbols;
  KwPointwise pointwise;
} Slopes;

typedef struct {
  KwProblem problem;
  Slopes *slopes; /* [1 + material] */
  KwObserver observer;
  KwFactorRoom room;
  KwField sums[KW_MAX_COMPONENTS];
} Work;

static PetscErrorCode Differentiate(KwExpression expression, Slopes *slopes, bool *affine) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &expression->algebra;
  const KwNodeId formula = expression->value.at[KW_ENTRY_FORMULA][0];
  KwNodeId *nodes = NULL;
  bool own = false;
  PetscCall(KwIsAffine(&algebra->graph, formula, &own));
  *affine = *affine && own;
  PetscCall(KwListSymbols(&algebra->graph, 1, &formula, KW_SYMBOLS(KW_SYMBOL_UNKNOWN), &slopes->symbols));
  if (!slopes->symbols.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(slopes->symbols.count, &nodes));
  for (size_t k = 0; k < slopes->symbols.count; k++)
    nodes[k] = KwPartialDerivative(algebra, formula, slopes->symbols.items[k]);
  PetscCall(KwPointwiseCreate(algebra, expression->name, (int)slopes->symbols.count, nodes, &slopes->pointwise));
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the loaded batch. The weight is NULL at a point. */
static PetscErrorCode AddBatch(Work *work, const KwLanes weight[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->observer.batch;
  const KwPoints points = KwPointStatePoints(&work->observer.state, work->observer.time);
  const Slopes *slopes = &work->slopes[1 + work->problem->materialOfPatch[points.patch]];
  const double *const *values = NULL;
  if (!slopes->pointwise) PetscFunctionReturn(PETSC_SUCCESS);
  /* Where a formula has a value but no derivative, as abs(u) or sqrt(u) at 0, that counts as 0. */
  PetscCall(
      KwPointwiseEvaluate(slopes->pointwise, &points, work->observer.time, &(KwFault){.code = KW_ERR_FAILED}, &values));
  for (size_t k = 0; k < slopes->symbols.count; k++) {
    const KwSymbol symbol = slopes->symbols.items[k];
    KwFactors factors = {0};
    factors.of[KwFindPartial(symbol.order)] = (const KwLanes *)values[k];
    factors = KwPullBack(batch, weight, &factors, &work->room);
    for (int partial = 0; partial < KW_PARTIALS; partial++)
      if (factors.of[partial])
        KwAddToRows(batch, KwSumOverPoints(batch, partial, factors.of[partial]),
                    KwFieldRows(&work->sums[symbol.index], batch->block));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPoint(Work *work, KwPatchPoint place) {
  PetscFunctionBegin;
  KwPointsInCells local;
  PetscCall(KwFindCellsOfPoints(work->observer.batch.space, 1, &place, &local));
  if (local.count) KwBatchLoadParts(&work->observer.batch, local.items->block, 1, &local.items->part);
  if (local.count) PetscCall(AddBatch(work, NULL));
  PetscCall(PetscFree(local.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRegion(Work *work, const KwSolution *solution, const KwQuantity *quantity, double *measure) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->observer.batch;
  KwRegionParts parts;
  PetscCall(KwListRegion(solution, quantity, &parts));
  for (size_t first = 0; first < parts.count; first += batch->used) {
    const KwLanes *const *entries = NULL;
    PetscCall(KwObserveParts(&work->observer, &parts, first, &entries));
    PetscCall(AddBatch(work, batch->measure));
    for (int q = 0; q < batch->pointCount; q++)
      for (int lane = 0; lane < batch->used; lane++)
        *measure += batch->measure[q][lane] * entries[KW_ENTRY_INSIDE][q][lane];
  }
  PetscCall(PetscFree(parts.items));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, measure, 1, MPI_DOUBLE, MPI_SUM, solution->space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DifferentiateFormula(const KwMeter *meter, const KwQuantity *quantity, KwPatchPoint place,
                                           KwQuantityDerivative *derivative) {
  PetscFunctionBegin;
  const KwSolution *solution = &meter->solution;
  KwObservable formula = quantity->formula;
  const bool local = quantity->kind == KW_QUANTITY_VALUE || KwIsExtremum(quantity);
  const int components = solution->problem->componentCount;
  Work work = {.problem = solution->problem};
  double measure = 0;
  derivative->exact = !KwIsExtremum(quantity);
  PetscCall(PetscCalloc1(formula->variantCount, &work.slopes));
  for (int k = 0; k < formula->variantCount; k++)
    if (formula->variants[k].expression)
      PetscCall(Differentiate(formula->variants[k].expression, &work.slopes[k], &derivative->exact));
  PetscCall(KwObserverCreate(solution, &meter->fields, formula,
                             local ? (KwRule){.count = {1, 1, 1}}
                                   : KwSpaceRule(solution->space, quantity->asAssembled ? 0 : 2, 0),
                             &work.observer));
  PetscCall(KwFactorRoomAllocate(&work.observer.batch, work.observer.batch.rule.order, &work.room));
  for (int c = 0; c < components; c++) PetscCall(KwFieldCreate(solution->space, NULL, &work.sums[c]));
  PetscCall(local ? AddPoint(&work, place) : AddRegion(&work, solution, quantity, &measure));
  for (int c = 0; c < components; c++) {
    PetscCall(KwFieldCollectComponent(&work.sums[c], c, derivative->load));
    PetscCall(KwFieldDestroy(&work.sums[c]));
  }
  if (quantity->kind == KW_QUANTITY_MEAN) PetscCall(VecScale(derivative->load, 1 / measure));
  for (int k = 0; k < formula->variantCount; k++) {
    PetscCall(PetscFree(work.slopes[k].symbols.items));
    PetscCall(KwPointwiseDestroy(&work.slopes[k].pointwise));
  }
  PetscCall(PetscFree(work.slopes));
  PetscCall(KwObserverDestroy(&work.observer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeterDifferentiate(KwMeter *meter, const KwQuantity *quantity, const KwReading *reading,
                                    KwQuantityDerivative *derivative) {
  PetscFunctionBegin;
  const KwSolution *solution = &meter->solution;
  *derivative = (KwQuantityDerivative){0};
  PetscCall(KwMeterPrepare(meter));
  PetscCall(KwCreateComponents(solution->space, solution->problem->componentCount, &derivative->load));
  PetscCall(KwCreateComponents(solution->space, solution->problem->componentCount, &derivative->reactions));
  PetscCall(quantity->formula ? DifferentiateFormula(meter, quantity, reading->place, derivative)
                              : KwDifferentiateFlux(meter, quantity, derivative));
  PetscFunctionReturn(PETSC_SUCCESS);
}
