#include "form/callback.h"

#include "form/integrand.h"

/* The arguments are the place, the normal and the states; the outputs are the factors. Both in their members' order. */
enum { PLACE = 0, NORMAL = 3, STATES = 6, STATE_SIZE = 5, RATE = 4, FACTOR_SIZE = 4 };
enum { MOST_OUTPUTS = FACTOR_SIZE * KW_MAX_COMPONENTS, CALLS_PER_CHECK = 61 };
_Static_assert(STATES + STATE_SIZE * KW_MAX_COMPONENTS <= KW_MAX_ARGUMENTS, "the states must fit");

static KwNodeId ListArguments(KwAlgebra *algebra, const KwCallback *callback, bool withRates) {
  KwGraph *graph = &algebra->graph;
  KwNodeId list = KwAlgebraCallback(algebra, callback);
  for (int k = 0; k < STATES + STATE_SIZE * callback->componentCount; k++) {
    const int c = (k - STATES) / STATE_SIZE, member = (k - STATES) % STATE_SIZE;
    KwNodeId argument = KW_ZERO;
    if (k < algebra->spaceDim)
      argument = KwGraphVariable(graph, (KwVariable)k);
    else if (callback->onSide && k >= NORMAL && k < NORMAL + algebra->spaceDim)
      argument = KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_NORMAL, .index = k - NORMAL});
    else if (k >= STATES && (member == RATE ? withRates : member <= algebra->spaceDim))
      argument = KwFieldNode(algebra, KW_SYMBOL_UNKNOWN, c, member - 1);
    list = KwGraphBinary(graph, KW_OP_ARGUMENT, list, argument);
  }
  return list;
}

/* The flux does not see the rates, as its divergence would need their gradients. */
PetscErrorCode KwExpressionCreateFromCallback(const KwCallback *callback, int spaceDim, KwExpression *expression) {
  PetscFunctionBegin;
  PetscCall(PetscNew(expression));
  KwAlgebra *algebra = &(*expression)->algebra;
  KwNodeId sum = KW_ZERO;
  PetscCall(PetscStrallocpy(callback->name, &(*expression)->name));
  PetscCall(KwAlgebraCreate(NULL, spaceDim, false, algebra));
  for (int c = 0; c < callback->componentCount; c++)
    for (int r = -1; r < (callback->onSide ? 0 : spaceDim); r++) {
      const KwNodeId list = ListArguments(algebra, callback, callback->timed && r < 0);
      const KwNodeId factor =
          KwGraphResult(&algebra->graph, list, (KwResultName){FACTOR_SIZE * c + r + 1, KW_BY_NOTHING});
      sum = KwAddProduct(algebra, sum, factor, KwFieldNode(algebra, KW_SYMBOL_TEST, c, r));
    }
  (*expression)->value = KwScalar(sum);
  PetscCall(algebra->graph.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The function at one point. */
typedef struct {
  const KwCallback *callback;
  double time, arguments[KW_MAX_ARGUMENTS], outputs[MOST_OUTPUTS];
  KwTestJacobian jacobian[KW_MAX_COMPONENTS * KW_MAX_COMPONENTS];
} Point;

static void Evaluate(Point *point) {
  const size_t count = point->callback->componentCount;
  const double *x = point->arguments + PLACE;
  KwState states[KW_MAX_COMPONENTS];
  KwTestFactors factors[KW_MAX_COMPONENTS];
  memcpy(states, point->arguments + STATES, count * sizeof *states);
  memset(factors, 0, count * sizeof *factors);
  memset(point->jacobian, 0, count * count * sizeof *point->jacobian);
  point->callback->function((double[]){x[0], x[1], x[2], point->time}, point->arguments + NORMAL, states, factors,
                            point->jacobian, point->callback->context);
  memcpy(point->outputs, factors, count * sizeof *factors);
}

static double GivenSlope(const Point *point, int output, int by) {
  const int r = output % FACTOR_SIZE - 1, member = (by - STATES) % STATE_SIZE;
  const KwTestJacobian *block =
      &point->jacobian[output / FACTOR_SIZE * point->callback->componentCount + (by - STATES) / STATE_SIZE];
  const KwState *slopes = r < 0 ? &block->value : &block->gradient[r];
  if (member == RATE) return slopes->rate;
  return member ? slopes->gradient[member - 1] : slopes->value;
}

/* Of each output, backwards and forwards. */
static void Differences(const Point *point, int by, double step, double slopes[2][MOST_OUTPUTS]) {
  Point moved;
  moved.callback = point->callback;
  moved.time = point->time;
  memcpy(moved.arguments, point->arguments, sizeof moved.arguments);
  for (int side = 0; side < 2; side++) {
    moved.arguments[by] = point->arguments[by] + (side ? step : -step);
    Evaluate(&moved);
    for (int i = 0; i < FACTOR_SIZE * point->callback->componentCount; i++)
      slopes[side][i] = (moved.outputs[i] - point->outputs[i]) / (moved.arguments[by] - point->arguments[by]);
  }
}

static bool Agree(double a, double b, double share) {
  return fabs(a - b) <= share * fmax(fabs(a), fabs(b));
}

/* Where the two differ much, one has crossed a jump or left the function's domain. */
static double BestDifference(double backwards, double forwards) {
  if (Agree(backwards, forwards, 0.5)) return (backwards + forwards) / 2;
  return fabs(backwards) < fabs(forwards) || isnan(forwards) ? backwards : forwards;
}

/* A wrong derivative would spoil the estimate unseen. The unknowns' units are not known, so one counts as wrong only if
   differences with three steps agree with each other, to both sides, and not with it. */
static void CheckSlopes(const Point *point, int by, KwFault *fault) {
  static const char *const members[] = {"value", "gradient[0]", "gradient[1]", "gradient[2]", "rate"};
  const double size = fabs(point->arguments[by]),
               steps[] = {1e-5 * size, 1e-5 * fmax(size, 1e-3), 3.7e-5 * fmax(size, 1e-3)};
  const int count = point->callback->componentCount;
  double slopes[3][2][MOST_OUTPUTS];
  for (int k = 0; k < 3; k++) Differences(point, by, steps[k] > 0 ? steps[k] : 0.3 * steps[1], slopes[k]);
  for (int i = 0; i < FACTOR_SIZE * count; i++) {
    const double given = GivenSlope(point, i, by), found = slopes[1][1][i];
    bool wrong = found != 0 && isfinite(given) && !Agree(given, found, 1e-2);
    for (int k = 0; k < 6; k++) wrong = wrong && Agree(slopes[k / 2][k % 2][i], found, 1e-3);
    if (wrong)
      KwFaultNote(fault, KW_ERR_INPUT,
                  "%s: the function gives jacobian[%d].%s.%s = %g, but differences of its factors give %g",
                  point->callback->name, i / FACTOR_SIZE * count + (by - STATES) / STATE_SIZE, members[i % FACTOR_SIZE],
                  members[(by - STATES) % STATE_SIZE], given, found);
  }
}

/* Terms that the graph has no place for. */
static void CheckTerms(const Point *point, KwFault *fault) {
  const KwCallback *callback = point->callback;
  for (int i = 0; i < FACTOR_SIZE * callback->componentCount; i++) {
    const bool flux = i % FACTOR_SIZE;
    const char *reason = NULL;
    if (point->outputs[i] != 0 && flux && callback->onSide)
      reason = "on a side, a test function cannot be differentiated";
    if (point->outputs[i] != 0 && !(callback->tested >> (i / FACTOR_SIZE) & 1))
      reason = "the form in the entry's text has no term for it; add one there";
    for (int by = STATES + RATE; by < STATES + STATE_SIZE * callback->componentCount; by += STATE_SIZE)
      if (flux && callback->timed && GivenSlope(point, i, by) != 0)
        reason = "the factor of a gradient cannot depend on a rate";
    if (reason)
      KwFaultNote(fault, KW_ERR_INPUT, "%s: factors[%d] of the function: %s", callback->name, i / FACTOR_SIZE, reason);
  }
}

static void SetResults(const Point *point, const KwCall *call, double diameter, int q) {
  double slopes[NORMAL][2][MOST_OUTPUTS];
  bool known[NORMAL] = {0};
  for (int k = 0; k < call->resultCount; k++) {
    const int i = call->names[k].output, by = call->names[k].by;
    double *result = &call->results[k][q];
    *result = by == KW_BY_NOTHING ? point->outputs[i] : 0;
    if (by >= STATES) *result = GivenSlope(point, i, by);
    if (by < PLACE || by >= NORMAL) continue;
    if (!known[by]) Differences(point, by, 1e-6 * diameter, slopes[by]);
    known[by] = true;
    *result = BestDifference(slopes[by][0][i], slopes[by][1][i]);
  }
}

void KwRunCallback(void *context, const KwCall *call, int count) {
  KwCallSite *site = context;
  Point point = {.callback = &site->algebra->callbacks.items[call->function], .time = site->time};
  const int checked = site->calls % CALLS_PER_CHECK ? -1 : (int)(site->calls % count);
  site->calls++;
  for (int q = 0; q < count; q++) {
    for (int k = 0; k < call->argumentCount; k++) point.arguments[k] = call->arguments[k][q];
    Evaluate(&point);
    SetResults(&point, call, site->diameter, q);
    if (!site->fault) continue;
    if (!site->fault->code) CheckTerms(&point, site->fault);
    for (int by = STATES; q == checked && by < call->argumentCount && !site->fault->code; by++) {
      const int member = (by - STATES) % STATE_SIZE;
      if (member == RATE ? point.callback->timed : member <= site->algebra->spaceDim)
        CheckSlopes(&point, by, site->fault);
    }
  }
}
