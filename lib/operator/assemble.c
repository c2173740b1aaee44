#include "operator/assemble.h"

#include "base/log.h"
#include "kernel/cell_vector.h"
#include "operator/components.h"
#include "operator/product.h"
#include "space/dof_map.h"
#include "sparse/interleave.h"
#include "sparse/summed_matrix.h"

/* Of the time, for the progress bar; the product takes the rest. */
static const double cellsShare = 0.6;

typedef struct {
  const KwWeakForm *form;
  KwWalk walk;
  KwCellMatrices cells[2]; /* for the blocks that are not symmetric, and for those that are */
  KwFactorRoom factors;
  KwLanes *parametricWeight;
  KwStencils *stencils;    /* [block] */
  KwBlockMatrix *matrices; /* [test][trial][block]; NULL if no matrix is wanted */
  double **rows;           /* [block][component][row of C]; NULL if no vector is wanted */
} Work;

const KwTerms *KwSetProjectionTerms(KwProjectionTerms *storage, const double reaction[], const double source[]) {
  *storage = (KwProjectionTerms){.matrix.values = reaction,
                                 .vector.values = source,
                                 .terms = {{&storage->matrix, 1, 1}, {&storage->vector, 1, 1}}};
  return &storage->terms;
}

static bool Couples(const KwWeakForm *form, int test, int trial) {
  return !form->structure || form->structure->couples[test][trial];
}

static bool IsSymmetric(const KwWeakForm *form, int test, int trial) {
  return test == trial && !(form->structure && form->structure->unsymmetric);
}

/* Those below the diagonal of a symmetric form are not integrated. */
static bool IsTranspose(const KwWeakForm *form, int test, int trial) {
  return test > trial && IsSymmetric(form, 0, 0);
}

static KwBlockMatrix *MatricesOf(const Work *work, int test, int trial) {
  return work->matrices + (ptrdiff_t)(test * work->form->componentCount + trial) * work->form->blockCount;
}

static const KwLanes *ParametricWeight(Work *work) {
  const KwBatch *batch = &work->walk.batch;
  KwLanes size = KwBroadcast(1);
  for (int lane = 0; lane < KW_LANES; lane++)
    for (int i = 0; i < batch->dim; i++)
      if (i != KwSideDirection(batch->side)) size[lane] *= batch->box[lane].width[i];
  for (int q = 0; q < batch->pointCount; q++) work->parametricWeight[q] = size * batch->pointWeight[q];
  return work->parametricWeight;
}

/* All blocks that the structure has get entries in every cell, so that all matrices of a problem have one pattern. */
static void AddMatrices(Work *work, const KwLanes weight[], const KwTerms *terms, ptrdiff_t block) {
  const KwWeakForm *form = work->form;
  const KwBatch *batch = &work->walk.batch;
  const KwTerm zero = {.values = (const double *)work->walk.state.zeros};
  size_t next = 0;
  for (int test = 0; test < form->componentCount; test++)
    for (int trial = 0; trial < form->componentCount; trial++) {
      KwCellMatrices *cells = &work->cells[IsSymmetric(form, test, trial)];
      const size_t first = next;
      while (next < terms->matrix.count && terms->matrix.items[next].test == test &&
             terms->matrix.items[next].trial == trial)
        next++;
      if (IsTranspose(form, test, trial)) continue;
      if (next == first && (!Couples(form, test, trial) || batch->side != batch->block->side)) continue;
      KwAssert(Couples(form, test, trial));
      KwCellMatricesCompute(cells, batch, weight, PetscMax((int)(next - first), 1),
                            next > first ? terms->matrix.items + first : &zero);
      KwBlockMatrixAdd(&MatricesOf(work, test, trial)[block], batch, cells);
    }
  KwAssert(next == terms->matrix.count);
}

static void AddVectors(Work *work, const KwLanes weight[], const KwTerms *terms, ptrdiff_t block) {
  KwBatch *batch = &work->walk.batch;
  for (size_t next = 0; next < terms->vector.count;) {
    const int test = terms->vector.items[next].test;
    KwFactors factors = {0};
    for (; next < terms->vector.count && terms->vector.items[next].test == test; next++)
      factors.of[terms->vector.items[next].ofTest] = (const KwLanes *)terms->vector.items[next].values;
    factors = KwPullBack(batch, weight, &factors, &work->factors);
    for (int k = 0; k < KW_PARTIALS; k++)
      if (factors.of[k])
        KwAddToRows(batch, KwSumOverPoints(batch, k, factors.of[k]),
                    work->rows[block] + (ptrdiff_t)test * batch->block->C.rowCount);
  }
}

static PetscErrorCode BeginWalk(Work *work, const KwProgress *progress) {
  PetscFunctionBegin;
  const KwWeakForm *form = work->form;
  const int order = form->structure && form->structure->secondOrder ? 2 : 1;
  KwBatch *batch = &work->walk.batch;
  bool onlySides = true;
  PetscCall(KwWalkCreate(form->space, KwSpaceRule(form->space, 0, order), form->subject, progress, &work->walk));
  PetscCall(KwWalkSetState(&work->walk, form->state, form->rate));
  for (const KwBlock *block = form->blocks; block < form->blocks + form->blockCount; block++) {
    onlySides = onlySides && block->side >= 0;
    PetscCall(KwWalkAdd(&work->walk, block, block->side, block->cellCount, NULL, 0));
  }
  if (form->sides) PetscCall(KwWalkAddBoundary(&work->walk, form->sides));
  if (work->matrices && IsSymmetric(form, 0, 0))
    PetscCall(KwCellMatricesAllocate(batch, onlySides, true, order, &work->cells[1]));
  if (work->matrices && (form->componentCount > 1 || !IsSymmetric(form, 0, 0)))
    PetscCall(KwCellMatricesAllocate(batch, onlySides, false, order, &work->cells[0]));
  PetscCall(KwFactorRoomAllocate(batch, order, &work->factors));
  PetscCall(KwBatchAllocate(batch, &work->parametricWeight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(Work *work) {
  PetscFunctionBegin;
  const KwWeakForm *form = work->form;
  const KwProgress progress = {KwProgressPartReport, &(KwProgressPart){form->progress, 0, cellsShare}};
  PetscCall(BeginWalk(work, &progress));
  while (KwWalkNext(&work->walk)) {
    const KwLanes *weight = form->parametric ? ParametricWeight(work) : work->walk.batch.measure;
    const ptrdiff_t block = work->walk.leg->block - form->blocks;
    const KwTerms *terms = NULL;
    PetscCall(form->terms(form->context, &work->walk, &terms));
    if (work->matrices) AddMatrices(work, weight, terms, block);
    if (work->rows) AddVectors(work, weight, terms, block);
  }
  PetscCall(KwWalkDestroy(&work->walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(Work *work, bool withMatrix, bool withVector) {
  PetscFunctionBegin;
  const KwWeakForm *form = work->form;
  const int count = form->componentCount;
  if (withMatrix) PetscCall(PetscCalloc1(count * count * form->blockCount + 1, &work->matrices));
  if (withMatrix) PetscCall(PetscCalloc1(form->blockCount + 1, &work->stencils));
  if (withVector) PetscCall(PetscCalloc1(form->blockCount + 1, &work->rows));
  for (int b = 0; b < form->blockCount; b++) {
    if (withVector) PetscCall(PetscCalloc1((size_t)count * form->blocks[b].C.rowCount, &work->rows[b]));
    for (int k = 0; withMatrix && k < count * count; k++) {
      if (!Couples(form, k / count, k % count)) continue;
      if (!work->stencils[b].users) PetscCall(KwStencilsCreate(&form->blocks[b], &work->stencils[b]));
      KwBlockMatrix *matrix = &MatricesOf(work, k / count, k % count)[b];
      if (IsTranspose(form, k / count, k % count))
        *matrix = KwBlockMatrixTranspose(&MatricesOf(work, k % count, k / count)[b]);
      else
        PetscCall(KwBlockMatrixCreate(&work->stencils[b], IsSymmetric(form, k / count, k % count), matrix));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each pair of components is a scalar matrix, and a transpose comes before the matrix that it reads. With a status, it
 * only frees the block matrices. */
static PetscErrorCode CollectMatrix(Work *work, PetscErrorCode status, Mat *matrix) {
  PetscFunctionBegin;
  const KwWeakForm *form = work->form;
  const int count = form->componentCount;
  Mat pairs[KW_MAX_COMPONENTS * KW_MAX_COMPONENTS] = {0};
  for (int k = count * count - 1; k >= 0; k--) {
    const double step = (1 - cellsShare) / (count * count);
    const KwProgress progress = {KwProgressPartReport,
                                 &(KwProgressPart){form->progress, 1 - (k + 1) * step, 1 - k * step}};
    KwBlockMatrix *blocks = MatricesOf(work, k / count, k % count);
    if (!status && Couples(form, k / count, k % count))
      status = KwSumProducts(form->dofs, form->blockCount, blocks, &progress, &pairs[k]);
    for (int b = 0; b < form->blockCount; b++) PetscCall(KwBlockMatrixDestroy(&blocks[b]));
  }
  if (!status && count == 1) *matrix = pairs[0];
  if (!status && count > 1) status = KwInterleave(count, pairs, matrix);
  if (!status) PetscCall(KwDeclareSymmetry(*matrix, IsSymmetric(form, 0, 0)));
  for (int k = 0; count > 1 && k < count * count; k++) PetscCall(MatDestroy(&pairs[k]));
  PetscFunctionReturn(status);
}

static PetscErrorCode CollectVector(const Work *work, Vec *vector) {
  PetscFunctionBegin;
  const KwWeakForm *form = work->form;
  const KwDofMap *dofs = form->dofs;
  const int count = form->componentCount;
  double *owned = NULL, *local = NULL;
  PetscCall(count == 1 ? KwDofMapCreateVector(dofs, vector) : KwCreateComponents(form->space, count, vector));
  PetscCall(VecGetArrayWrite(*vector, &owned));
  for (int c = 0; c < count; c++) {
    PetscCall(PetscCalloc1(KwDofMapLocalCount(dofs), &local));
    for (int b = 0; b < form->blockCount; b++)
      KwSparseMultiplyTransposeAdd(&form->blocks[b].C, work->rows[b] + (ptrdiff_t)c * form->blocks[b].C.rowCount,
                                   local);
    PetscCall(KwDofMapReduceToOwners(dofs, MPI_DOUBLE, MPI_SUM, local));
    for (ptrdiff_t i = 0; i < dofs->ownedCount; i++) owned[i * count + c] = local[i];
    PetscCall(PetscFree(local));
  }
  PetscCall(VecRestoreArrayWrite(*vector, &owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssemble(const KwWeakForm *form, Mat *matrix, Vec *vector) {
  PetscFunctionBegin;
  Work work = {.form = form};
  PetscCall(KwLogBegin(KW_EVENT_CELL_MATRICES));
  PetscCall(Allocate(&work, matrix != NULL, vector != NULL));
  PetscCall(Integrate(&work));
  PetscCall(KwLogEnd(KW_EVENT_CELL_MATRICES));

  PetscErrorCode status = form->fault ? KwFaultRaise(form->dofs->comm, form->fault) : PETSC_SUCCESS;
  PetscCall(KwLogBegin(KW_EVENT_PRODUCT));
  if (matrix) status = CollectMatrix(&work, status, matrix);
  if (vector && !status) status = CollectVector(&work, vector);
  PetscCall(KwLogEnd(KW_EVENT_PRODUCT));
  for (int b = 0; work.rows && b < form->blockCount; b++) PetscCall(PetscFree(work.rows[b]));
  PetscCall(PetscFree(work.rows));
  PetscCall(PetscFree(work.matrices));
  PetscCall(PetscFree(work.stencils));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
