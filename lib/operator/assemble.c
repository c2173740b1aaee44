#include "operator/assemble.h"

#include "base/log.h"
#include "operator/field.h"
#include "operator/product.h"
#include "operator/walk.h"
#include "space/dof_map.h"

/* Of the time, for the progress bar; the product takes the rest. */
static const double cellsShare = 0.6;

typedef struct {
  KwWalk walk;
  KwCellMatrices cells;
  KwLanes *diffusion, *reaction, *source, *parametricWeight;
} Work;

static const KwLanes *ParametricWeight(Work *work) {
  const KwBatch *batch = &work->walk.batch;
  KwLanes size = KwBroadcast(1);
  for (int lane = 0; lane < KW_LANES; lane++)
    for (int i = 0; i < batch->dim; i++)
      if (i != KwSideDirection(batch->side)) size[lane] *= batch->box[lane].width[i];
  for (int q = 0; q < batch->pointCount; q++) work->parametricWeight[q] = size * batch->pointWeight[q];
  return work->parametricWeight;
}

static PetscErrorCode IntegrateBatch(const KwIntegral *integral, Work *work, KwBlockMatrix *matrix, double rows[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->walk.batch;
  const KwLanes *diffusion = matrix && integral->diffusion ? work->diffusion : NULL;
  const KwLanes *reaction = matrix && integral->reaction ? work->reaction : NULL;
  const KwTerms terms = {diffusion ? (double *)work->diffusion : NULL, reaction ? (double *)work->reaction : NULL,
                         rows ? (double *)work->source : NULL};
  const KwLanes *weight = integral->parametric ? ParametricWeight(work) : batch->measure;
  PetscCall(integral->terms(integral, &work->walk.points, &terms));
  if (matrix) {
    KwCellMatricesCompute(&work->cells, batch, weight, diffusion, reaction);
    KwBlockMatrixAdd(matrix, batch, &work->cells);
  }
  if (rows) {
    for (int q = 0; q < batch->pointCount; q++) work->source[q] *= weight[q];
    KwBatchIntegrate(batch, work->source, rows);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasMatrix(const KwIntegral *integral) {
  return integral->diffusion || integral->reaction;
}

/* The walk gets a leg for each integral that has something to add. */
static PetscErrorCode BeginWork(const KwWeakForm *form, const KwProgress *progress, bool withMatrices, bool withLoad,
                                Work *work) {
  PetscFunctionBegin;
  KwSpace space = form->space;
  bool onlySides = true;
  *work = (Work){0};
  /* A source that is derived on a surface needs its curvature. */
  const KwRule rule = KwSpaceRule(space, 0, space->geometry->spaceDim > space->dim ? 2 : 1);
  PetscCall(KwWalkCreate(space, rule, form->subject, progress, &work->walk));
  for (size_t k = 0; k < form->integrals.count; k++) {
    const KwIntegral *integral = &form->integrals.items[k];
    const KwBlock *block = integral->block;
    onlySides = onlySides && block->side >= 0;
    if ((withMatrices && HasMatrix(integral)) || (withLoad && integral->source))
      PetscCall(KwWalkAdd(&work->walk, block, block->side, block->cellCount, NULL, k));
  }
  if (withMatrices) PetscCall(KwCellMatricesAllocate(&work->walk.batch, onlySides, &work->cells));
  KwLanes **arrays[] = {&work->diffusion, &work->reaction, &work->source, &work->parametricWeight};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++)
    PetscCall(KwBatchAllocate(&work->walk.batch, arrays[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills a block matrix for each integral that has one, unless `matrices` is NULL, and likewise adds to the local load.
 */
static PetscErrorCode IntegrateAll(const KwWeakForm *form, KwBlockMatrix matrices[], int *matrixCount, double load[],
                                   bool withLoad) {
  PetscFunctionBegin;
  const KwProgress progress = {KwProgressPartReport, &(KwProgressPart){form->progress, 0, cellsShare}};
  Work work;
  PetscCall(KwLogBegin(KW_EVENT_CELL_MATRICES));
  PetscCall(BeginWork(form, &progress, matrices != NULL, withLoad, &work));
  for (bool more = KwWalkNext(&work.walk); more;) {
    const KwLeg *leg = work.walk.leg;
    const KwIntegral *integral = &form->integrals.items[leg->tag];
    KwBlockMatrix *matrix = matrices && HasMatrix(integral) ? &matrices[(*matrixCount)++] : NULL;
    double *rows = NULL;
    if (matrix) PetscCall(KwBlockMatrixCreate(leg->block, form->space->dim, matrix));
    if (withLoad && integral->source) PetscCall(PetscCalloc1(leg->block->C.rowCount, &rows));
    for (; more && work.walk.leg == leg; more = KwWalkNext(&work.walk))
      PetscCall(IntegrateBatch(integral, &work, matrix, rows));
    if (matrix) KwBlockMatrixFinish(matrix);
    if (rows) KwSparseMultiplyTransposeAdd(&leg->block->C, rows, load);
    PetscCall(PetscFree(rows));
  }
  PetscCall(KwWalkDestroy(&work.walk));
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
