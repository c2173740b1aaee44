/* Refuses patches that fold over or are flat. Each span is sampled, and searched further where its Jacobian is small.
 */
#include "geometry/draft.h"

typedef struct {
  double density, t[KW_MAX_DIM];
} Extreme;

typedef struct {
  const KwNet *net;
  Extreme lowest, highest;
  double flat; /* a density up to this is rounding */
  bool reverses;
  double reversal[KW_MAX_DIM];
  double last[KW_MAX_DIM][KW_MAX_NET_GRID][KW_MAX_DIM]; /* [direction][line]: the latest unit tangent or normal */
} Survey;

/* Curves and surfaces in space have no signed determinant: they fold where the tangent or normal turns right round. */
static void WatchDirection(Survey *survey, const KwNetPoint *point, double density) {
  /* On the border of a span the density may vanish, and rounding then gives the direction. */
  for (int d = 0; d < survey->net->dim; d++)
    if (point->t[d] == 0 || point->t[d] == 1) return;
  double unit[KW_MAX_DIM];
  if (survey->net->dim == 1)
    memcpy(unit, point->tangent[0], sizeof unit);
  else
    KwCross(point->tangent[0], point->tangent[1], unit);
  for (int c = 0; c < KW_MAX_DIM; c++) unit[c] /= density;
  for (int d = 0; d < survey->net->dim; d++) {
    double *last = survey->last[d][point->index[1 - d]];
    if (KwDot(last, unit) < -0.9999) {
      survey->reverses = true;
      memcpy(survey->reversal, point->t, sizeof point->t);
    }
    memcpy(last, unit, sizeof unit);
  }
}

static void Observe(const KwNetPoint *point, void *context) {
  Survey *survey = context;
  const Extreme here = {KwNetDensity(survey->net, point), {point->t[0], point->t[1], point->t[2]}};
  if (here.density < survey->lowest.density) survey->lowest = here;
  if (here.density > survey->highest.density) survey->highest = here;
  if (survey->net->dim < survey->net->spaceDim && here.density > survey->flat)
    WatchDirection(survey, point, here.density);
}

static void SurveyNet(const KwNet *net, double flat, Survey *survey) {
  *survey = (Survey){.net = net, .lowest = {.density = INFINITY}, .highest = {.density = -INFINITY}, .flat = flat};
  KwNetGrid grid;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    grid.count[d] = d < net->dim ? 2 * net->degree[d] + 2 : 1;
    for (int i = 0; i < grid.count[d]; i++) grid.t[d][i] = d < net->dim ? i / (grid.count[d] - 1.0) : 0;
  }
  KwNetVisit(net, &grid, Observe, survey);
}

/* A compass search for the least of sign * density. */
static Extreme Deepen(const KwNet *net, int sign, Extreme worst) {
  double step = 0.125;
  for (int round = 0; round < 40 && step > 1e-3; round++) {
    bool moved = false;
    for (int move = 0; move < 2 * net->dim; move++) {
      Extreme trial = worst;
      trial.t[move / 2] += move % 2 ? step : -step;
      if (trial.t[move / 2] < 0 || trial.t[move / 2] > 1) continue;
      const KwNetPoint point = KwNetEvaluate(net, trial.t);
      trial.density = KwNetDensity(net, &point);
      if (sign * trial.density >= sign * worst.density) continue;
      worst = trial;
      moved = true;
    }
    if (!moved) step /= 2;
  }
  return worst;
}

static void RefuseAt(KwGeometryBuilder builder, int patch, const KwNet *net, const double t[], const char *what,
                     const char *advice) {
  const KwDraftPatch *draft = &builder->patches.items[patch];
  const KwPatchPoint point = KwNetToPatch(builder->geometry, patch, net, t);
  KwDraftRefuse(builder, "%s%s %s near the point %s, at parameters %s; %s", draft->prefix, draft->name, what,
                KwFormatPoint(builder->geometry, KwNetEvaluate(net, t).x).text,
                KwFormatTuple(net->dim, point.parameter).text, advice);
}

/* The sign of most of the patch, so that a message points at the smaller, folded part. */
static bool IsLeftHanded(KwGeometry geometry, int patch) {
  double sum = 0;
  for (int n = 0; n < KwNetCount(&geometry->patches[patch], -1); n++) {
    const KwNet net = KwNetOfSide(geometry, patch, -1, n);
    for (int i = 0; i < 2; i++) {
      const double t = i ? 0.7 : 0.2;
      const KwNetPoint point = KwNetEvaluate(&net, (const double[]){t, t, t});
      sum += KwNetDensity(&net, &point);
    }
  }
  return sum < 0;
}

static void CheckNet(KwGeometryBuilder builder, int patch, const KwNet *net) {
  static const char *const flatness[] = {"has no length", "has no area", "has no volume"};
  static const char *const advice = "check the order and the values of its control points";
  const KwDraftPatch *draft = &builder->patches.items[patch];
  const KwBounds bounds = KwNetBounds(net, -1);
  const double size = KwDistance(bounds.lower, bounds.upper);
  Survey survey;
  SurveyNet(net, 1e-15 * KwBoundsMagnitude(&bounds) * pow(size, net->dim - 1), &survey);
  const double largest = fmax(survey.highest.density, -survey.lowest.density);
  if (!(largest > survey.flat) || size == 0) {
    RefuseAt(builder, patch, net, (const double[]){0.5, 0.5, 0.5}, flatness[net->dim - 1], advice);
  } else if (survey.reverses) {
    RefuseAt(builder, patch, net, survey.reversal, "is folded: it turns back on itself", advice);
  } else if (net->dim == net->spaceDim) {
    const int sign = builder->geometry->patches[patch].leftHanded ? -1 : 1;
    Extreme worst = sign > 0 ? survey.lowest : survey.highest;
    if (sign * worst.density < 0.25 * largest) worst = Deepen(net, sign, worst);
    /* Points that are known only to the tolerance blur a zero of the determinant by about this much. */
    const double blur = largest * fmin(1e-2, 10 * draft->tolerance / size) + survey.flat;
    if (sign * worst.density < -blur)
      RefuseAt(builder, patch, net, worst.t, "is folded: its Jacobian determinant has the opposite sign", advice);
  }
}

void KwDraftCheckFolds(KwGeometryBuilder builder) {
  KwGeometry geometry = builder->geometry;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    geometry->patches[patch].leftHanded = IsLeftHanded(geometry, patch);
    for (int n = 0; n < KwNetCount(&geometry->patches[patch], -1) && !builder->fault.code; n++) {
      const KwNet net = KwNetOfSide(geometry, patch, -1, n);
      CheckNet(builder, patch, &net);
    }
  }
}
