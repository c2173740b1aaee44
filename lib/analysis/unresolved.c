#include "analysis/unresolved.h"

#include "analysis/rounding_level.h"
#include "form/lost_layer.h"
#include "form/watch.h"

enum {
  NARROW,
  SINGULAR,
  KINK,
  POINT_SOURCE,
  DIRICHLET_JUMP,
  STRETCH,
  COLLAPSED,
  ERROR_NORM,
  UNDERESTIMATE,
  LOST_LAYER
};

typedef struct {
  char key[200];
  KwTuple place;
  double size;
} Blame;

/* Collective. The largest contribution of any rank. */
static PetscErrorCode FindBlame(const KwRun *run, const KwTrouble *trouble, Blame *blame) {
  PetscFunctionBegin;
  KwGeometry geometry = run->space->geometry;
  double x[KW_MAX_DIM];
  struct {
    double worst;
    int rank;
  } largest = {trouble->worst, 0};
  for (int r = 0; r < KW_MAX_DIM; r++) x[r] = fabs(trouble->x[r]) < geometry->tolerance / 1000 ? 0 : trouble->x[r];
  *blame = (Blame){.place = KwFormatTuple(geometry->spaceDim, x), .size = trouble->worst};
  (void)snprintf(blame->key, sizeof blame->key, "%s", trouble->cause ? KwCoefficientName(trouble->cause) : "the data");
  PetscCallMPI(MPI_Comm_rank(run->comm, &largest.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, run->comm));
  PetscCallMPI(MPI_Bcast(blame, sizeof *blame, MPI_BYTE, largest.rank, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsNews(KwRun *run, int kind, bool holds) {
  if (!holds || run->assessment.warned >> kind & 1) return false;
  run->assessment.warned |= 1U << kind;
  return true;
}

static PetscErrorCode WarnOfData(KwRun *run) {
  PetscFunctionBegin;
  const KwTrouble *troubles = KwRunYardstick(run)->appraisal.troubles;
  const double estimate = KwRunYardstick(run)->total, energy = run->assessment.energy;
  Blame blame;
  if (IsNews(run, NARROW, KwTroubleDominates(&troubles[KW_TROUBLE_NARROW], estimate, energy))) {
    PetscCall(FindBlame(run, &troubles[KW_TROUBLE_NARROW], &blame));
    PetscCall(KwRunWarn(run,
                        "%s has a feature near %s that the mesh does not resolve, so the solution there is not "
                        "accurate; let adapt.stop allow more refinement, or add mesh.refine there",
                        blame.key, blame.place.text));
  }
  if (IsNews(run, SINGULAR, KwTroubleDominates(&troubles[KW_TROUBLE_SINGULAR], estimate, energy))) {
    PetscCall(FindBlame(run, &troubles[KW_TROUBLE_SINGULAR], &blame));
    PetscCall(KwRunWarn(run,
                        "%s makes the source singular near %s, which the mesh does not resolve: the solution converges "
                        "slowly, and the estimate may be far above the error; smooth the formula there, or grade the "
                        "mesh towards it with mesh.breaks",
                        blame.key, blame.place.text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The lines of all ranks as the value of mesh.breaks; empty if there are none. */
static PetscErrorCode WriteBreaks(const KwRun *run, char text[], size_t size) {
  PetscFunctionBegin;
  const KwAppraisal *appraisal = &KwRunYardstick(run)->appraisal;
  KwMeshLine own[KW_MOST_LINES], lines[KW_MOST_LINES], *all = NULL;
  int ranks = 0, count = 0;
  for (int k = 0; k < KW_MOST_LINES; k++)
    own[k] = k < appraisal->lineCount ? appraisal->lines[k] : (KwMeshLine){.patch = -1};
  PetscCallMPI(MPI_Comm_size(run->comm, &ranks));
  PetscCall(PetscMalloc1((size_t)ranks * KW_MOST_LINES, &all));
  PetscCallMPI(MPI_Allgather(own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, run->comm));
  for (int k = 0; k < ranks * KW_MOST_LINES; k++)
    if (all[k].patch >= 0) KwAddMeshLine(all[k], &count, lines);
  PetscCall(PetscFree(all));
  text[0] = 0;
  for (int k = 0; k < count; k++) {
    const bool newPatch = k == 0 || lines[k].patch != lines[k - 1].patch;
    char piece[80] = ", ";
    if (newPatch)
      (void)snprintf(piece, sizeof piece, "%s{patch: %d, %c: [", k ? "]}, " : "[", lines[k].patch + 1,
                     'u' + lines[k].direction);
    else if (lines[k].direction != lines[k - 1].direction)
      (void)snprintf(piece, sizeof piece, "], %c: [", 'u' + lines[k].direction);
    PetscCall(PetscStrlcat(text, piece, size));
    (void)snprintf(piece, sizeof piece, "%.7g%s", lines[k].parameter, k + 1 == count ? "]}]" : "");
    PetscCall(PetscStrlcat(text, piece, size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfKink(KwRun *run) {
  PetscFunctionBegin;
  const KwTrouble *kink = &KwRunYardstick(run)->appraisal.troubles[KW_TROUBLE_KINK];
  char breaks[480];
  Blame blame;
  if (!IsNews(run, KINK, KwTroubleDominates(kink, KwRunYardstick(run)->total / 4, run->assessment.energy)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindBlame(run, kink, &blame));
  PetscCall(WriteBreaks(run, breaks, sizeof breaks));
  PetscCall(KwRunWarn(
      run,
      "%s jumps inside a patch, near %s, where a smooth spline cannot form the kink, so the solution converges slowly; "
      "%s%s",
      blame.key, blame.place.text,
      breaks[0] ? "add mesh.breaks: "
                : "no mesh line was found along it: if it follows one, add that to mesh.breaks, and else give each "
                  "material patches of its own",
      breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a patch, or one of its sides. Data that is constant in time is searched once. */
static PetscErrorCode FindLostLayer(const KwRun *run, KwSubject subject, int patch, int side, KwLostLayer *worst) {
  PetscFunctionBegin;
  KwWatchList watches = {0};
  PetscCall(KwListWatches(&subject, patch, side, &watches));
  for (const KwWatch *watch = watches.items; watch < watches.items + watches.count; watch++) {
    const KwLayerSearch search = {run->space->geometry, watch->coefficient,
                                  watch->inFlux ? KW_LAYER_RESISTANCE : KW_LAYER_AMOUNT, subject.time};
    if (watch->onSide == (side >= 0) &&
        (run->record.step == 0 || run->restored || KwCoefficientDependsOnTime(watch->coefficient)))
      PetscCall(KwFindLostLayer(&search, patch, side, worst));
  }
  PetscCall(PetscFree(watches.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfLostLayer(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwGeometry geometry = problem->geometry;
  const bool timed = KwRunIsTimed(run), first = run->record.step == 0;
  KwLostLayer layer = {.share = 1e-3};
  if (!(first || timed || run->restored) || run->analysis->traits.approximates) PetscFunctionReturn(PETSC_SUCCESS);
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    const KwSubject equation = {KW_TOPIC_EQUATION, problem, .time = timed ? run->record.time : 0};
    for (int side = -1; side < 2 * geometry->dim; side++)
      if (side < 0 || KwSideIsBoundary(geometry, patch, side))
        PetscCall(FindLostLayer(run, equation, patch, side, &layer));
    for (int c = 0; timed && first && c < problem->componentCount; c++)
      PetscCall(FindLostLayer(run, (KwSubject){KW_TOPIC_FUNCTION, problem, problem->initial[c], .component = c}, patch,
                              -1, &layer));
  }
  if (IsNews(run, LOST_LAYER, layer.coefficient))
    PetscCall(KwRunWarn(run,
                        "%s has a layer of thickness %.2g at %s that is left out, because a switch within the "
                        "geometry's tolerance of a face lies on that face; add mesh.breaks: [{patch: %d, %c: [%.12g]}]",
                        KwCoefficientName(layer.coefficient), layer.thickness, KwFormatPoint(geometry, layer.x).text,
                        layer.patch + 1, 'u' + layer.direction, layer.parameter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfInfiniteEnergy(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwAppraisal *appraisal = &KwRunYardstick(run)->appraisal;
  Blame blame;
  if (IsNews(run, POINT_SOURCE, appraisal->pointSources > 0)) {
    const KwPointCondition *point = problem->points.items;
    while (point->dirichlet) point++;
    PetscCall(KwRunWarn(run,
                        "problem.points: a point source has infinite energy, and the value at %s grows without limit "
                        "as the mesh is refined; the estimate fades out within %.3g of %s, and holds elsewhere. For "
                        "values nearer than that, spread the source over its real size",
                        KwFormatTuple(problem->geometry->spaceDim, point->at).text, appraisal->reach,
                        appraisal->pointSources > 1 ? "each such point" : "it"));
  }
  if (IsNews(run, DIRICHLET_JUMP, appraisal->dirichletJump.squared > 0)) {
    PetscCall(FindBlame(run, &appraisal->dirichletJump, &blame));
    PetscCall(KwRunWarn(run,
                        "%s: the Dirichlet data jumps by %.3g at %s, so the solution has infinite energy, and no mesh "
                        "resolves it there; the estimate fades out within %.3g of each jump, and holds elsewhere. Make "
                        "the data continuous, or use a Robin condition",
                        blame.key, blame.size, blame.place.text, appraisal->reach));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells of level 0 that would be square, with no fewer in any direction. */
static bool WriteSquareCells(const KwRun *run, char text[], size_t size) {
  const double *elongation = KwRunYardstick(run)->appraisal.elongation;
  double least = INFINITY, most = 0;
  size_t length = 0;
  for (int i = 0; i < run->space->dim; i++) least = PetscMin(least, elongation[i]);
  for (int i = 0; i < run->space->dim; i++) most = PetscMax(most, elongation[i]);
  for (int i = 0; i < run->space->dim; i++)
    length += snprintf(text + length, size - length, "%s%.0f", i ? ", " : "",
                       run->settings->space.cells[i] * elongation[i] / least);
  return most > 3 * least;
}

/* NaN without an exact solution. */
static double EffectivityOfYardstick(const KwRun *run) {
  return run->judged ? KwRunYardstick(run)->total / run->record.errorEnergy : run->record.effectivity;
}

static PetscErrorCode WarnOfShapes(KwRun *run) {
  PetscFunctionBegin;
  const KwAppraisal *appraisal = &KwRunYardstick(run)->appraisal;
  const double estimate = KwRunYardstick(run)->total, energy = run->assessment.energy;
  /* A known effectivity says better than the shapes whether the estimate is too high. */
  const bool stretched = EffectivityOfYardstick(run) > 0 && !KwRunIsTimed(run)
                             ? appraisal->stretch > 2 && EffectivityOfYardstick(run) > 40
                             : appraisal->stretch > 5;
  char cells[1000];
  if (IsNews(run, STRETCH, stretched && estimate > 1e-8 * energy)) {
    const bool mends = WriteSquareCells(run, cells, sizeof cells);
    PetscCall(KwRunWarn(
        run,
        "the cells are stretched, so the estimate may be %.0f times higher than on square ones, and "
        "refinement may go astray; %s%s%s%s",
        appraisal->stretch,
        mends ? "mesh.cells: [" : "no one mesh.cells suits all spans, so divide the long ones with mesh.breaks",
        mends ? cells : "", mends ? "] gives square cells" : "",
        run->settings->problem->equation->displaces && !KwProblemStructure(run->settings->problem)->bends
            ? ". On such cells a thin body may also be far too stiff; the types plate and shell need no cells across it"
            : ""));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run that takes many steps is told on its way. One that meets its goal before has no cause to complain. */
static PetscErrorCode WarnOfSlivers(KwRun *run, KwStopReason stop) {
  PetscFunctionBegin;
  const KwAppraisal *appraisal = &KwRunYardstick(run)->appraisal;
  const bool solid = run->space->dim == 3, crawls = run->record.step >= (solid ? 10 : 20);
  const bool unmet = stop && stop != KW_STOP_ESTIMATE && stop != KW_STOP_RELATIVE && stop != KW_STOP_ERROR;
  Blame blame;
  if (IsNews(run, COLLAPSED,
             (crawls || unmet || KwRunIsTimed(run)) && run->space->levelCount > (solid ? 5 : 8) &&
                 KwTroubleDominates(&appraisal->atCollapsedSides, KwRunYardstick(run)->total,
                                    100 * run->assessment.energy))) {
    PetscCall(FindBlame(run, &appraisal->atCollapsedSides, &blame));
    PetscCall(KwRunWarn(
        run,
        "geometry: the solution is steep or singular at the collapsed side near %s, where refinement makes ever "
        "thinner slivers, so it converges slowly and the estimate is too high; use patches that have "
        "this point as an ordinary corner",
        blame.place.text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfErrors(KwRun *run) {
  PetscFunctionBegin;
  const KwStepRecord *record = &run->record;
  KwProblem problem = run->settings->problem;
  Blame blame;
  if (IsNews(run, ERROR_NORM, run->assessment.errorNorm.squared > 0)) {
    PetscCall(FindBlame(run, &run->assessment.errorNorm, &blame));
    PetscCall(KwRunWarn(run,
                        "%s has a singularity or a narrow feature near %s that the quadrature does not resolve, so the "
                        "errors are larger than printed; add mesh.refine there, or smooth the formula",
                        blame.key, blame.place.text));
  }
  /* In time the error has parts that this estimate is not of. */
  const bool explained = run->assessment.warned || problem->type != KW_PROBLEM_STATIONARY || problem->plain;
  if (IsNews(run, UNDERESTIMATE,
             !explained && fmin(EffectivityOfYardstick(run), 2 * record->effectivity) < 0.2 &&
                 record->errorEnergy > 1e-6 * run->assessment.energy))
    PetscCall(KwRunWarn(run,
                        "the error against %s is %.3g times the estimate; either that function does not solve the "
                        "problem, because of a kink or of boundary data that differs from it, or a negative "
                        "reaction or a strong convection needs a finer mesh",
                        KwCoefficientName(problem->exact[0]),
                        1 / fmin(EffectivityOfYardstick(run), record->effectivity)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The makeup of an estimate that is only rounding says nothing. That is worth measuring only before a warning. */
static PetscErrorCode IsRounding(const KwRun *run, bool *rounding) {
  PetscFunctionBegin;
  const KwAssessment *assessment = &run->assessment;
  KwRoundingLevel level = {.certain = -1};
  if (assessment->unresolvedData || assessment->slowData ||
      (KwRunYardstick(run)->appraisal.stretch > 2 && !(assessment->warned >> STRETCH & 1)))
    PetscCall(KwMeasureRoundingLevel(run, &level));
  *rounding = KwRunYardstick(run)->total <= level.certain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfUnresolved(KwRun *run, KwStopReason stop) {
  PetscFunctionBegin;
  bool rounding = false;
  PetscCall(WarnOfLostLayer(run));
  PetscCall(WarnOfInfiniteEnergy(run));
  /* Each step in time is a result; of a stationary run only the last one is, but stretched cells can make
     the way there long. */
  if (!stop && run->record.step >= 5 && KwRunYardstick(run)->appraisal.stretch > 50) PetscCall(WarnOfShapes(run));
  if (!stop && !KwRunIsTimed(run)) PetscCall(WarnOfSlivers(run, stop));
  if (!stop && !KwRunIsTimed(run)) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->assessment.flawOfBound)
    PetscCall(KwRunWarn(run, "adapt: the majorant is not guaranteed, because %s", run->assessment.flawOfBound));
  PetscCall(IsRounding(run, &rounding));
  if (rounding) PetscFunctionReturn(PETSC_SUCCESS);
  if (stop != KW_STOP_DIGITS) PetscCall(WarnOfData(run));
  PetscCall(WarnOfKink(run));
  PetscCall(WarnOfShapes(run));
  PetscCall(WarnOfSlivers(run, stop));
  PetscCall(WarnOfErrors(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
