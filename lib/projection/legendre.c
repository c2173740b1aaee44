#include "projection/legendre.h"

#include "kernel/lanes.h"

#include <petscblaslapack.h>

void KwLegendre(int degree, double t, double values[]) {
  const double x = 2 * t - 1;
  double previous = 0, current = 1;
  for (int k = 0; k <= degree; k++) {
    values[k] = sqrt(2 * k + 1) * current;
    const double next = ((2 * k + 1) * x * current - k * previous) / (k + 1);
    previous = current;
    current = next;
  }
}

/* Takes the fastest index off the tensor and adds a slowest one. */
KW_SPECIALISED void ApplyAlongFirst(const int order, int lines, const double table[], const double *restrict input,
                                    double *restrict output) {
  for (int line = 0; line < lines; line++)
    for (int k = 0; k < order; k++) {
      double sum = 0;
      for (int a = 0; a < order; a++) sum += table[k * order + a] * input[line * order + a];
      output[k * lines + line] = sum;
    }
}

void KwTensorApply(int dim, const int order[], const double *const tables[], double tensor[]) {
  double spare[KW_MOST_MOMENTS], *input = tensor, *output = spare;
  int size = 1;
  for (int i = 0; i < dim; i++) size *= order[i];
  for (int i = 0; i < dim; i++) {
    if (order[i] == 3)
      ApplyAlongFirst(3, size / 3, tables[i], input, output);
    else if (order[i] == 4)
      ApplyAlongFirst(4, size / 4, tables[i], input, output);
    else
      ApplyAlongFirst(order[i], size / order[i], tables[i], input, output);
    double *const used = input;
    input = output;
    output = used;
  }
  if (input != tensor) memcpy(tensor, input, sizeof(double) * size);
}

static void TabulateBernstein(int order, double table[]) {
  double points[KW_MAX_ORDER], weights[KW_MAX_ORDER], legendre[KW_MAX_ORDER], bernstein[KW_MAX_ORDER];
  KwGaussRule(order, points, weights);
  for (int q = 0; q < order; q++) {
    KwLegendre(order - 1, points[q], legendre);
    KwBernstein(order - 1, 0, points[q], points[order - 1 - q], bernstein);
    for (int k = 0; k < order; k++)
      for (int j = 0; j < order; j++) table[k * order + j] += weights[q] * legendre[k] * bernstein[j];
  }
}

/* `inverse` comes zeroed. LAPACK sees the transposes of both. */
static PetscErrorCode Invert(int order, const double table[], double inverse[]) {
  PetscFunctionBegin;
  double factors[KW_MAX_ORDER * KW_MAX_ORDER];
  PetscBLASInt n = order, pivots[KW_MAX_ORDER], info = 0;
  PetscCall(PetscArraycpy(factors, table, order * order));
  for (int k = 0; k < order; k++) inverse[k * order + k] = 1;
  LAPACKgetrf_(&n, &n, factors, &n, pivots, &info);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "The B-splines on a cell are dependent");
  LAPACKgetrs_("N", &n, &n, factors, &n, pivots, inverse, &n, &info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMomentTablesCreate(KwSpace space, KwMomentTables *tables) {
  PetscFunctionBegin;
  *tables = (KwMomentTables){.dim = space->dim, .order = {1, 1, 1}, .size = 1};
  for (int i = 0; i < space->dim; i++) {
    const int order = space->options.degree[i] + 1, square = order * order;
    const size_t length = square + space->extraction[i].count;
    tables->order[i] = order;
    tables->size *= order;
    PetscCall(PetscCalloc2(length, &tables->toMoments[i], length, &tables->fromMoments[i]));
    double *to = tables->toMoments[i];
    TabulateBernstein(order, to);
    for (size_t start = square; start < length; start += square) {
      const double *extraction = space->extraction[i].items + start - square;
      for (int k = 0; k < order; k++)
        for (int a = 0; a < order; a++)
          for (int j = 0; j < order; j++) to[start + k * order + a] += to[k * order + j] * extraction[a * order + j];
    }
    for (size_t start = 0; start < length; start += square)
      PetscCall(Invert(order, to + start, tables->fromMoments[i] + start));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMomentTablesDestroy(KwMomentTables *tables) {
  PetscFunctionBegin;
  for (int i = 0; i < tables->dim; i++) PetscCall(PetscFree2(tables->toMoments[i], tables->fromMoments[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
