#include "assembly/assemble.h"

#include "assembly/field.h"
#include "assembly/product.h"
#include "base/log.h"
#include "space/trace.h"

/* Of the time, for the progress bar; the product takes the rest. */
static const double cellsShare = 0.6;

typedef struct {
  KwBatch batch;
  KwCellMatrices cells;
  KwLanes *diffusion, *reaction, *source, *parametricWeight;
  double cellsDone, cellsInAll;
} Work;

static const KwLanes *ParametricWeight(Work *work) {
  const KwBatch *batch = &work->batch;
  KwLanes size = KwBroadcast(1);
  for (int lane = 0; lane < KW_LANES; lane++)
    for (int i = 0; i < batch->dim; i++)
      if (i != KwSideDirection(batch->side)) size[lane] *= batch->box[lane].width[i];
  for (int q = 0; q < batch->pointCount; q++) work->parametricWeight[q] = size * batch->pointWeight[q];
  return work->parametricWeight;
}

static PetscErrorCode Integrate(const KwWeakForm *form, const KwIntegral *integral, Work *work, KwBlockMatrix *matrix,
                                double rows[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  const KwLanes *diffusion = matrix && integral->diffusion ? work->diffusion : NULL;
  const KwLanes *reaction = matrix && integral->reaction ? work->reaction : NULL;
  const KwTerms terms = {diffusion ? (double *)work->diffusion : NULL, reaction ? (double *)work->reaction : NULL,
                         rows ? (double *)work->source : NULL};
  KwBatchSetSide(batch, integral->block->side);
  for (KwLocal first = 0, round = 0; first < integral->block->cellCount; first += batch->used) {
    if (round++ % 256 == 0) KwProgressReport(form->progress, cellsShare * (work->cellsDone + first) / work->cellsInAll);
    KwBatchLoad(batch, integral->block, first);
    const KwPoints points = KwBatchPoints(batch, form->time);
    const KwLanes *weight = integral->parametric ? ParametricWeight(work) : batch->measure;
    PetscCall(integral->terms(integral, &points, &terms));
    if (matrix) {
      KwCellMatricesCompute(&work->cells, batch, weight, diffusion, reaction);
      KwBlockMatrixAdd(matrix, batch, &work->cells);
    }
    if (rows) {
      for (int q = 0; q < batch->pointCount; q++) work->source[q] *= weight[q];
      KwBatchIntegrate(batch, work->source, rows);
    }
  }
  work->cellsDone += integral->block->cellCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginWork(const KwWeakForm *form, bool withMatrices, Work *work) {
  PetscFunctionBegin;
  KwSpace space = form->space;
  bool onlySides = true;
  *work = (Work){0};
  for (size_t k = 0; k < form->integrals.count; k++) {
    work->cellsInAll += form->integrals.items[k].block->cellCount;
    onlySides = onlySides && form->integrals.items[k].block->side >= 0;
  }
  /* A source that is derived on a surface needs its curvature. */
  PetscCall(KwBatchCreate(space, KwSpaceRule(space, 0, space->geometry->spaceDim > space->dim ? 2 : 1), &work->batch));
  if (withMatrices) PetscCall(KwCellMatricesAllocate(&work->batch, onlySides, &work->cells));
  KwLanes **arrays[] = {&work->diffusion, &work->reaction, &work->source, &work->parametricWeight};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) PetscCall(KwBatchAllocate(&work->batch, arrays[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills a block matrix for each integral that has one, unless `matrices` is NULL, and likewise adds to the local load.
 */
static PetscErrorCode IntegrateAll(const KwWeakForm *form, KwBlockMatrix matrices[], int *matrixCount, double load[],
                                   bool withLoad) {
  PetscFunctionBegin;
  Work work;
  PetscCall(KwLogBegin(KW_EVENT_CELL_MATRICES));
  PetscCall(BeginWork(form, matrices != NULL, &work));
  for (size_t k = 0; k < form->integrals.count; k++) {
    const KwIntegral *integral = &form->integrals.items[k];
    const KwBlock *block = integral->block;
    if (!block->cellCount) continue;
    KwBlockMatrix *matrix =
        matrices && (integral->diffusion || integral->reaction) ? &matrices[(*matrixCount)++] : NULL;
    double *rows = NULL;
    if (matrix) PetscCall(KwBlockMatrixCreate(block, form->space->dim, matrix));
    if (withLoad && integral->source) PetscCall(PetscCalloc1(block->C.rowCount, &rows));
    if (matrix || rows) PetscCall(Integrate(form, integral, &work, matrix, rows));
    if (matrix) KwBlockMatrixFinish(matrix);
    if (rows) KwSparseMultiplyTransposeAdd(&block->C, rows, load);
    PetscCall(PetscFree(rows));
  }
  PetscCall(KwBatchDestroy(&work.batch));
  PetscCall(KwLogEnd(KW_EVENT_CELL_MATRICES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CollectLoad(const KwDofMap *dofs, double local[], Vec *vector) {
  PetscFunctionBegin;
  double *owned = NULL;
  PetscCall(KwDofMapReduceToOwners(dofs, MPI_DOUBLE, MPI_SUM, local));
  PetscCall(KwDofMapCreateVector(dofs, vector));
  PetscCall(VecGetArrayWrite(*vector, &owned));
  PetscCall(PetscArraycpy(owned, local, dofs->ownedCount));
  PetscCall(VecRestoreArrayWrite(*vector, &owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssemble(KwWeakForm *form, Mat *matrix, Vec *vector) {
  PetscFunctionBegin;
  KwBlockMatrix *matrices = NULL;
  double *load = NULL;
  int matrixCount = 0;
  if (matrix) PetscCall(PetscMalloc1(form->integrals.count + 1, &matrices));
  if (vector) PetscCall(PetscCalloc1(KwDofMapLocalCount(form->dofs), &load));
  PetscCall(IntegrateAll(form, matrices, &matrixCount, load, vector != NULL));

  PetscErrorCode status = form->fault ? KwFaultRaise(form->dofs->comm, form->fault) : PETSC_SUCCESS;
  const KwProgress productProgress = {KwProgressPartReport, &(KwProgressPart){form->progress, cellsShare, 1}};
  PetscCall(KwLogBegin(KW_EVENT_PRODUCT));
  if (matrix && !status) status = KwSumProducts(form->dofs, matrixCount, matrices, &productProgress, matrix);
  if (vector && !status) status = CollectLoad(form->dofs, load, vector);
  for (int k = 0; k < matrixCount; k++) PetscCall(KwBlockMatrixDestroy(&matrices[k]));
  PetscCall(KwLogEnd(KW_EVENT_PRODUCT));
  PetscCall(PetscFree(matrices));
  PetscCall(PetscFree(load));
  PetscCall(PetscFree(form->integrals.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSelectSides(KwProblem problem, bool dirichlet, bool collapsed, int (**conditionOfSide)[KW_MAX_SIDES],
                             bool *any) {
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(problem->geometry->patchCount, conditionOfSide));
  if (any) *any = false;
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const int condition = problem->conditionOfSide[patch][side];
      const bool selected = condition >= 0 &&
                            (problem->conditions[condition].kind == KW_BOUNDARY_DIRICHLET) == dirichlet &&
                            problem->geometry->patches[patch].side[side].collapsed == collapsed;
      (*conditionOfSide)[patch][side] = selected ? condition : -1;
      if (any && selected) *any = true;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CellTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  return KwEquationCellTerms(integral->context, points, terms);
}

PetscErrorCode KwBoundaryIntegralTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  return KwEquationBoundaryTerms(integral->context, integral->condition, points, terms);
}

PetscErrorCode KwAssembleEquation(KwSpace space, KwEquation *equation, const KwProgress *progress, Mat *stiffness,
                                  Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  KwWeakForm form = {
      .space = space, .dofs = &space->dofs, .time = equation->time, .progress = progress, .fault = &equation->fault};
  KwTrace trace;
  int(*natural)[KW_MAX_SIDES] = NULL;
  PetscCall(KwSelectSides(problem, false, false, &natural, NULL));
  PetscCall(KwTraceCreate(space, natural, &trace));
  PetscCall(PetscFree(natural));
  for (int b = 0; b < space->blockCount; b++)
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &space->blocks[b],
                                                .diffusion = true,
                                                .reaction = KwProblemHasReaction(problem),
                                                .source = KwProblemHasSource(problem) || equation->checkSource,
                                                .terms = CellTerms,
                                                .context = equation});
  for (size_t b = 0; b < trace.blocks.count; b++) {
    const KwBoundaryCondition *condition = &problem->conditions[trace.groups.items[b]];
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &trace.blocks.items[b],
                                                .reaction = condition->kind == KW_BOUNDARY_ROBIN,
                                                .source = true,
                                                .terms = KwBoundaryIntegralTerms,
                                                .context = equation,
                                                .condition = condition});
  }
  const PetscErrorCode status = KwAssemble(&form, stiffness, load);
  PetscCall(KwTraceDestroy(&trace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwProblem problem;
  KwCoefficient function;
  KwFault fault;
} MassContext;

static PetscErrorCode MassTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  MassContext *context = integral->context;
  KwCoefficient capacity = context->problem ? KwProblemMaterial(context->problem, points->patch).capacity : NULL;
  const KwPositions *at = &points->positions;
  double *weight = NULL;
  PetscCall(PetscMalloc1(at->count, &weight));
  for (KwLocal q = 0; q < at->count; q++) weight[q] = 1;
  if (capacity) PetscCall(KwCoefficientEvaluate(capacity, at, &(KwJet){.value = weight}, &context->fault));
  if (terms->reaction) PetscCall(PetscArraycpy(terms->reaction, weight, at->count));
  if (terms->source && context->function)
    PetscCall(KwCoefficientEvaluate(context->function, at, &(KwJet){.value = terms->source}, &context->fault));
  for (KwLocal q = 0; terms->source && q < at->count; q++)
    terms->source[q] = weight[q] * (context->function ? terms->source[q] : 1);
  PetscCall(PetscFree(weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleMass(KwSpace space, KwCoefficient function, double time, Mat *mass, Vec *load) {
  return KwAssembleCapacity(space, NULL, function, time, mass, load);
}

PetscErrorCode KwAssembleCapacity(KwSpace space, KwProblem problem, KwCoefficient function, double time, Mat *mass,
                                  Vec *load) {
  PetscFunctionBegin;
  MassContext context = {.problem = problem, .function = function};
  KwWeakForm form = {.space = space, .dofs = &space->dofs, .time = time, .fault = &context.fault};
  PetscCall(KwSpaceSetUp(space));
  for (int b = 0; b < space->blockCount; b++)
    KwArrayAppend(
        &form.integrals,
        (KwIntegral){
            .block = &space->blocks[b], .reaction = true, .source = true, .terms = MassTerms, .context = &context});
  PetscCall(KwAssemble(&form, mass, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}
