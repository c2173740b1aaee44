#include "analysis/settling.h"

#include "base/hash.h"
#include "geometry/net.h"
#include "operator/observe.h"
#include "operator/point_cells.h"
#include "operator/walk.h"

/* A quantity is settled if it will likely move by less than this share of its size. */
static const double tolerated = 0.02;
/* A stretch of steps is one in which the estimate falls by this factor. */
static const double gainOfStretch = 3;

/* A quantity over the last two stretches. */
typedef struct {
  const KwStepRecord *earlier; /* the step of the last stretch that differs most from the end */
  double change, toCome;       /* in the last stretch, and the likely rest */
  bool slows, falls;
} Trend;

static size_t StartOfStretch(const KwStepRecord steps[], size_t end, size_t earliest, double gain) {
  size_t start = end;
  while (start > earliest && !(steps[start].estimate >= gain * steps[end].estimate)) start--;
  return start;
}

static const KwStepRecord *Furthest(const KwStepRecord steps[], size_t from, size_t to, size_t number, double centre) {
  const KwStepRecord *furthest = &steps[to];
  for (size_t k = from; k < to; k++)
    if (fabs(steps[k].quantities[number] - centre) > fabs(furthest->quantities[number] - centre)) furthest = &steps[k];
  return furthest;
}

static double Distance(const KwStepRecord steps[], size_t from, size_t to, size_t number, double centre) {
  return fabs(Furthest(steps, from, to, number, centre)->quantities[number] - centre);
}

/* The changes to come are taken as a geometric series. Its ratio is that of the last two changes, but no better than
   the order of the method allows: the gain of the estimate for a derivative at a point, and else its square. */
static Trend FindTrend(const KwStepRecord steps[], size_t last, size_t number, bool firstOrder) {
  const size_t middle = StartOfStretch(steps, last, last / 2, gainOfStretch),
               first = StartOfStretch(steps, middle, 0, gainOfStretch);
  const size_t recent = StartOfStretch(steps, last, middle, sqrt(gainOfStretch));
  const double value = steps[last].quantities[number];
  const double before = Distance(steps, first, middle, number, steps[middle].quantities[number]);
  Trend trend = {Furthest(steps, middle, last, number, value), .change = Distance(steps, middle, last, number, value)};
  double ratio = pow(steps[last].estimate / steps[middle].estimate, firstOrder ? 1 : 2);
  if (first < middle) ratio = fmax(ratio, trend.change / before);
  ratio = fmin(ratio, 2.0 / 3);
  /* What has come to rest within the stretch has only jumped, as when the mesh finds a feature. */
  trend.toCome = fmin(trend.change * ratio / (1 - ratio), 3 * Distance(steps, recent, last, number, value));
  trend.slows = ratio < 2.0 / 3;
  trend.falls = fabs(value) <
                fmin(0.7, sqrt(steps[last].estimate / steps[first].estimate)) * Distance(steps, first, last, number, 0);
  return trend;
}

/* Scales a field, and adds noise of a share of its largest coefficient. */
static PetscErrorCode Disturb(Vec field, double factor, double noise, Vec *disturbed) {
  PetscFunctionBegin;
  double size = 0, *values = NULL;
  PetscInt first = 0, end = 0;
  PetscCall(VecNorm(field, NORM_INFINITY, &size));
  PetscCall(VecDuplicate(field, disturbed));
  PetscCall(VecCopy(field, *disturbed));
  PetscCall(VecGetOwnershipRange(field, &first, &end));
  PetscCall(VecGetArray(*disturbed, &values));
  for (PetscInt i = first; i < end; i++)
    values[i - first] = factor * values[i - first] + noise * size * (double)KwMix((uint64_t)i + 1) * 0x1p-64;
  PetscCall(VecRestoreArray(*disturbed, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quantity of such a solution; NaN if it has none. */
static PetscErrorCode ReadDisturbed(const KwMeter *meter, const KwQuantity *quantity, double factor, double noise,
                                    double *value) {
  PetscFunctionBegin;
  KwMeter other = {.solution = meter->solution};
  KwReading reading;
  KwFault fault = {0};
  PetscCall(Disturb(meter->solution.solution, factor, noise, &other.solution.solution));
  KwTry(&fault, KwMeterRead(&other, quantity, &reading));
  *value = fault.code ? NAN : reading.value;
  PetscCall(VecDestroy(&other.solution.solution));
  PetscCall(KwMeterDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Three kinds of 0 have no digit that could settle. One by symmetry is measured against a tenth of its typical size.
   One by rounding moves as much with the noise that a solver leaves. A norm of the error falls with the estimate, and
   is a small difference, which a tenth more of the solution overturns. */
static PetscErrorCode Matters(KwMeter *meter, const KwQuantity *quantity, double value, Trend trend, bool *matters) {
  PetscFunctionBegin;
  double typical = 0, noisy = NAN, scaled = NAN;
  *matters = false;
  if (!(trend.toCome > tolerated * fabs(value))) PetscFunctionReturn(PETSC_SUCCESS);
  KwTry(&(KwFault){0}, KwMeterTypicalSize(meter, quantity, &typical));
  PetscCall(ReadDisturbed(meter, quantity, 1, 1e-10, &noisy));
  if (trend.falls && quantity->formula) PetscCall(ReadDisturbed(meter, quantity, 1.1, 0, &scaled));
  *matters = !(trend.toCome < tolerated * 0.1 * typical || trend.change < 10 * fabs(noisy - value) ||
               fabs(scaled - value) > fabs(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double indicator, energy, measure;
  double spread; /* of the quantity's formula */
} Cell;

static PetscErrorCode MeasureSpread(const KwMeter *meter, const KwQuantity *quantity, KwPointInCell at,
                                    double *spread) {
  PetscFunctionBegin;
  KwObserver observer;
  const KwLanes *const *results = NULL;
  double least = INFINITY, most = -INFINITY;
  PetscCall(KwObserverCreate(&meter->solution, &meter->fields, quantity->formula,
                             KwSpaceRule(meter->solution.space, 0, 1), &observer));
  KwBatchLoadMembers(&observer.batch, at.block, 1, &at.part.member);
  PetscCall(KwObserverEvaluate(&observer, &results));
  for (int q = 0; q < observer.batch.pointCount; q++) {
    if (results[KW_ENTRY_INSIDE][q][0] == 0) continue;
    least = fmin(least, results[KW_ENTRY_FORMULA][q][0]);
    most = fmax(most, results[KW_ENTRY_FORMULA][q][0]);
  }
  *spread = fmax(most - least, 0);
  PetscCall(KwObserverDestroy(&observer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureCell(const KwRun *run, const KwMeter *meter, KwPointInCell at, Cell *cell) {
  PetscFunctionBegin;
  KwWalk walk;
  const KwSubject subject = {KW_TOPIC_NONE, run->settings->problem, .time = meter->solution.time};
  cell->indicator = KwRunYardstick(run)->cellValues[at.block->cell[at.part.member]];
  PetscCall(KwWalkCreate(run->space, KwSpaceRule(run->space, 0, 2), subject, NULL, &walk));
  PetscCall(KwWalkShareState(&walk, &meter->fields));
  PetscCall(KwWalkAdd(&walk, at.block, -1, 1, &at.part.member, 0));
  while (KwWalkNext(&walk))
    for (int c = 0; c < subject.problem->componentCount; c++) {
      const KwLanes *const *results = NULL;
      walk.subject.component = c;
      PetscCall(KwWalkMeasure(&walk, KW_MEASURE_WEIGHTS, &(KwFault){0}, &results));
      for (int q = 0; q < walk.batch.pointCount; q++) {
        cell->energy += walk.batch.measure[q][0] * results[KW_RESULT_ENERGY][q][0];
        if (c == 0) cell->measure += walk.batch.measure[q][0];
      }
    }
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The estimate of a point's cell over the energy norm there, or over that of an average place if that is more. At a
   singularity this does not fall, however fine the mesh. */
static PetscErrorCode FindLocalError(const KwRun *run, KwMeter *meter, const KwQuantity *quantity, KwPatchPoint place,
                                     double *share, double *spread) {
  PetscFunctionBegin;
  KwPointsInCells local;
  Cell cell = {0};
  double measure = 0;
  PetscCall(KwMeterPrepare(meter));
  PetscCall(KwFindCellsOfPoints(run->space, 1, &place, &local));
  if (local.count) PetscCall(MeasureCell(run, meter, local.items[0], &cell));
  if (local.count && !quantity->sides && !quantity->formula->hasSlope)
    PetscCall(MeasureSpread(meter, quantity, local.items[0], &cell.spread));
  PetscCall(PetscFree(local.items));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cell, 4, MPI_DOUBLE, MPI_SUM, run->comm));
  PetscCall(KwGeometryMeasure(run->space->geometry, &measure));
  *spread = cell.spread;
  *share = cell.indicator / fmax(sqrt(cell.energy), run->assessment.energy * sqrt(cell.measure / measure));
  if (run->settings->adapt.estimator == KW_ESTIMATOR_EXACT) *share *= KW_USUAL_EFFECTIVITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the indicators and the energy norm have one unit. */
static bool HasLocalErrors(const KwRun *run) {
  KwProblem problem = run->settings->problem;
  return !run->analysis->traits.approximates && KwRunYardstick(run)->cellValues &&
         (!problem->plain || !KwProblemStructure(problem)->weighted);
}

static KwTuple NamePlace(KwGeometry geometry, KwPatchPoint place) {
  return KwFormatPoint(geometry, KwPatchEvaluate(geometry, &place).x);
}

/* Beside a front that the cells do not resolve, a spline overshoots by much the same on every mesh, so the trend shows
   nothing. A value that no mesh has moved is given by Dirichlet data. */
static PetscErrorCode WarnOfOvershoot(const KwRun *run, KwMeter *meter, const KwQuantity *quantity,
                                      const KwReading *reading, double moved) {
  PetscFunctionBegin;
  double share = 0, spread = 0;
  bool matters = false;
  if (!(moved > 0.1 * tolerated * fabs(reading->value))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindLocalError(run, meter, quantity, reading->place, &share, &spread));
  const double doubt = share > 3 ? spread * fmin(share / 10, 1) : 0;
  PetscCall(Matters(meter, quantity, reading->value, (Trend){.change = doubt, .toCome = doubt}, &matters));
  if (matters)
    PetscCall(KwRunWarn(run,
                        "quantities.%s" KW_UNSETTLED "it is %.4g at %s, in a cell that does not resolve the solution, "
                        "and across which it varies by %.2g; let adapt.stop allow more refinement",
                        quantity->name, reading->value, NamePlace(run->space->geometry, reading->place).text, spread));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWarnIfUnsettled(const KwRun *run, KwMeter *meter, size_t number, const KwReading *reading,
                                 const KwRecordList *steps) {
  PetscFunctionBegin;
  static const char refine[] = "let adapt.stop allow more refinement";
  static const char average[] = "a derivative may be infinite there, as at a re-entrant corner, so take a mean or a "
                                "flux near it, or round the corner; if it is finite, refine further";
  const KwQuantity *quantity = &run->settings->quantities.items[number];
  const bool local = quantity->kind == KW_QUANTITY_VALUE || KwIsExtremum(quantity);
  const bool slope = local && quantity->formula->hasSlope;
  const KwTuple place = local ? NamePlace(run->space->geometry, reading->place) : (KwTuple){""};
  size_t known = 0;
  bool matters = false;
  double share = 0, spread = 0;
  while (known < steps->count && isfinite(steps->items[steps->count - 1 - known].quantities[number])) known++;
  if (known >= 2) {
    const Trend trend = FindTrend(steps->items + steps->count - known, known - 1, number, slope);
    PetscCall(Matters(meter, quantity, reading->value, trend, &matters));
    if (matters)
      PetscCall(KwRunWarn(run,
                          "quantities.%s" KW_UNSETTLED "it is %.4g%s%s, and was %.4g with %" PRId64 " unknowns; %s",
                          quantity->name, reading->value, local ? " at " : "", place.text,
                          trend.earlier->quantities[number], trend.earlier->dofs,
                          trend.slows ? refine
                          : slope     ? average
                                      : "it may be infinite, as at a point source or a jump in Dirichlet data, so "
                                        "smooth those; if it is finite, refine further"));
  }
  if (matters || !local || !HasLocalErrors(run)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!slope && known >= 2)
    PetscCall(WarnOfOvershoot(run, meter, quantity, reading,
                              Distance(steps->items, steps->count - known, steps->count - 1, number, reading->value)));
  /* A constant solution has no energy to compare with. */
  if (slope && KwRunYardstick(run)->total < 10 * run->assessment.energy)
    PetscCall(FindLocalError(run, meter, quantity, reading->place, &share, &spread));
  if (share > 0.4)
    PetscCall(KwRunWarn(
        run, "quantities.%s" KW_UNSETTLED "it is %.4g at %s, where the mesh does not resolve the gradient; %s",
        quantity->name, reading->value, place.text, average));
  PetscFunctionReturn(PETSC_SUCCESS);
}
