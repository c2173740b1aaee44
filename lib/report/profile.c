/* On a line the pictures are graphs. Each of a fixed number of columns keeps the extremes that fall in it; the highest
 * is infinite if some value is missing. */
#include "report/motif.h"
#include "report/plot.h"
#include "report/showing.h"

enum { PROFILE_COLUMNS = 960 };

typedef enum { HIGHEST_VALUE, MINUS_LOWEST_VALUE, FINEST_LEVEL, EXTREME_COUNT } Extreme;

typedef struct {
  KwSpace space;
  double left, right;
  double extremes[PROFILE_COLUMNS + 1][EXTREME_COUNT];
} Profile;

static int Column(const Profile *profile, double x) {
  return (int)lround(PROFILE_COLUMNS * fmin(fmax((x - profile->left) / (profile->right - profile->left), 0), 1));
}

static PetscErrorCode AddToProfile(void *context, const KwCellSamples *cell) {
  Profile *profile = context;
  KwCellBox box;
  KwSpaceGetCell(profile->space, cell->cell, &box);
  for (int i = 0; i < cell->count; i++) {
    double *extremes = profile->extremes[Column(profile, cell->x[0][i])];
    const double value = KwShownValue(cell, 0, i);
    extremes[HIGHEST_VALUE] = isnan(value) ? INFINITY : fmax(extremes[HIGHEST_VALUE], value);
    extremes[MINUS_LOWEST_VALUE] = fmax(extremes[MINUS_LOWEST_VALUE], -value);
  }
  const int first = Column(profile, cell->x[0][0]), last = Column(profile, cell->x[0][cell->count - 1]);
  for (int column = PetscMin(first, last); column <= PetscMax(first, last); column++)
    profile->extremes[column][FINEST_LEVEL] = fmax(profile->extremes[column][FINEST_LEVEL], box.level);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteGraph(const KwMotif *motif, const Profile *profile, bool levels) {
  PetscFunctionBegin;
  double points[2 * (PROFILE_COLUMNS + 1)][2];
  KwSeries series = {.points = points};
  for (int column = 0; column <= PROFILE_COLUMNS; column++) {
    const double *extremes = profile->extremes[column];
    const double y[] = {extremes[levels ? FINEST_LEVEL : HIGHEST_VALUE], -extremes[MINUS_LOWEST_VALUE]};
    for (int i = 0; i < (levels ? 1 : 2); i++, series.count++) {
      points[series.count][0] = profile->left + (profile->right - profile->left) * column / PROFILE_COLUMNS;
      points[series.count][1] = y[0] == INFINITY ? NAN : y[i];
    }
  }
  const KwPlot plot = {
      .title = levels ? "Mesh by level" : motif->title,
      .axis = {{.name = "x"}, {.name = levels ? "level" : motif->sampling.fields->at[0].name, .whole = levels}},
      .seriesCount = 1,
      .series = &series,
      .gaps = true};
  PetscCall(KwPlotWrite(profile->space->comm, motif->directory, levels ? "mesh" : motif->name.text, &plot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDrawProfile(const KwMotif *motif) {
  PetscFunctionBegin;
  KwSpace space = motif->sampling.solution.space;
  Profile profile = {.space = space, .left = INFINITY, .right = -INFINITY};
  for (int end = 0; end < 2 * space->geometry->patchCount; end++) {
    double x[KW_MAX_DIM];
    KwGeometryEvaluate(space->geometry, &(KwPatchPoint){end / 2, {end % 2}}, x, NULL);
    profile.left = fmin(profile.left, x[0]);
    profile.right = fmax(profile.right, x[0]);
  }
  for (int column = 0; column <= PROFILE_COLUMNS; column++)
    for (int i = 0; i < EXTREME_COUNT; i++) profile.extremes[column][i] = -INFINITY;
  PetscCall(KwSampleCells(&motif->sampling, space->globalCellCount < 100000 ? KW_MAX_QUADRATURE : 2, NULL, AddToProfile,
                          &profile));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, profile.extremes, (PROFILE_COLUMNS + 1) * EXTREME_COUNT, MPI_DOUBLE, MPI_MAX,
                             space->comm));
  if (motif->withMesh) PetscCall(WriteGraph(motif, &profile, true));
  PetscCall(WriteGraph(motif, &profile, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}
