#include "solver/operator.h"

#include "base/attachment.h"
#include "operator/components.h"
#include "solver/unit_load.h"
#include "sparse/multiply.h"

static const char key[] = "KwOperator";
static const double eps = PETSC_MACHINE_EPSILON;

/* A row of one part of the matrix. Its columns count from `offset` among the local ones. */
typedef struct {
  PetscInt length;
  const PetscInt *column;
  const double *value;
  KwLocal offset;
} Row;

static Row GetRow(const KwMatrixView *view, bool ghost, KwLocal i) {
  const KwRowArrays *part = ghost ? &view->ghost : &view->owned;
  if (!part->matrix || part->start[i + 1] == part->start[i]) return (Row){0};
  return (Row){part->start[i + 1] - part->start[i], part->column + part->start[i], part->value + part->start[i],
               ghost ? view->rowCount : 0};
}

static PetscErrorCode Gather(const KwOperator *op, Vec vector, double local[]) {
  PetscFunctionBegin;
  const double *owned = NULL;
  PetscInt count = 0;
  PetscCall(VecGetLocalSize(vector, &count));
  PetscCall(VecGetArrayRead(vector, &owned));
  PetscCall(KwHaloGather(op->halo, sizeof(double), owned, local + count));
  PetscCall(PetscArraycpy(local, owned, count));
  PetscCall(VecRestoreArrayRead(vector, &owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums of A_ij e_j, and of their sizes. */
typedef struct {
  double free, freeSize, fixed, fixedSize;
  bool touchesFixed;
  KwLocal anchor; /* the free column with the largest term */
} RowSums;

/* `e` is 0 at the constrained columns, and `whole` is not. */
static RowSums SumRow(const KwMatrixView *view, KwLocal i, const double e[], const double whole[]) {
  RowSums sums = {.anchor = i};
  double largest = 0;
  for (int ghost = 0; ghost < 2; ghost++) {
    const Row row = GetRow(view, ghost, i);
    for (PetscInt k = 0; k < row.length; k++) {
      const KwLocal j = row.offset + (KwLocal)row.column[k];
      const double term = row.value[k] * whole[j], size = fabs(term);
      if (e[j] != whole[j]) {
        sums.fixed += term;
        sums.fixedSize += size;
        sums.touchesFixed = true;
        continue;
      }
      sums.free += term;
      sums.freeSize += size;
      if (size <= largest) continue;
      largest = size;
      sums.anchor = j;
    }
  }
  return sums;
}

/* The same for most rows, and faster: all columns are free and have e = 1, and no entry is above the diagonal one. */
static bool SumPlainRow(Row row, KwLocal i, double diagonal, const bool special[], RowSums *result) {
  KwQuad sums = {0}, sizes = {0};
  KwQuadBits larger = {0};
  int other = 0;
  ptrdiff_t k = 0;
  for (; k + 4 <= row.length; k += 4) {
    KwPrefetchEntries(row.column + k, row.value + k);
    const KwQuad terms = *(const KwQuad *)(row.value + k);
    sums += terms;
    sizes += KwQuadAbs(terms);
    larger |= KwQuadAbs(terms) > fabs(diagonal);
    for (int j = 0; j < 4; j++) other |= special[row.column[k + j]];
  }
  *result = (RowSums){.free = KwQuadTotal(sums), .freeSize = KwQuadTotal(sizes), .anchor = i};
  for (; k < row.length; k++) {
    result->free += row.value[k];
    result->freeSize += fabs(row.value[k]);
    other |= special[row.column[k]] || fabs(row.value[k]) > fabs(diagonal);
  }
  return !other && !KwQuadTotal(larger);
}

/* Turns op->sums from the unit load into A e. That value counts only where it agrees with the row to rounding, so the
   product is that of the matrix whatever terms it has. op->x holds the coefficients of 1. The same pass reads the
   diagonal. */
static PetscErrorCode SetSums(KwOperator *op, const KwMatrixView *view, bool constrained) {
  PetscFunctionBegin;
  double *sums = NULL, *diagonal = NULL;
  bool *special = NULL;
  op->ones = true;
  for (KwLocal j = 0; j < view->rowCount + view->ghostCount; j++) op->ones = op->ones && op->x[j] == 1;
  PetscCall(PetscMalloc1(view->rowCount, &special));
  for (KwLocal j = 0; j < view->rowCount; j++) special[j] = op->x[j] != 1 || op->e[j] != 1;
  PetscCall(VecGetArray(op->sums, &sums));
  PetscCall(VecGetArrayWrite(op->diagonal, &diagonal));
  for (KwLocal i = 0; i < view->rowCount; i++) {
    RowSums row;
    diagonal[i] = KwRowArraysGet(&view->owned, i, i);
    if (special[i] || GetRow(view, true, i).length ||
        !SumPlainRow(GetRow(view, false, i), i, diagonal[i], special, &row))
      row = SumRow(view, i, op->e, op->x);
    const double assembled = sums[i] - row.fixed, size = row.freeSize + row.fixedSize;
    const bool known = !(constrained && row.touchesFixed) && fabs(assembled - row.free) <= 1e3 * eps * size;
    op->negative = op->negative || sums[i] < -1e3 * eps * size;
    op->anchor[i] = row.anchor;
    op->doubt[i] = known ? fabs(sums[i]) + row.fixedSize : size;
    sums[i] = known ? assembled : row.free;
  }
  PetscCall(VecRestoreArrayWrite(op->diagonal, &diagonal));
  PetscCall(VecRestoreArray(op->sums, &sums));
  PetscCall(PetscFree(special));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(const KwLinearSystem *system, bool constrained, KwOperator *op) {
  PetscFunctionBegin;
  KwMatrixView view;
  KwProblem problem = system->equation->problem;
  double least = 0;
  PetscCall(KwMatrixViewOpen(op->matrix, &view));
  const KwLocal columns = view.rowCount + view.ghostCount;
  PetscCall(
      PetscMalloc4(view.rowCount, &op->anchor, view.rowCount, &op->doubt, columns + 1, &op->e, columns + 1, &op->x));
  PetscCall(KwHaloOfMatrix(op->matrix, &op->halo));
  PetscCall(KwCreateUnity(system->space, problem->componentCount, -1, &op->unity));
  PetscCall(VecDuplicate(op->unity, &op->diagonal));
  PetscCall(Gather(op, op->unity, op->x));
  PetscCall(KwConstraintsZero(system->constraints, op->unity));
  PetscCall(Gather(op, op->unity, op->e));
  PetscCall(SetSums(op, &view, constrained));
  for (size_t k = 0; k < system->constraints->rows.count; k++) {
    const KwLocal i = (KwLocal)(system->constraints->rows.items[k] - view.first);
    op->anchor[i] = i;
    op->doubt[i] = 0;
  }
  PetscCall(KwMatrixViewClose(&view));
  PetscCall(KwConstraintsZero(system->constraints, op->sums));
  PetscCall(VecMin(op->diagonal, NULL, &least));
  PetscCall(KwConstraintsZero(system->constraints, op->diagonal));
  PetscCall(VecAbs(op->diagonal));
  PetscCall(VecDot(op->unity, op->sums, &op->hold));
  bool any[2] = {op->negative, system->constraints->rows.count > 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, any, 2, MPI_C_BOOL, MPI_LOR, system->space->comm));
  op->general = KwProblemStructure(problem)->unsymmetric || !(least > 0);
  op->negative = any[0] && !KwProblemStructure(problem)->unsymmetric && problem->componentCount == 1;
  op->indefinite = op->general || op->negative || problem->componentCount > 1;
  op->floating = !any[1] && op->hold > 0 && !op->general && problem->componentCount == 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *pointer) {
  PetscFunctionBegin;
  KwOperator *op = pointer;
  PetscCall(VecDestroy(&op->unity));
  PetscCall(VecDestroy(&op->sums));
  PetscCall(VecDestroy(&op->diagonal));
  PetscCall(KwHaloDestroy(&op->halo));
  PetscCall(PetscFree4(op->anchor, op->doubt, op->e, op->x));
  PetscCall(PetscFree(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const KwLinearSystem *system, bool constrained, KwOperator **op) {
  PetscFunctionBegin;
  Vec unitLoad = NULL;
  PetscCall(KwAssembleUnitLoad(system, -1, &unitLoad));
  PetscCall(PetscNew(op));
  **op = (KwOperator){.matrix = system->matrix, .sums = unitLoad};
  PetscCall(Describe(system, constrained, *op));
  PetscCall(KwAttach((PetscObject)system->matrix, key, *op, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConstrainSystem(const KwLinearSystem *system) {
  PetscFunctionBegin;
  KwOperator *op = NULL;
  PetscCall(Create(system, false, &op));
  PetscCall(KwConstraintsApply(system->constraints, system->matrix, system->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGetOperator(const KwLinearSystem *system, KwOperator **op) {
  PetscFunctionBegin;
  PetscCall(KwGetAttached((PetscObject)system->matrix, key, op));
  /* Between two solves a matrix may change, unless its solver is kept. */
  if (!*op || ((*op)->used && !(system->kept && *system->kept))) PetscCall(Create(system, true, op));
  (*op)->used = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the terms A_ij (x_j - m e_j) to total[0], and their sizes to total[1]. The fused product leaves the difference
   one rounding of its own size. */
static inline void AddDifferences(const KwOperator *op, Row row, double m, double total[2]) {
  const double *x = op->x + row.offset, *e = op->e + row.offset;
  KwQuad sums = {0}, sizes = {0};
  ptrdiff_t k = 0;
  for (; op->ones && k + 4 <= row.length; k += 4) {
    KwPrefetchEntries(row.column + k, row.value + k);
    const KwQuad terms = *(const KwQuad *)(row.value + k) * (KwQuadGather(x, row.column + k) - m);
    sums += terms;
    sizes += KwQuadAbs(terms);
  }
  double sum = KwQuadTotal(sums), size = KwQuadTotal(sizes);
  for (; k < row.length; k++) {
    const double term = row.value[k] * (op->ones ? x[row.column[k]] - m : fma(-m, e[row.column[k]], x[row.column[k]]));
    sum += term;
    size += fabs(term);
  }
  total[0] += sum;
  total[1] += size;
}

PetscErrorCode KwOperatorApplyWithNoise(KwOperator *op, Vec x, Vec y, Vec noise, double *flux) {
  PetscFunctionBegin;
  KwMatrixView view;
  const double *sums = NULL;
  double *result = NULL, *bound = NULL, moved = 0;
  PetscCall(Gather(op, x, op->x));
  PetscCall(KwMatrixViewOpen(op->matrix, &view));
  PetscCall(VecGetArrayRead(op->sums, &sums));
  PetscCall(VecGetArrayWrite(y, &result));
  if (noise) PetscCall(VecGetArrayWrite(noise, &bound));
  for (KwLocal i = 0; i < view.rowCount; i++) {
    const KwLocal anchor = op->anchor[i];
    const double m = op->e[anchor] != 0 ? op->x[anchor] / op->e[anchor] : 0;
    double total[2] = {0, 0};
    AddDifferences(op, GetRow(&view, false, i), m, total);
    if (view.ghostCount) AddDifferences(op, GetRow(&view, true, i), m, total);
    result[i] = total[0] + m * sums[i];
    moved += fabs(total[0]);
    if (bound) bound[i] = eps * (total[1] + fabs(m) * op->doubt[i]);
  }
  if (noise) PetscCall(VecRestoreArrayWrite(noise, &bound));
  PetscCall(VecRestoreArrayWrite(y, &result));
  PetscCall(VecRestoreArrayRead(op->sums, &sums));
  PetscCall(KwMatrixViewClose(&view));
  if (flux) PetscCallMPI(MPI_Allreduce(&moved, flux, 1, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)x)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwOperatorApply(KwOperator *op, Vec x, Vec y) {
  return KwOperatorApplyWithNoise(op, x, y, NULL, NULL);
}

PetscErrorCode KwOperatorStiffen(KwOperator *op) {
  PetscFunctionBegin;
  Vec raise = NULL;
  PetscCall(VecDuplicate(op->diagonal, &raise));
  PetscCall(VecAXPBY(raise, 32 * eps, 0, op->diagonal));
  PetscCall(MatDiagonalSet(op->matrix, raise, ADD_VALUES));
  PetscCall(VecDestroy(&raise));
  PetscFunctionReturn(PETSC_SUCCESS);
}
