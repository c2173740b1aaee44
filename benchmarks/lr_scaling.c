/* Time and memory of LR refinement along a circle, to 200,000 functions.

   lr_scaling [-strategy n2s2|effective-grading|structured] [-degree P] [-functions N]

   Each step marks the cells that meet the circle; the last one only as many as it takes. `refine` sums all steps from
   level 0, marking included; `set up` numbers the unknowns and builds the Bezier extraction of that one mesh; `coarsen`
   offers every cell of it. */
#include "space/space.h"

#include <sys/resource.h>

typedef struct {
  double functions, seconds;
} Sample;

static double PeakMegabytes(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return (double)usage.ru_maxrss * 1024 / 1e6;
}

/* Marks among the first `share` of the cells. */
static PetscErrorCode RefineAlongCircle(double share, KwSpace *space) {
  PetscFunctionBegin;
  bool *flags = NULL;
  PetscCall(PetscMalloc1((*space)->cellCount, &flags));
  for (KwLocal cell = 0; cell < (*space)->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(*space, cell, &box);
    const double nearest = hypot(0.25 + box.after[0], 0.25 + box.before[1]);
    const double farthest = hypot(1.25 - box.before[0], 1.25 - box.after[1]);
    flags[cell] = nearest <= PETSC_PI / 3 && PETSC_PI / 3 <= farthest && cell < share * (*space)->cellCount;
  }
  KwSpace refined = NULL;
  PetscCall(KwSpaceRefine(*space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
  PetscCall(KwSpaceDestroy(space));
  PetscCall(PetscFree(flags));
  *space = refined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeCoarsening(KwSpace space, double *seconds) {
  PetscFunctionBegin;
  bool *flags = NULL;
  KwSpace coarsened = NULL;
  PetscCall(PetscMalloc1(space->cellCount, &flags));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) flags[cell] = true;
  const double start = MPI_Wtime();
  PetscCall(KwSpaceCoarsen(space, (KwMarks){KW_MARK_CELLS, flags}, space, &coarsened));
  *seconds = MPI_Wtime() - start;
  PetscCall(KwSpaceDestroy(&coarsened));
  PetscCall(PetscFree(flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The time for a tenth of the last sample's functions, interpolated on logarithmic axes. */
static double TimeForTenth(int count, const Sample samples[]) {
  const double tenth = samples[count - 1].functions / 10;
  int i = 1;
  while (samples[i].functions < tenth) i++;
  const Sample a = samples[i - 1], b = samples[i];
  return a.seconds * pow(b.seconds / a.seconds, log(tenth / a.functions) / log(b.functions / a.functions));
}

static PetscErrorCode Run(const KwSpaceOptions *options, PetscInt wanted) {
  PetscFunctionBegin;
  const MPI_Comm comm = PETSC_COMM_WORLD;
  KwGeometry square = NULL;
  KwSpace space = NULL;
  Sample samples[KW_MAX_LEVELS] = {{0}};
  int count = 0;
  double refining = 0;
  PetscCall(KwGeometryCreateBuiltIn("square", &square));
  PetscCall(KwSpaceCreate(comm, square, options, &space));
  PetscCall(PetscPrintf(comm, "levels      cells  functions  refine (s)  set up (s)  coarsen (s)  peak (MB)\n"));
  while (count < 2 || samples[count - 1].functions < (double)wanted) {
    /* A whole step doubles the functions. */
    const double share = count < 2 ? 1 : 1.02 * (double)wanted / samples[count - 1].functions - 1, start = MPI_Wtime();
    PetscCall(RefineAlongCircle(share, &space));
    const double refined = MPI_Wtime();
    PetscCall(KwSpaceSetUp(space));
    const double settingUp = MPI_Wtime() - refined;
    double coarsening = 0;
    PetscCall(TimeCoarsening(space, &coarsening));
    refining += refined - start;
    samples[count++] = (Sample){(double)space->dofs.globalCount, refining};
    PetscCall(PetscPrintf(comm, "%6d %10lld %10lld %11.3f %11.3f %12.3f %10.0f\n", space->levelCount,
                          (long long)space->globalCellCount, (long long)space->dofs.globalCount, refining, settingUp,
                          coarsening, PeakMegabytes()));
  }
  PetscCall(PetscPrintf(comm, "Ten times the functions take %.1f times as long to refine.\n",
                        refining / TimeForTenth(count, samples)));
  PetscCall(KwSpaceDestroy(&space));
  PetscCall(KwGeometryDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv) {
  const char *const strategies[] = {"n2s2", "effective-grading", "structured"};
  PetscInt strategy = KW_LR_N2S2, degree = 2, functions = 200000;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-strategy", strategies, 3, &strategy, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-degree", &degree, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-functions", &functions, NULL));
  PetscCheck(functions >= 10000, PETSC_COMM_WORLD, KW_ERR_INPUT, "-functions must be at least 10000");
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_LR, (int)degree);
  options.strategy = (KwLrStrategy)strategy;
  options.cells[0] = options.cells[1] = 4;
  PetscCall(Run(&options, functions));
  return PetscFinalize();
}
