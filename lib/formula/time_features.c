/* Both searches halve the interval of time wherever the enclosure of some node leaves room for a feature, and report
   only what the values at single times confirm. */
#include "formula/time_features.h"

#include "formula/coefficient_data.h"

/* Enclosures of terms that cancel never settle, so a search has a budget. A feature costs about 150. */
enum { MOST_ENCLOSURES = 1500 };
/* A pulse leaves the range that is seen by this many times its width, and by this share of the node's size. */
static const double pulseHeight = 2, negligible = 1e-9;
/* Pieces such as t <= 1 and t >= 1 overlap, or leave a hole, for less than this share of t. What is so brief must be
   this many times as large as the rest to be a pulse. */
static const double brief = 1e-12, towering = 10;

typedef struct {
  const KwTimeSearch *search;
  const KwNode *nodes;
  KwNodeId root;
  int enclosures;
  KwInterval *range, *other; /* [node] */
  bool *watched;             /* [node] */
} Scan;

static PetscErrorCode ScanCreate(KwFormula formula, const KwTimeSearch *search, Scan *scan) {
  const KwNodeId count = formula->root + 1;
  *scan = (Scan){.search = search, .nodes = formula->graph.nodes.items, .root = formula->root};
  return PetscCalloc3(count, &scan->range, count, &scan->other, count, &scan->watched);
}

static void Enclose(Scan *scan, KwInterval time, KwInterval range[]) {
  scan->enclosures++;
  for (KwNodeId id = 0; id <= scan->root; id++) {
    const KwNode *node = &scan->nodes[id];
    const KwNodeId *of = node->operand;
    if (node->operation == KW_OP_CONSTANT)
      range[id] = (KwInterval){node->value, node->value};
    else if (node->operation == KW_OP_VARIABLE)
      range[id] = node->value < KW_MAX_DIM ? scan->search->box[(int)node->value] : time;
    else
      range[id] =
          KwIntervalApply(node->operation, (KwInterval[]){range[of[0]], range[of[1]], range[of[2]]}, of[0] == of[1]);
  }
}

/* Whether the result is built from the operand like a sum or a product, so that a pulse in one is a pulse in the other.
 */
static bool PassesOn(KwOperation operation, int operand) {
  if (operation == KW_OP_DIVIDE || operation == KW_OP_POWER) return operand == 0;
  if (operation == KW_OP_IF) return operand > 0;
  return operation == KW_OP_ADD || operation == KW_OP_SUBTRACT || operation == KW_OP_MULTIPLY ||
         operation == KW_OP_MIN || operation == KW_OP_MAX || operation == KW_OP_ABS || operation == KW_OP_SQRT;
}

/* Watches the nodes that depend on time and can move the root within scan->range. */
static void Watch(Scan *scan, bool termsOnly) {
  for (KwNodeId id = 0; id <= scan->root; id++) scan->watched[id] = id == scan->root;
  for (KwNodeId id = scan->root; id >= 0; id--) {
    const KwNode *node = &scan->nodes[id];
    scan->watched[id] = scan->watched[id] && node->variables & KW_TIME_VARIABLE && KwIntervalWidth(scan->range[id]) > 0;
    for (int i = 0; scan->watched[id] && i < KwOperandCount(node->operation); i++) {
      const KwInterval condition = scan->range[node->operand[0]];
      const bool skipped = node->operation == KW_OP_IF &&
                           (i == 1 ? KwIntervalMagnitude(condition) == 0 : i == 2 && KwIntervalDistance(condition) > 0);
      if (!skipped && (!termsOnly || PassesOn(node->operation, i))) scan->watched[node->operand[i]] = true;
    }
  }
}

/* Which of its branches a watched switch is on; it is constant for any other node. */
static KwInterval Branch(const Scan *scan, KwNodeId id, const KwInterval range[]) {
  const KwNode *node = &scan->nodes[id];
  const KwInterval a = range[node->operand[0]],
                   b = node->operation == KW_OP_ABS ? range[KW_ZERO] : range[node->operand[1]];
  if (!scan->watched[id] || node->variables != KW_TIME_VARIABLE) return range[KW_ZERO];
  if (node->operation == KW_OP_ABS || node->operation == KW_OP_MIN || node->operation == KW_OP_MAX)
    return (KwInterval){a.upper < b.lower, a.lower < b.upper};
  return KwIsStep(node->operation) && node->operation != KW_OP_EQUAL ? range[id] : range[KW_ZERO];
}

static bool FindSwitch(Scan *scan, KwInterval time, KwInterval *switched) {
  bool possible = false;
  Enclose(scan, time, scan->range);
  Watch(scan, false);
  for (KwNodeId id = 0; id <= scan->root; id++) possible |= KwIntervalWidth(Branch(scan, id, scan->range)) > 0;
  if (!possible || scan->enclosures > MOST_ENCLOSURES) return false;
  const double middle = (time.lower + time.upper) / 2;
  if (middle > time.lower && middle < time.upper)
    return FindSwitch(scan, (KwInterval){time.lower, middle}, switched) ||
           FindSwitch(scan, (KwInterval){middle, time.upper}, switched);
  Enclose(scan, (KwInterval){time.lower, time.lower}, scan->range);
  Enclose(scan, (KwInterval){time.upper, time.upper}, scan->other);
  for (KwNodeId id = 0; id <= scan->root; id++)
    if (Branch(scan, id, scan->range).lower != Branch(scan, id, scan->other).lower) *switched = time;
  return isfinite(switched->lower);
}

PetscErrorCode KwCoefficientFindSwitch(KwCoefficient coefficient, const KwTimeSearch *search, KwInterval *switched) {
  PetscFunctionBegin;
  Scan scan;
  *switched = (KwInterval){INFINITY, INFINITY};
  if (!coefficient->formula) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ScanCreate(coefficient->formula, search, &scan));
  (void)FindSwitch(&scan, search->searched, switched);
  PetscCall(PetscFree3(scan.range, scan.other, scan.watched));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets scan->other to the range that each node may have without a pulse. */
static PetscErrorCode SetCalmRanges(Scan *scan, const KwTimeSamples *samples) {
  PetscFunctionBegin;
  const int count = samples->count;
  const size_t nodes = (size_t)scan->root + 1;
  KwInterval *sampled = NULL;
  PetscCall(PetscCalloc1(count * nodes, &sampled));
  for (int k = 0; k < count; k++)
    Enclose(scan, (KwInterval){samples->times[k], samples->times[k]}, sampled + k * nodes);
  Enclose(scan, scan->search->whole, scan->other);
  for (size_t id = 0; id < nodes; id++) {
    double lower[KW_MOST_TIME_SAMPLES], upper[KW_MOST_TIME_SAMPLES];
    if (!scan->watched[id]) continue;
    for (int k = 0; k < count; k++) {
      lower[k] = sampled[k * nodes + id].lower;
      upper[k] = sampled[k * nodes + id].upper;
    }
    PetscCall(PetscSortReal(count, lower));
    PetscCall(PetscSortReal(count, upper));
    const KwInterval seen = KwIntervalHull((KwInterval){lower[samples->needed - 1], upper[count - samples->needed]},
                                           sampled[(count - 1) * nodes + id]);
    const double size = KwIntervalMagnitude(scan->other[id]);
    const double room =
        pulseHeight * KwIntervalWidth(seen) + negligible * (isfinite(size) ? size : KwIntervalMagnitude(seen));
    scan->other[id] = (KwInterval){seen.lower - room, seen.upper + room};
  }
  PetscCall(PetscFree(sampled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By more than `margin` times that range's size. */
static bool LeavesCalmRange(Scan *scan, KwInterval time, double margin) {
  Enclose(scan, time, scan->range);
  for (KwNodeId id = 0; id <= scan->root; id++) {
    const KwInterval range = scan->range[id], calm = scan->other[id];
    if (scan->watched[id] &&
        fmax(calm.lower - range.lower, range.upper - calm.upper) > margin * KwIntervalMagnitude(calm))
      return true;
  }
  return false;
}

static bool IsInPulse(Scan *scan, double time) {
  const double before = time * (1 - brief), after = time * (1 + brief);
  if (KwIntervalWidth(scan->search->searched) < towering * brief * time)
    return LeavesCalmRange(scan, (KwInterval){time, time}, towering);
  return LeavesCalmRange(scan, (KwInterval){time, time}, 0) &&
         (LeavesCalmRange(scan, (KwInterval){before, before}, 0) ||
          LeavesCalmRange(scan, (KwInterval){after, after}, 0) ||
          LeavesCalmRange(scan, (KwInterval){time, time}, towering));
}

static double FindPulse(Scan *scan, KwInterval time) {
  const double middle = (time.lower + time.upper) / 2;
  if (scan->enclosures > MOST_ENCLOSURES || middle <= time.lower || middle >= time.upper ||
      !LeavesCalmRange(scan, time, 0))
    return INFINITY;
  if (IsInPulse(scan, middle)) return middle;
  const double early = FindPulse(scan, (KwInterval){time.lower, middle});
  return isfinite(early) ? early : FindPulse(scan, (KwInterval){middle, time.upper});
}

PetscErrorCode KwCoefficientFindPulse(KwCoefficient coefficient, const KwTimeSearch *search,
                                      const KwTimeSamples *samples, double *time) {
  PetscFunctionBegin;
  Scan scan;
  *time = INFINITY;
  if (!coefficient->formula) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ScanCreate(coefficient->formula, search, &scan));
  Enclose(&scan, search->searched, scan.range);
  Watch(&scan, true);
  PetscCall(SetCalmRanges(&scan, samples));
  *time = FindPulse(&scan, search->searched);
  PetscCall(PetscFree3(scan.range, scan.other, scan.watched));
  PetscFunctionReturn(PETSC_SUCCESS);
}
