#include "formula/enclosure.h"

/* A product counts as steep beyond this degree, each factor weighted by the share of its size that it varies by. */
static const double mostDegree = 12;

typedef struct {
  KwInterval range;
  double doubt, degree;
  KwNodeId culprit; /* the node that gives most of the doubt */
  /* Of the node's own feature: */
  KwFeature feature;
  int operand;
  bool tight, decided; /* the lattice has bounded the range; the node is a step that stays at range.lower */
} State;

/* The nodes on one image of the box. Values on the lattice are computed only as far as they are needed. */
typedef struct Pass_ {
  const KwNode *nodes;
  const KwRegion *region;
  const KwBoxImage *image;
  struct Pass_ *inside; /* has decided the switches, unless NULL */
  State *states;
  double (*values)[KW_LATTICE_ROOM];
  KwNodeId sampled;
  bool compact; /* some feature may show only where it is */
} Pass;

struct KwEncloser_ {
  KwNodeId count; /* the root is the last node */
  KwNode *nodes;
  bool switches, mayDoubt;
  State *states;                     /* [2][count] */
  double (*values)[KW_LATTICE_ROOM]; /* [2][count] */
};

PetscErrorCode KwEncloserCreate(const KwGraph *graph, KwNodeId root, KwEncloser *encloser) {
  PetscFunctionBegin;
  KwNodeId *lastUse = NULL, *place = NULL;
  double *degree = NULL;
  PetscCall(PetscNew(encloser));
  KwEncloser made = *encloser;
  PetscCall(KwGraphFindLastUses(graph, 1, &root, &lastUse));
  PetscCall(PetscCalloc2(root + 1, &place, root + 1, &degree));
  PetscCall(PetscMalloc1(root + 1, &made->nodes));
  for (KwNodeId id = 0; id <= root; id++) {
    if (!lastUse[id]) continue;
    KwNode node = graph->nodes.items[id];
    const double a = degree[node.operand[0]], b = degree[node.operand[1]];
    const bool byConstant = node.operation == KW_OP_DIVIDE && KwGraphIsConstant(graph, node.operand[1]);
    degree[id] = node.operation == KW_OP_MULTIPLY || node.operation == KW_OP_CHAIN
                     ? a + b
                     : PetscMax(PetscMax(a, b), node.operation == KW_OP_VARIABLE);
    made->mayDoubt |= (KwMayHaveFeature(node.operation) && !byConstant) || 2 * degree[id] > mostDegree;
    made->switches |= KwIsSwitch(node.operation);
    for (int i = 0; i < KW_MAX_OPERANDS; i++) node.operand[i] = place[node.operand[i]];
    place[id] = made->count;
    made->nodes[made->count++] = node;
  }
  PetscCall(PetscCalloc1((1 + made->switches) * (size_t)made->count, &made->states));
  PetscCall(PetscMalloc1((1 + made->switches) * (size_t)made->count, &made->values));
  PetscCall(PetscFree2(place, degree));
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEncloserDestroy(KwEncloser *encloser) {
  PetscFunctionBegin;
  if (!*encloser) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*encloser)->nodes));
  PetscCall(PetscFree((*encloser)->states));
  PetscCall(PetscFree((*encloser)->values));
  PetscCall(PetscFree(*encloser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwEncloserMayDoubt(KwEncloser encloser) {
  return encloser->mayDoubt;
}

static bool IsAngle(KwOperation operation) {
  return operation == KW_OP_ATAN2 || operation == KW_OP_ANGLE;
}

static bool NeedsPositive(KwOperation operation) {
  return operation == KW_OP_SQRT || operation == KW_OP_POWER || operation == KW_OP_NEXT_POWER ||
         operation == KW_OP_LOG || operation == KW_OP_LOG2 || operation == KW_OP_LOG10;
}

static int PaddedSize(const Pass *pass) {
  return (KwLatticeSize(pass->region->dim) + KW_KERNEL_WIDTH - 1) / KW_KERNEL_WIDTH * KW_KERNEL_WIDTH;
}

static void SampleNode(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  const KwNodeId *of = node->operand;
  const int size = PaddedSize(pass);
  double *values = pass->values[id];
  const double *inside = pass->inside ? pass->inside->values[id] : NULL;
  if (node->operation == KW_OP_VARIABLE && node->value < KW_MAX_DIM) {
    memcpy(values, pass->image->x[(int)node->value], size * sizeof *values);
  } else if (!KwOperandCount(node->operation) || pass->states[id].decided) {
    for (int k = 0; k < size; k++) values[k] = pass->states[id].range.lower;
  } else if (inside && KwIsStep(node->operation)) {
    memcpy(values, inside, size * sizeof *values);
  } else {
    KwFastKernel(node->operation)(size, values, pass->values[of[0]], pass->values[of[1]], pass->values[of[2]]);
    for (int k = 0; inside && IsAngle(node->operation) && k < size; k++)
      values[k] += 2 * M_PI * floor((inside[k] - values[k]) / (2 * M_PI) + 0.5);
  }
}

static const double *Sample(Pass *pass, KwNodeId id) {
  for (Pass *inside = pass->inside; inside && inside->sampled <= id;) SampleNode(inside, inside->sampled++);
  while (pass->sampled <= id) SampleNode(pass, pass->sampled++);
  return pass->values[id];
}

static KwInterval Narrow(const Pass *pass, KwInterval range, const double values[], double doubt) {
  const KwInterval bound = KwLatticeBound(pass->region->dim, values);
  return (KwInterval){PetscClipInterval(bound.lower - 3 * doubt, range.lower, range.upper),
                      PetscClipInterval(bound.upper + 3 * doubt, range.lower, range.upper)};
}

/* Intervals forget that operands move together, and the box of a turned or curved cell is too large. */
static KwInterval Tighten(Pass *pass, KwNodeId id) {
  State *state = &pass->states[id];
  if (!state->tight && pass->region->dim >= 0 && 3 * state->doubt < KwIntervalWidth(state->range))
    state->range = Narrow(pass, state->range, Sample(pass, id), state->doubt);
  state->tight = true;
  return state->range;
}

static double Times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

static void Inherit(State *state, const State *operand, double doubt) {
  if (doubt > state->doubt) state->culprit = operand->culprit;
  state->doubt += doubt;
}

/* The node has a feature of its own. One of an operand comes first, since the lattice may not show that operand. */
static void Blame(Pass *pass, KwNodeId id, KwFeature feature, int operandCount, const KwNodeId operands[]) {
  State *state = &pass->states[id];
  const KwOperation operation = pass->nodes[id].operation;
  pass->compact |= feature == KW_FEATURE_SWITCH ||
                   !(NeedsPositive(operation) || IsAngle(operation) || operation == KW_OP_DIVIDE ||
                     operation == KW_OP_CBRT || operation == KW_OP_MULTIPLY || operation == KW_OP_CHAIN);
  state->feature = feature;
  state->doubt = KwIntervalWidth(state->range);
  state->culprit = id;
  for (int i = operandCount - 1; i >= 0; i--) {
    const State *operand = &pass->states[operands[i]];
    if (operand->doubt > 0 && operand->doubt >= KwIntervalWidth(operand->range) / 4) state->culprit = operand->culprit;
  }
}

static KwInterval Apply(const Pass *pass, const KwNode *node) {
  const KwNodeId *of = node->operand;
  const State *states = pass->states;
  return KwIntervalApply(node->operation, (KwInterval[]){states[of[0]].range, states[of[1]].range, states[of[2]].range},
                         of[0] == of[1]);
}

/* The range of the first operand minus the second. */
static KwInterval Difference(Pass *pass, const KwNode *node) {
  const State *a = &pass->states[node->operand[0]], *b = &pass->states[node->operand[1]];
  const KwInterval range = KwIntervalApply(KW_OP_SUBTRACT, (KwInterval[]){a->range, b->range, b->range}, false);
  const double doubt = a->doubt + b->doubt;
  if (KwIntervalDistance(range) > 0 || pass->region->dim < 0 || !(3 * doubt < KwIntervalWidth(range))) return range;
  double values[KW_LATTICE_ROOM];
  const double *first = Sample(pass, node->operand[0]), *second = Sample(pass, node->operand[1]);
  KwFastKernel(KW_OP_SUBTRACT)(PaddedSize(pass), values, first, second, second);
  return Narrow(pass, range, values, doubt);
}

static bool AreEqualOnLattice(Pass *pass, const KwNode *node) {
  double equal[KW_LATTICE_ROOM];
  const double *first = Sample(pass, node->operand[0]), *second = Sample(pass, node->operand[1]);
  KwFastKernel(KW_OP_EQUAL)(PaddedSize(pass), equal, first, second, second);
  return KwLatticeRange(pass->region->dim, equal).lower == 1;
}

/* A switch on the edge of the box counts as within it, so that no jump between two cells goes unnoticed. */
static void VisitComparison(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  State *state = &pass->states[id];
  const State *a = &pass->states[node->operand[0]], *b = &pass->states[node->operand[1]];
  if (KwIntervalWidth(a->range) == 0 && KwIntervalWidth(b->range) == 0) return;
  const KwInterval difference = Difference(pass, node);
  const bool smooth = a->doubt == 0 && b->doubt == 0;
  const double rounding = 1e-13 * PetscMin(KwIntervalMagnitude(a->range), KwIntervalMagnitude(b->range));
  double value = node->operation != KW_OP_EQUAL && difference.upper < 0;
  if (KwIntervalDistance(difference) > rounding) {
    state->range = (KwInterval){value, value};
  } else if (smooth && pass->region->dim >= 0 && AreEqualOnLattice(pass, node)) {
    value = node->operation != KW_OP_LESS;
    state->range = (KwInterval){value, value};
  } else if (smooth && node->operation == KW_OP_EQUAL) {
    state->range = (KwInterval){0, 0}; /* true on no more than a line */
  } else {
    state->range = (KwInterval){0, 1};
    Blame(pass, id, KW_FEATURE_SWITCH, 2, node->operand);
  }
}

static void VisitStep(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  State *state = &pass->states[id];
  if (pass->inside) {
    *state = pass->inside->states[id];
  } else if (KwOperandCount(node->operation) == 2) {
    VisitComparison(pass, id);
  } else if (KwIntervalWidth(state->range) > 0) {
    (void)Tighten(pass, node->operand[0]);
    state->range = Apply(pass, node);
    Blame(pass, id, KW_FEATURE_SWITCH, 1, node->operand);
  }
  state->decided = KwIntervalWidth(state->range) == 0;
}

/* abs, min and max. */
static void VisitKink(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  State *state = &pass->states[id];
  const bool single = node->operation == KW_OP_ABS;
  const KwInterval difference = single ? Tighten(pass, node->operand[0]) : Difference(pass, node);
  if (single) state->range = Apply(pass, node);
  if (difference.lower < 0 && difference.upper > 0 && (!pass->inside || pass->inside->states[id].feature)) {
    Blame(pass, id, KW_FEATURE_SWITCH, 2 - single, node->operand);
    return;
  }
  for (int i = 0; i < 2 - single; i++) {
    const bool firstIsTaken = node->operation == KW_OP_MIN ? difference.lower < 0 : difference.upper > 0;
    const bool secondIsTaken = node->operation == KW_OP_MIN ? difference.upper > 0 : difference.lower < 0;
    const State *operand = &pass->states[node->operand[i]];
    if (single || (i ? secondIsTaken : firstIsTaken)) Inherit(state, operand, operand->doubt);
  }
}

static void VisitIf(Pass *pass, KwNodeId id) {
  const KwNodeId *of = pass->nodes[id].operand;
  const State *condition = &pass->states[of[0]];
  const bool holds = KwIntervalDistance(condition->range) > 0 ||
                     (condition->doubt == 0 && KwIntervalWidth(condition->range) > 0 && pass->region->dim >= 0);
  if (holds || KwIntervalMagnitude(condition->range) == 0) {
    const State *taken = &pass->states[of[holds ? 1 : 2]];
    pass->states[id].range = taken->range;
    Inherit(&pass->states[id], taken, taken->doubt);
  } else if (condition->doubt > 0) {
    Inherit(&pass->states[id], condition, KwIntervalWidth(pass->states[id].range));
  } else {
    for (int i = 1; i < 3; i++) Inherit(&pass->states[id], &pass->states[of[i]], pass->states[of[i]].doubt);
  }
}

static void VisitAngle(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  const KwNodeId *of = node->operand + (node->operation == KW_OP_ANGLE);
  State *state = &pass->states[id];
  const KwInterval y = Tighten(pass, of[0]), x = Tighten(pass, of[1]);
  const double distance = hypot(KwIntervalDistance(x), KwIntervalDistance(y)),
               size = hypot(KwIntervalWidth(x), KwIntervalWidth(y));
  const State *judged = pass->inside ? &pass->inside->states[id] : state;
  state->range = Apply(pass, node);
  const bool cut = KwIntervalWidth(judged->range) > 1.5 * M_PI;
  /* The cut lies on a face. */
  if (!cut && KwIntervalWidth(state->range) > 1.5 * M_PI) state->range = judged->range;
  if (size > 2 * distance)
    Blame(pass, id, distance == 0 ? KW_FEATURE_SINGULAR : KW_FEATURE_STEEP, 2, of);
  else if (cut)
    Blame(pass, id, KW_FEATURE_SWITCH, 1, of);
  for (int i = 0; !state->feature && i < 2; i++)
    Inherit(state, &pass->states[of[i]], Times(pass->states[of[i]].doubt, 1 / distance));
}

static void VisitProduct(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  State *state = &pass->states[id];
  const State *a = &pass->states[node->operand[0]], *b = &pass->states[node->operand[1]];
  Inherit(state, a, Times(a->doubt, KwIntervalMagnitude(b->range)));
  Inherit(state, b, Times(b->doubt, KwIntervalMagnitude(a->range)));
  state->degree = a->degree + b->degree;
  state->operand = b->degree > a->degree;
  if (state->degree > mostDegree && state->doubt == 0) Blame(pass, id, KW_FEATURE_STEEP, 0, NULL);
}

static KwFeature FindFeature(const Pass *pass, KwNodeId id) {
  const KwNodeId *of = pass->nodes[id].operand;
  State *states = pass->states;
  return KwFindFeature(pass->nodes[id].operation,
                       (KwInterval[]){states[of[0]].range, states[of[1]].range, states[of[2]].range},
                       &states[id].operand);
}

/* Whether the values vanish on one face of the lattice, and rise from it like a polynomial, at about the same rate on
   all lines. */
static bool RisesFromFace(int dim, const double values[], int direction, bool upper) {
  const int stride = KwLatticeSize(direction), foot = upper ? KW_LATTICE_SIDE - 1 : 0;
  const KwLatticeTrend trend = KwLatticeFollow(dim, values, direction);
  for (int k = 0; k < KwLatticeSize(dim); k++) {
    const int steps = abs(k / stride % KW_LATTICE_SIDE - foot);
    if (!(steps ? values[k] > steps * trend.variation / 16 : values[k] <= 1e-6 * trend.variation)) return false;
  }
  return trend.wiggle <= 1e-3 * trend.variation;
}

/* The distance from a collapsed side, as r is at the centre of a disc, is smooth in the box's own coordinates. */
static bool IsDistanceFromFace(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  if (node->operation != KW_OP_SQRT || pass->states[node->operand[0]].doubt > 0) return false;
  for (int face = 0; face < 2 * pass->region->dim; face++)
    if (RisesFromFace(pass->region->dim, Sample(pass, id), face / 2, face % 2)) return true;
  return false;
}

static void VisitAnalytic(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  State *state = &pass->states[id];
  KwFeature feature = FindFeature(pass, id);
  if (feature) {
    (void)Tighten(pass, node->operand[state->operand]);
    state->range = Apply(pass, node);
    feature = FindFeature(pass, id);
  }
  if (feature == KW_FEATURE_SINGULAR && IsDistanceFromFace(pass, id)) feature = KW_FEATURE_NONE;
  if (feature) Blame(pass, id, feature, 1, &node->operand[state->operand]);
  for (int i = 0; !feature && i < PetscMin(2, KwOperandCount(node->operation)); i++) {
    const State *operand = &pass->states[node->operand[i]];
    if (operand->doubt == 0) continue;
    /* The steepest slope is a few times the mean one. */
    const double share =
        operand->doubt < KwIntervalWidth(operand->range) / 4 ? 4 * operand->doubt / KwIntervalWidth(operand->range) : 1;
    Inherit(state, operand, Times(share, KwIntervalWidth(state->range)));
  }
}

static void VisitOperation(Pass *pass, KwNodeId id) {
  const KwNode *node = &pass->nodes[id];
  const KwOperation operation = node->operation;
  if (KwIsStep(operation))
    VisitStep(pass, id);
  else if (IsAngle(operation))
    VisitAngle(pass, id);
  else if (KwIsSwitch(operation))
    VisitKink(pass, id);
  else if (operation == KW_OP_IF)
    VisitIf(pass, id);
  else if (operation == KW_OP_MULTIPLY || operation == KW_OP_CHAIN)
    VisitProduct(pass, id);
  else if (KwMayHaveFeature(operation))
    VisitAnalytic(pass, id);
  else
    for (int i = 0; i < 2; i++)
      Inherit(&pass->states[id], &pass->states[node->operand[i]], pass->states[node->operand[i]].doubt);
}

static void Run(Pass *pass, KwNodeId count) {
  const KwVariableSet watched = pass->region->alongTime ? KW_TIME_VARIABLE : KW_SPACE_VARIABLES(KW_MAX_DIM);
  for (KwNodeId id = 0; id < count; id++) {
    const KwNode *node = &pass->nodes[id];
    State *state = &pass->states[id];
    *state = (State){.range = {node->value, node->value}, .tight = !KwOperandCount(node->operation)};
    if (node->operation == KW_OP_VARIABLE)
      state->range = node->value < KW_MAX_DIM ? pass->image->range[(int)node->value] : pass->region->time;
    if (KwOperandCount(node->operation)) state->range = Apply(pass, node);
    if (!(node->variables & watched)) continue;
    if (KwOperandCount(node->operation)) VisitOperation(pass, id);
    const double width = KwIntervalWidth(state->range);
    state->doubt = PetscMin(state->doubt, width);
    if (state->degree == 0 && width > 0 && isfinite(width)) state->degree = width / KwIntervalMagnitude(state->range);
  }
}

static void SampleWitness(Pass *pass, KwNodeId id, double witness[]) {
  const KwNode *node = &pass->nodes[id];
  const State *state = &pass->states[id];
  const KwOperation operation = node->operation;
  const KwNodeId *of = node->operand + (operation == KW_OP_ANGLE);
  const KwNodeId chief = of[KwIsSwitch(operation) ? 0 : state->operand];
  const double *a = Sample(pass, chief), *b = KwOperandCount(operation) > 1 ? Sample(pass, of[1]) : a;
  const KwInterval range = pass->states[chief].range;
  double level = 0;
  if (operation == KW_OP_FLOOR || operation == KW_OP_CEIL) level = round((range.lower + range.upper) / 2);
  if (operation == KW_OP_TAN) level = M_PI * (floor((range.lower + range.upper) / (2 * M_PI)) + 0.5);
  if (operation == KW_OP_ASIN || operation == KW_OP_ACOS || operation == KW_OP_ACOSH || operation == KW_OP_ATANH)
    level = range.lower + range.upper < 0 ? -1 : 1;
  const bool compares = KwIsSwitch(operation) && KwOperandCount(operation) == 2 && !IsAngle(operation);
  for (int k = 0; k < KwLatticeSize(pass->region->dim); k++)
    witness[k] = IsAngle(operation) && state->feature != KW_FEATURE_SWITCH ? a[k] * a[k] + b[k] * b[k]
                                                                           : a[k] - (compares ? b[k] : level);
}

/* The median of three values on the diagonal, since one may lie at a singularity. */
static double TypicalSize(int dim, const double values[]) {
  const ptrdiff_t step = (KwLatticeSize(dim) - 1) / 4;
  const double a = fabs(values[step]), b = fabs(values[2 * step]), c = fabs(values[3 * step]);
  return fmax(fmin(a, b), fmin(fmax(a, b), c));
}

/* Whether a sum cancels to rounding, as the Laplacian of a harmonic function does beside its singularity. */
static bool Cancels(Pass *pass, KwNodeId root) {
  const KwNode *node = &pass->nodes[root];
  const int size = KwLatticeSize(pass->region->dim);
  int cancelled = 0;
  if (node->operation != KW_OP_ADD && node->operation != KW_OP_SUBTRACT) return false;
  const double *sum = Sample(pass, root), *term = Sample(pass, node->operand[0]);
  for (int k = 0; k < size; k++) cancelled += fabs(sum[k]) < 1e-11 * fabs(term[k]);
  return 2 * cancelled > size;
}

static void Describe(Pass *pass, KwNodeId root, KwVerdict *verdict) {
  const int dim = pass->region->dim;
  const KwNodeId culprit = pass->states[root].culprit;
  const KwOperation operation = pass->nodes[culprit].operation;
  double witness[KW_LATTICE_ROOM];
  verdict->seen = KwLatticeRange(dim, Sample(pass, root));
  verdict->typical = TypicalSize(dim, Sample(pass, root));
  verdict->algebraic = !pass->compact && !(pass->inside && pass->inside->compact);
  if (verdict->algebraic && isinf(verdict->doubt) && Cancels(pass, root)) verdict->doubt = 0;
  /* A step may have passed on the culprit of its operand, which is one on the inner box. */
  if (pass->inside && (KwIsStep(operation) || !pass->states[culprit].feature)) pass = pass->inside;
  verdict->feature = pass->states[culprit].feature;
  verdict->needsPositive = NeedsPositive(operation);
  SampleWitness(pass, culprit, witness);
  verdict->witness = KwLatticeRange(dim, witness);
  for (int i = 0; i < dim; i++) verdict->trend[i] = KwLatticeFollow(dim, witness, i);
}

KwVerdict KwEnclose(KwEncloser encloser, const KwRegion *region) {
  const KwNodeId count = encloser->count;
  Pass pass = {encloser->nodes, region, region->image, NULL, encloser->states, encloser->values, 0, false},
       inside = pass;
  if (encloser->switches && region->inside) {
    inside.image = region->inside;
    inside.states += count;
    inside.values += count;
    Run(&inside, count);
    pass.inside = &inside;
  }
  Run(&pass, count);
  KwVerdict verdict = {.range = pass.states[count - 1].range, .doubt = pass.states[count - 1].doubt};
  if (verdict.doubt > 0 && region->dim >= 0) Describe(&pass, count - 1, &verdict);
  return verdict;
}
