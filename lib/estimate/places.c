/* At a point source, and where Dirichlet data jumps, the solution has infinite energy, and no mesh makes the error
   small in that norm. Within a distance L of such places the norm is weighted by (distance / L)^2. The error that they
   cause further off falls with the square of the cells' size there, as this weight does. */
#include "estimate/residual.h"
#include "geometry/net.h"

/* L, as a share of the least width of a patch that has such a place. */
static const double reachShare = 0.25;

typedef double Point[KW_MAX_DIM];

PetscErrorCode KwAddPlace(KwResidual *residual, int patch, const double x[KW_MAX_DIM]) {
  PetscFunctionBegin;
  const KwPatchPoint middle = KwSideMiddle(patch, -1);
  double jacobian[KW_MAX_DIM][KW_MAX_DIM], *reach = &residual->appraisal->reach;
  KwGeometryEvaluate(residual->space->geometry, &middle, NULL, jacobian);
  for (int i = 0; i < residual->space->dim; i++) {
    const double own = reachShare * KwNorm((double[]){jacobian[0][i], jacobian[1][i], jacobian[2][i]});
    if (*reach == 0 || own < *reach) *reach = own;
  }
  for (int r = 0; r < KW_MAX_DIM; r++) KwArrayAppend(&residual->places, x[r]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* There are few: one for each point, or for each cell along a line, where the weight keeps the cells large. */
static PetscErrorCode Gather(const KwResidual *residual, int *count, Point **places) {
  PetscFunctionBegin;
  MPI_Comm comm = residual->space->comm;
  const int own = (int)residual->places.count;
  int ranks = 0, *counts = NULL, *starts = NULL;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc2(ranks, &counts, ranks + 1, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (int rank = 0; rank < ranks; rank++) starts[rank + 1] = starts[rank] + counts[rank];
  *count = starts[ranks] / KW_MAX_DIM;
  PetscCall(PetscMalloc1(*count, places));
  PetscCallMPI(MPI_Allgatherv(residual->places.items, own, MPI_DOUBLE, *places, counts, starts, MPI_DOUBLE, comm));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Places in this order lie close to their neighbours, so that groups of them have small boxes. */
static int ComparePlaces(const void *first, const void *second) {
  const double *a = first, *b = second;
  for (int r = 0; r < KW_MAX_DIM; r++)
    if (a[r] != b[r]) return a[r] < b[r] ? -1 : 1;
  return 0;
}

PetscErrorCode KwWeighPlaces(KwResidual *residual, double **factors) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  double reach = residual->places.count ? residual->appraisal->reach : INFINITY;
  Point *places = NULL;
  KwBounds *groups = NULL;
  int count = 0;
  *factors = NULL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reach, 1, MPI_DOUBLE, MPI_MIN, space->comm));
  if (isinf(reach)) PetscFunctionReturn(PETSC_SUCCESS);
  residual->appraisal->reach = reach;
  PetscCall(Gather(residual, &count, &places));
  qsort(places, count, sizeof *places, ComparePlaces);
  const int groupSize = (int)ceil(sqrt(count));
  PetscCall(PetscMalloc1(groupSize, &groups));
  for (int k = 0; k < count; k++) {
    if (k % groupSize == 0) groups[k / groupSize] = KwBoundsEmpty();
    KwBoundsInclude(&groups[k / groupSize], places[k]);
  }
  PetscCall(PetscMalloc1(space->cellCount, factors));
  for (KwLocal c = 0; c < space->cellCount; c++) {
    const KwCellEstimate *cell = &residual->cells[c];
    double distance = reach;
    for (int first = 0; first < count; first += groupSize) {
      if (!KwBoundsHold(&groups[first / groupSize], cell->middle, distance)) continue;
      for (int k = first; k < PetscMin(count, first + groupSize); k++)
        distance = PetscMin(distance, KwDistance(cell->middle, places[k]));
    }
    (*factors)[c] = PetscSqr(PetscSqr(PetscMin(1, (distance + cell->size / 2) / reach)));
  }
  PetscCall(PetscFree(places));
  PetscCall(PetscFree(groups));
  PetscFunctionReturn(PETSC_SUCCESS);
}
