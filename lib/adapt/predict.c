/* Every cell is split until the square of its indicator is predicted to be below one threshold. That is chosen so that
   the predicted sum meets the goal, or the predicted cells fill the step's budget. */
#include "adapt/predict.h"

#include "adapt/digits.h"
#include "adapt/goals.h"
#include "adapt/stop.h"

/* A cell is halved twice in a step at most, but at a corner up to TRUST times as often as that has been seen to help.
 */
enum { MOST_EVEN_DEPTH = 2, TRUST = 5 };
/* The search for the threshold, in bits below the largest error. A corner goes further by a margin, which is cheap. */
enum { BISECTIONS = 14, MOST_BITS = 128, CORNER_MARGIN = 2 };
/* Factors by which the cells grow in a step, and the cells that cost next to nothing. */
static const double usualGrowth = 4, lastGrowth = 5, waryGrowth = 1.7, leastGrowth = 1.1,
                    freeCellsOfDim[] = {0, 30, 200, 200};
/* A miss costs another solve, so the aim is a little beyond the goal. */
static const double aim = 0.95;

typedef struct {
  KwSpace space;
  double smoothRate; /* twice the order of the error in energy, plus dim */
  double ring;       /* about the cells that admissibility adds in each level round a cell's corner */
  double largest;    /* error */
  KwDecay *decays;
  KwCellPlan *plans;
} Model;

static bool IsAtOrigin(KwGeometry geometry, const KwCellBox *box, int corner) {
  double local[KW_MAX_DIM] = {0}, x[KW_MAX_DIM];
  for (int i = 0; i < geometry->dim; i++) {
    local[i] = corner >> i & 1;
    if ((corner >> i & 1 ? box->after[i] : box->before[i]) > 0) return false;
  }
  const KwPatchPoint point = KwCellPoint(geometry, box, local);
  KwGeometryEvaluate(geometry, &point, x, NULL);
  return x[0] == 0 && x[1] == 0 && x[2] == 0;
}

/* Near the end of the digits or the levels it goes a level at a time, so that the run can stop there. */
static void LimitDepths(const KwRun *run, Model *model) {
  KwSpace space = run->space;
  const int mostLevels = KwMostLevels(run), safeLevels = KwLevelsWithinDigits(space);
  const double halvingsPerLevel = log2(space->options.subdivision);
  for (KwLocal k = 0; k < space->cellCount; k++) {
    const KwDecay *decay = &model->decays[k];
    KwCellBox box;
    KwSpaceGetCell(space, k, &box);
    int left = mostLevels - 1 - box.level;
    left -= left > 1;
    if (decay->evidence == 0 || !IsAtOrigin(space->geometry, &box, decay->corner))
      left = PetscMin(left, PetscMax(safeLevels - 1 - box.level, 1));
    const double most = fmin(left * halvingsPerLevel, fmax(MOST_EVEN_DEPTH, TRUST * decay->evidence));
    model->plans[k] = (KwCellPlan){.most = (int)most, .corner = decay->corner};
  }
}

/* The error is as though no depth were limited, so that other cells do not make up for what a later step will do. */
typedef struct {
  double error, cells;                 /* the first is the sum of squares, in units of the largest */
  double doubtfulError, doubtfulCells; /* from cells with a slow rate that no corner explains */
} Forecast;

/* With the rate s at a corner and q elsewhere, a cell of size h at the distance r from that corner has an error of
   h^q r^(s - q). So each level has a ring of cells, which are split further; admissibility splits them once anyway. */
static Forecast PlanCorner(const Model *model, const KwDecay *decay, double excess, KwCellPlan *plan) {
  const int dim = model->space->dim;
  const double q = model->smoothRate, s = decay->rate, siblings = (1 << dim) - 1;
  const int depth = (int)fmin(ceil((excess + CORNER_MARGIN) / s), 2 * KW_MAX_LEVELS);
  Forecast forecast = {.error = exp2(-s * depth), .cells = 1};
  plan->depth = (float)((excess + CORNER_MARGIN) / q);
  plan->grading = (float)(1 - s / q);
  for (int level = 1; level <= depth; level++) {
    const double error = -s * level - (q - s), more = fmax(1, ceil((excess + error) / q));
    forecast.error += siblings * exp2(error - (q - dim) * more);
    if (level <= plan->most) forecast.cells += fmax(siblings * exp2(dim * more), model->ring);
  }
  return forecast;
}

/* A slow rate here is mostly that of a layer or front which is about to be resolved, so the smooth one fits best. */
static Forecast PlanEvenly(const Model *model, double excess, KwCellPlan *plan) {
  const int dim = model->space->dim;
  const double depth = ceil(excess / model->smoothRate), cells = exp2(dim * depth);
  plan->depth = (float)(excess / model->smoothRate);
  return (Forecast){.error = exp2(-depth * (model->smoothRate - dim)), .cells = cells};
}

static PetscErrorCode Plan(Model *model, double bits, Forecast *sum) {
  PetscFunctionBegin;
  *sum = (Forecast){0};
  for (KwLocal k = 0; k < model->space->cellCount; k++) {
    const KwDecay *decay = &model->decays[k];
    const double excess = decay->error - model->largest + bits;
    Forecast own = {.error = 1, .cells = 1};
    model->plans[k].depth = 0;
    if (excess > 0)
      own = decay->evidence > 0 ? PlanCorner(model, decay, excess, &model->plans[k])
                                : PlanEvenly(model, excess, &model->plans[k]);
    own.error *= exp2f((float)(decay->error - model->largest));
    sum->error += own.error;
    sum->cells += own.cells;
    if (decay->rate == 0 || decay->evidence > 0) continue;
    sum->doubtfulError += own.error;
    if (excess > 0) sum->doubtfulCells += own.cells;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 4, MPI_DOUBLE, MPI_SUM, model->space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Plans for the first threshold that reaches the wanted error or cells. */
static PetscErrorCode PlanFor(Model *model, Forecast wanted, Forecast *found) {
  PetscFunctionBegin;
  double low = 0, high = MOST_BITS;
  for (int k = 0; k < BISECTIONS; k++) {
    const double bits = (low + high) / 2;
    PetscCall(Plan(model, bits, found));
    *(found->error <= wanted.error || found->cells >= wanted.cells ? &high : &low) = bits;
  }
  PetscCall(Plan(model, high, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells of the next mesh, on the way to the last. The step before that has a quarter of them; where the forecast
   is in doubt, the last stretch is made in two. */
static double Budget(double cells, double freeCells, Forecast last) {
  if (last.cells > fmax(lastGrowth * cells, freeCells))
    return fmax(PetscClipInterval(last.cells / usualGrowth, 2 * cells, usualGrowth * cells), freeCells);
  if (last.doubtfulCells > 0.15 * last.cells && last.cells > fmax(1.5 * cells, 5 * freeCells))
    return sqrt(last.cells * cells);
  return fmax(last.cells, leastGrowth * cells);
}

static PetscErrorCode PlanStep(const KwRun *run, Model *model) {
  PetscFunctionBegin;
  const double cells = (double)run->space->globalCellCount, dofs = (double)run->settings->adapt.stop.dofs;
  Forecast now, last;
  PetscCall(Plan(model, -1, &now));
  const Forecast goal = {.error = now.error * PetscSqr(fmin(aim / KwDistanceToGoals(run), 0.9)),
                         .cells = dofs >= 0 ? cells * dofs / (aim * (double)run->record.dofs) : INFINITY};
  PetscCall(PlanFor(model, goal, &last));
  const double freeCells = freeCellsOfDim[run->space->dim];
  double budget = Budget(cells, freeCells, last);
  /* A front that is not resolved yet spoils the indicators round it, so cells spent there now may be wasted. */
  if (now.doubtfulError > 0.2 * now.error && cells > 2.5 * freeCells) budget = fmin(budget, waryGrowth * cells);
  if (budget != last.cells) PetscCall(PlanFor(model, (Forecast){.cells = budget}, &last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRefineByPrediction(const KwRun *run, KwAncestry *ancestry, KwSpace *refined) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  int degree = KW_MAX_DEGREE;
  for (int i = 0; i < space->dim; i++) degree = PetscMin(degree, space->options.degree[i]);
  const int order = KwProblemStructure(run->settings->problem)->bends ? degree - 1 : degree;
  Model model = {space, 2 * order + space->dim, 1.8 * pow(degree + 1, space->dim), .largest = -INFINITY};
  PetscCall(PetscMalloc2(space->cellCount, &model.decays, space->cellCount, &model.plans));
  PetscCall(KwMeasureDecays(space, ancestry, run->indicators.cellValues, model.smoothRate, model.decays));
  PetscCall(KwAncestryDestroy(ancestry));
  for (KwLocal k = 0; k < space->cellCount; k++) model.largest = fmax(model.largest, model.decays[k].error);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &model.largest, 1, MPI_DOUBLE, MPI_MAX, space->comm));
  LimitDepths(run, &model);
  PetscCall(PlanStep(run, &model));
  const PetscErrorCode status = KwSpaceRefineByPlans(space, model.plans, refined);
  if (!status) PetscCall(KwAncestryCreate(space, model.decays, *refined, ancestry));
  PetscCall(PetscFree2(model.decays, model.plans));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
