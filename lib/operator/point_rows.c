#include "operator/point_rows.h"

#include "sparse/summed_matrix.h"

PetscErrorCode KwPointRowsBegin(KwSpace space, int componentCount, KwLocal room, KwPointRows *rows) {
  PetscFunctionBegin;
  const KwDofMap *dofs = &space->dofs;
  *rows = (KwPointRows){.space = space, .componentCount = componentCount};
  PetscCall(PetscMalloc1((size_t)dofs->ghostCount * componentCount + 1, &rows->others));
  for (KwLocal k = 0; k < dofs->ghostCount * componentCount; k++)
    rows->others[k] = dofs->ghostGlobal[k / componentCount] * componentCount + k % componentCount;
  PetscCall(KwRowSumCreate((dofs->ownedCount + dofs->ghostCount) * componentCount, &rows->sum));
  PetscCall(KwMatrixRowsBegin(room, (size_t)room * 16, dofs->ownedCount * componentCount, rows->others, &rows->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwPointRowsAdd(KwPointRows *rows, const KwBatch *batch, int lane, int q, int component, const KwFactors *factors) {
  const KwBlock *block = batch->block;
  for (int a = 0; a < KwBlockSize(block); a++) {
    double value = 0;
    for (int k = 0; k < KW_PARTIALS; k++) {
      double product = factors->of[k] ? factors->of[k][q][lane] : 0;
      for (int i = 0, function = a, point = q; product != 0 && i < batch->dim; i++) {
        const int n = block->shape[i], points = batch->axis[i].count;
        product *= batch->axis[i].basis[(KwPartialOrders[k][i] * n + function % n) * points + point % points][lane];
        function /= n;
        point /= points;
      }
      value += product;
    }
    const KwLocal row = KwBatchFunctions(batch, lane)[a];
    for (KwLocal k = 0; value != 0 && k < KwSparseRowLength(&block->C, row); k++)
      KwRowSumAdd(&rows->sum, KwSparseRowColumns(&block->C, row)[k] * rows->componentCount + component,
                  value * KwSparseRowValues(&block->C, row)[k]);
  }
}

PetscErrorCode KwPointRowsNext(KwPointRows *rows) {
  rows->count++;
  return KwMatrixRowsAppend(&rows->rows, &rows->sum);
}

PetscErrorCode KwPointRowsEnd(KwPointRows *rows, Mat *B, Mat *D) {
  PetscFunctionBegin;
  MPI_Comm comm = rows->space->comm;
  PetscCall(KwMatrixRowsEnd(&rows->rows, comm, B));
  PetscCall(MatCreateAIJ(comm, rows->count, rows->count, PETSC_DETERMINE, PETSC_DETERMINE, 4, NULL, 4, NULL, D));
  PetscCall(KwRowSumDestroy(&rows->sum));
  PetscCall(PetscFree(rows->others));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default for small matrices takes memory for all columns on each rank. */
static PetscErrorCode AddToMatrix(Mat B, Mat D, bool symmetric, Mat *matrix) {
  PetscFunctionBegin;
  Mat sum = NULL;
  PetscCall(MatProductCreate(D, B, NULL, &sum));
  PetscCall(MatProductSetType(sum, MATPRODUCT_PtAP));
  PetscCall(MatProductSetAlgorithm(sum, "scalable"));
  PetscCall(MatProductSetFromOptions(sum));
  PetscCall(MatProductSymbolic(sum));
  PetscCall(MatProductNumeric(sum));
  PetscCall(MatProductClear(sum));
  PetscCall(MatAXPY(sum, 1, *matrix, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(matrix));
  PetscCall(KwDeclareSymmetry(sum, symmetric));
  *matrix = sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddPointRows(Mat *B, Mat *D, const double y[], bool symmetric, Mat *matrix, Vec vector) {
  PetscFunctionBegin;
  PetscInt own = 0, all = 0;
  Vec factors = NULL;
  double *entries = NULL;
  PetscCall(MatGetLocalSize(*B, &own, NULL));
  PetscCall(MatGetSize(*B, &all, NULL));
  PetscCall(MatAssemblyBegin(*D, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*D, MAT_FINAL_ASSEMBLY));
  if (all && matrix) PetscCall(AddToMatrix(*B, *D, symmetric, matrix));
  if (all && vector) {
    PetscCall(MatCreateVecs(*B, NULL, &factors));
    PetscCall(VecGetArrayWrite(factors, &entries));
    for (PetscInt i = 0; i < own; i++) entries[i] = -y[i];
    PetscCall(VecRestoreArrayWrite(factors, &entries));
    PetscCall(MatMultTransposeAdd(*B, factors, vector, vector));
    PetscCall(VecDestroy(&factors));
  }
  PetscCall(MatDestroy(B));
  PetscCall(MatDestroy(D));
  PetscFunctionReturn(PETSC_SUCCESS);
}
