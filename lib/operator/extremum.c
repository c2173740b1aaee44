/* The maximum of a quantity's formula, or of its negative. Each cell is sampled on a lattice that includes its faces.
   Then the parts that may hide more between their samples are bisected, again and again. */
#include "operator/quantities.h"
#include "operator/region.h"

/* In each round, so many parts are bisected for their samples, and so many for their bounds. */
enum { MOST_ROUNDS = 30, BY_SAMPLE = 8, BY_BOUND = 24, MOST_WAITING = 1000 };
/* In the first rounds the best parts are bisected whatever their samples say, as a peak may lie just inside a face. */
enum { BLIND_ROUNDS = 6 };

typedef struct {
  KwRegionPart part;
  double best, bound; /* the largest sample, and the most that the part may hold */
  double step;        /* the largest difference between neighbouring samples */
} Candidate;

typedef struct {
  KwObserver observer;
  double sign;
  KwReading best; /* on this rank */
  double *values; /* of the present lane; NaN where a point does not count */
  KW_ARRAY(Candidate) candidates;
} Search;

/* How far the parabola through three samples rises above the middle one, within half a step of it. */
static double Rise(double before, double middle, double after, bool first, bool last) {
  const double bend = 2 * middle - before - after, peak = (after - before) / (2 * bend);
  if (!(bend > 0 && peak > (first ? -1 : -0.5) && peak < (last ? 1 : 0.5))) return 0;
  return middle + bend * peak * peak / 2 - fmax(middle, fmax(before, after));
}

/* Sets the step and the bound. At the edge of `where` the formula may go on rising as it does inside. */
static void Bound(const KwBatch *batch, const double values[], bool cut, Candidate *candidate) {
  double hidden = 0;
  for (int i = 0, stride = 1; i < batch->dim; stride *= batch->axis[i++].count) {
    const int count = batch->axis[i].count;
    double rise = 0;
    for (int q = 0; q < batch->pointCount; q++) {
      const int k = q / stride % count;
      if (k > 0) candidate->step = fmax(candidate->step, fabs(values[q] - values[q - stride]));
      if (k > 0 && k + 1 < count)
        rise = fmax(rise, Rise(values[q - stride], values[q], values[q + stride], k == 1, k + 2 == count));
    }
    hidden += 4 * rise;
  }
  candidate->bound = candidate->best + hidden + (cut ? batch->dim * candidate->step : 0);
}

static KwPatchPoint PlaceOfSample(const KwBatch *batch, int q, int lane) {
  double local[KW_MAX_DIM] = {0};
  for (int i = 0; i < batch->dim; q /= batch->axis[i++].count)
    local[i] = batch->axis[i].position[q % batch->axis[i].count][lane];
  return KwCellPoint(batch->space->geometry, &batch->box[lane], local);
}

/* Where the map is singular a discrete gradient is unbounded by itself, so the search keeps its distance. */
static PetscErrorCode Judge(Search *search, const KwLanes *const entries[], int lane, Candidate candidate) {
  PetscFunctionBegin;
  const KwBatch *batch = &search->observer.batch;
  bool cut = false, singular = false;
  int top = -1;
  for (int q = 0; q < batch->pointCount; q++) {
    const bool undefined = search->observer.observable->hasSlope && KwMapIsSingular(batch, q, lane);
    const bool outside = entries[KW_ENTRY_INSIDE][q][lane] == 0;
    search->values[q] = undefined || outside ? NAN : search->sign * entries[KW_ENTRY_FORMULA][q][lane];
    singular |= undefined;
    cut |= outside;
    if (search->values[q] > candidate.best) candidate.best = search->values[top = q];
  }
  if (candidate.best > search->best.value) search->best = (KwReading){candidate.best, PlaceOfSample(batch, top, lane)};
  if (top < 0 || singular) PetscFunctionReturn(PETSC_SUCCESS);
  Bound(batch, search->values, cut, &candidate);
  if (candidate.bound >= search->best.value) KwArrayAppend(&search->candidates, candidate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `step` is the least that is assumed of a part, which may have too few samples inside `where` to show its own. */
static PetscErrorCode Sample(Search *search, const KwRegionParts *parts, double step) {
  PetscFunctionBegin;
  const KwBatch *batch = &search->observer.batch;
  for (size_t first = 0; first < parts->count; first += batch->used) {
    const KwLanes *const *entries = NULL;
    PetscCall(KwObserveParts(&search->observer, parts, first, &entries));
    for (int lane = 0; lane < batch->used; lane++)
      PetscCall(Judge(search, entries, lane, (Candidate){parts->items[first + lane], .best = -INFINITY, .step = step}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByFallingBound(const void *a, const void *b) {
  const double first = ((const Candidate *)a)->bound, second = ((const Candidate *)b)->bound;
  return (first < second) - (first > second);
}

static int ByFallingSample(const void *a, const void *b) {
  const double first = ((const Candidate *)a)->best, second = ((const Candidate *)b)->best;
  return (first < second) - (first > second);
}

/* Bisects the first candidates in some order, and drops those whose bound is below `least`. The others wait. */
static PetscErrorCode BisectFirst(Search *search, int (*order)(const void *, const void *), int wanted, double least,
                                  KwRegionParts *parts, double *step) {
  PetscFunctionBegin;
  Candidate *candidates = search->candidates.items;
  const size_t count = search->candidates.count;
  search->candidates.count = 0;
  if (count) qsort(candidates, count, sizeof *candidates, order);
  for (size_t k = 0; k < count; k++) {
    if (candidates[k].bound < least) continue;
    if (wanted-- > 0) {
      PetscCall(KwBisectPart(search->observer.batch.dim, candidates[k].part, parts));
      *step = fmin(*step, candidates[k].step / 2);
    } else {
      candidates[search->candidates.count++] = candidates[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseParts(Search *search, int round, KwRegionParts *parts, double *step) {
  PetscFunctionBegin;
  const double best = search->best.value, more = nextafter(best + 1e-13 * fabs(best), INFINITY);
  parts->count = 0;
  *step = INFINITY;
  PetscCall(BisectFirst(search, ByFallingSample, BY_SAMPLE, round < BLIND_ROUNDS ? best : more, parts, step));
  PetscCall(BisectFirst(search, ByFallingBound, BY_BOUND, more, parts, step));
  search->candidates.count = PetscMin(search->candidates.count, MOST_WAITING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gather(MPI_Comm comm, const Search *search, KwReading *reading) {
  PetscFunctionBegin;
  struct {
    double value;
    int rank;
  } top = {search->best.value, KwRank(comm)};
  *reading = search->best;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &top, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm));
  PetscCallMPI(MPI_Bcast(reading, sizeof *reading, MPI_BYTE, top.rank, comm));
  reading->value = isfinite(top.value) ? search->sign * top.value : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindExtremum(const KwMeter *meter, const KwQuantity *quantity, KwReading *reading) {
  PetscFunctionBegin;
  KwSpace space = meter->solution.space;
  Search search = {.sign = quantity->kind == KW_QUANTITY_MAX ? 1 : -1, .best.value = -INFINITY};
  KwRule lattice = {.equispaced = true};
  KwRegionParts parts;
  double step = 0;
  for (int i = 0; i < KW_MAX_DIM; i++) lattice.count[i] = PetscMax(5, space->options.degree[i] + 2);
  PetscCall(KwListRegion(&meter->solution, quantity, &parts));
  PetscCall(KwObserverCreate(&meter->solution, &meter->fields, quantity->formula, lattice, &search.observer));
  PetscCall(PetscMalloc1(search.observer.batch.capacity, &search.values));
  for (int round = 0; parts.count && round <= MOST_ROUNDS; round++) {
    PetscCall(Sample(&search, &parts, step));
    PetscCall(ChooseParts(&search, round, &parts, &step));
  }
  PetscCall(PetscFree(parts.items));
  PetscCall(PetscFree(search.values));
  PetscCall(PetscFree(search.candidates.items));
  PetscCall(KwObserverDestroy(&search.observer));
  PetscCall(KwFaultRaise(space->comm, &search.observer.fault));
  PetscCall(Gather(space->comm, &search, reading));
  PetscFunctionReturn(PETSC_SUCCESS);
}
