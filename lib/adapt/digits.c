#include "adapt/digits.h"

/* Across a cell of fewer roundings than this, the outer Gauss points fall on its sides. */
static const double fewestRoundings = 256;

static void PlaceInNet(const KwPatch *patch, int k, int index[KW_MAX_DIM]) {
  for (int i = 0; i < KW_MAX_DIM; k /= patch->axis[i++].degree + 1) index[i] = k % (patch->axis[i].degree + 1);
}

/* The fewest roundings of a coordinate that lie along an edge of a cell with the box's widths. It lies at the box's
   place or, if `anywhere`, at the worst one of the span. The rounding of sum B_k x_k goes with its largest term. */
static double CountRoundings(KwGeometry geometry, const KwCellBox *box, bool anywhere) {
  const KwPatch *patch = &geometry->patches[box->patch];
  const int size = KwPatchBezierSize(patch);
  const double *net = KwPatchBezier(geometry, patch, box->span), *weight = net + (size_t)geometry->spaceDim * size;
  double term[KW_MAX_DIM] = {0}, edge[KW_MAX_DIM][KW_MAX_DIM] = {0}, longest[KW_MAX_DIM] = {0}, fewest = INFINITY;
  for (int k = 0; k < size; k++) {
    int index[KW_MAX_DIM];
    double bernstein = 1; /* a bound on the cell, but for the binomial factor */
    PlaceInNet(patch, k, index);
    for (int i = 0; i < geometry->dim && !anywhere; i++) {
      if (index[i] > 0) bernstein *= box->before[i] + box->width[i];
      if (index[i] < patch->axis[i].degree) bernstein *= box->after[i] + box->width[i];
    }
    for (int r = 0; r < geometry->spaceDim; r++) {
      const double x = net[r * size + k] / weight[k];
      term[r] = PetscMax(term[r], fabs(x) * bernstein);
      for (int i = 0, stride = 1; i < geometry->dim; stride *= patch->axis[i++].degree + 1) {
        if (index[i] == 0) continue;
        const double step = fabs(x - net[r * size + k - stride] / weight[k - stride]);
        edge[i][r] = PetscMax(edge[i][r], step * patch->axis[i].degree * box->width[i]);
        longest[i] = PetscMax(longest[i], edge[i][r]);
      }
    }
  }
  for (int i = 0; i < geometry->dim; i++)
    for (int r = 0; r < geometry->spaceDim; r++)
      if (edge[i][r] > 0.25 * longest[i]) fewest = PetscMin(fewest, edge[i][r] / (PETSC_MACHINE_EPSILON * term[r]));
  return fewest;
}

int KwLevelsWithinDigits(KwSpace space) {
  KwGeometry geometry = space->geometry;
  double fewest = 1 / PETSC_MACHINE_EPSILON;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    const KwPatchAxis *axis = geometry->patches[patch].axis;
    KwCellBox box = {.patch = patch};
    for (int i = 0; i < geometry->dim; i++) box.width[i] = 1.0 / space->options.cells[i];
    for (box.span[2] = 0; box.span[2] < axis[2].spanCount; box.span[2]++)
      for (box.span[1] = 0; box.span[1] < axis[1].spanCount; box.span[1]++)
        for (box.span[0] = 0; box.span[0] < axis[0].spanCount; box.span[0]++)
          fewest = fmin(fewest, CountRoundings(geometry, &box, true));
  }
  return 1 + (int)fmax(0, log(fewest / fewestRoundings) / log(space->options.subdivision));
}

static void Describe(KwGeometry geometry, const KwCellBox *box, KwDigitShortage *shortage) {
  const KwPatchPoint centre = KwCellPoint(geometry, box, (const double[]){0.5, 0.5, 0.5});
  double x[KW_MAX_DIM];
  char place[100] = "";
  KwGeometryEvaluate(geometry, &centre, x, NULL);
  for (int r = 0, length = 0; r < geometry->spaceDim; r++) {
    const double shown = fabs(x[r]) < 1e-11 * geometry->diameter ? 0 : x[r];
    length += snprintf(place + length, sizeof place - length, "%s%c = %.10g", r ? ", " : "", "xyz"[r], shown);
  }
  (void)snprintf(shortage->text, sizeof shortage->text,
                 "the coordinates run out of digits in the cells of level %d near %s; to refine further, move the "
                 "geometry so that this point is the origin, and a corner of a patch",
                 box->level, place);
}

PetscErrorCode KwFindDigitShortage(KwSpace space, int splits, KwDigitShortage *shortage) {
  PetscFunctionBegin;
  /* The cells of an LR mesh may be narrower than their level in one direction. */
  const int doubtful = KwLevelsWithinDigits(space) - splits - 1;
  const double needed = fewestRoundings * pow(space->options.subdivision, splits);
  struct {
    double roundings;
    int rank;
  } worst = {needed, KwRank(space->comm)};
  *shortage = (KwDigitShortage){0};
  if (space->levelCount <= doubtful) PetscFunctionReturn(PETSC_SUCCESS);
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(space, cell, &box);
    const double roundings = box.level < doubtful ? needed : CountRoundings(space->geometry, &box, false);
    if (roundings >= worst.roundings) continue;
    worst.roundings = roundings;
    Describe(space->geometry, &box, shortage);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE_INT, MPI_MINLOC, space->comm));
  PetscCallMPI(MPI_Bcast(shortage->text, sizeof shortage->text, MPI_CHAR, worst.rank, space->comm));
  shortage->found = worst.roundings < needed;
  PetscFunctionReturn(PETSC_SUCCESS);
}
