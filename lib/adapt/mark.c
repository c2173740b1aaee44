#include "adapt/mark.h"

static const double tie = 1e-6;

/* A sum that should equal its target may fall short by rounding, and by how much depends on the ranks. */
static const double rounding = 1e-12;

enum { BIN_BITS = 11, BINS = 1 << BIN_BITS, ROUNDS = 4, UNRESOLVED_BITS = 64 - ROUNDS * BIN_BITS };

/* The bits of numbers that are not negative rise with them. Keys fall in the order in which values are taken. */
static uint64_t Key(double value, bool largestFirst) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return largestFirst ? bits : ~bits;
}

/* Takes values in order until their count, or the sum of their squares, reaches the target, and gives the last one to
   10 digits. Each round of histograms settles BIN_BITS more of its key. */
static PetscErrorCode FindLastTaken(MPI_Comm comm, KwLocal count, const double values[], bool largestFirst,
                                    bool bySquares, double target, double *last) {
  PetscFunctionBegin;
  uint64_t prefix = 0;
  for (int shift = 64 - BIN_BITS; shift >= UNRESOLVED_BITS; shift -= BIN_BITS) {
    double weight[BINS] = {0};
    for (KwLocal k = 0; k < count; k++) {
      const uint64_t key = Key(values[k], largestFirst) >> shift;
      if (key >> BIN_BITS == prefix) weight[key % BINS] += bySquares ? values[k] * values[k] : 1;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, weight, BINS, MPI_DOUBLE, MPI_SUM, comm));
    int bin = BINS - 1, lowest = 0;
    while (lowest < bin && weight[lowest] == 0) lowest++;
    for (; bin > lowest && weight[bin] < target; bin--) target -= weight[bin];
    prefix = prefix << BIN_BITS | bin;
  }
  const uint64_t bits = largestFirst ? prefix << UNRESOLVED_BITS : ~(prefix << UNRESOLVED_BITS);
  memcpy(last, &bits, sizeof bits);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountShare(MPI_Comm comm, double share, KwLocal count, double *wanted) {
  PetscFunctionBegin;
  *wanted = count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, wanted, 1, MPI_DOUBLE, MPI_SUM, comm));
  *wanted = ceil(share * *wanted * (1 - rounding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSmallestAboveShare(MPI_Comm comm, double theta, KwLocal count, const double values[],
                                             double *last) {
  PetscFunctionBegin;
  double largest = 0;
  for (KwLocal k = 0; k < count; k++) largest = PetscMax(largest, values[k]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, comm));
  *last = largest;
  for (KwLocal k = 0; k < count; k++)
    if (values[k] >= theta * largest * (1 - rounding)) *last = PetscMin(*last, values[k]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, last, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMarkLargest(MPI_Comm comm, KwMarkingType type, double theta, KwLocal count, const double values[],
                             bool marks[]) {
  PetscFunctionBegin;
  double last = type == KW_MARKING_UNIFORM ? 0 : INFINITY, target = 0;
  if (type == KW_MARKING_MAXIMUM) PetscCall(FindSmallestAboveShare(comm, theta, count, values, &last));
  if (type == KW_MARKING_FRACTION) PetscCall(CountShare(comm, theta, count, &target));
  if (type == KW_MARKING_DOERFLER) {
    for (KwLocal k = 0; k < count; k++) target += values[k] * values[k];
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &target, 1, MPI_DOUBLE, MPI_SUM, comm));
    target *= theta < 1 ? theta * (1 - rounding) : 2;
  }
  if (target > 0) PetscCall(FindLastTaken(comm, count, values, true, type == KW_MARKING_DOERFLER, target, &last));
  for (KwLocal k = 0; k < count; k++) marks[k] = values[k] >= last * (1 - tie);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMarkSmallest(MPI_Comm comm, double share, KwLocal count, const double values[], bool marks[]) {
  PetscFunctionBegin;
  double last = -1, target = 0;
  PetscCall(CountShare(comm, share, count, &target));
  if (target > 0) PetscCall(FindLastTaken(comm, count, values, false, false, target, &last));
  for (KwLocal k = 0; k < count; k++) marks[k] = values[k] <= last * (1 + tie);
  PetscFunctionReturn(PETSC_SUCCESS);
}
