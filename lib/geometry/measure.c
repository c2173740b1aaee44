/* Length, area and volume, by Gauss rules of rising order, on boxes that are halved if no two rules agree. */
#include "geometry/net.h"
#include "spline/bernstein.h"

/* Points per direction beyond those that a polynomial map needs. */
static const int EXTRA_POINTS[] = {0, 1, 4, 7, 10};
enum { RULES = PETSC_STATIC_ARRAY_LENGTH(EXTRA_POINTS) };

typedef struct {
  int count[KW_MAX_DIM];
  double points[KW_MAX_DIM][KW_MAX_NET_GRID], weights[KW_MAX_DIM][KW_MAX_NET_GRID];
} Rule;

typedef struct {
  const KwNet *net;
  const Rule *rule;
  double sum;
} Integral;

/* Exact for the determinant of a polynomial map, with `extra` points more. */
static void MakeRule(const KwPatch *patch, int dim, int extra, Rule *rule) {
  for (int d = 0; d < KW_MAX_DIM; d++) {
    rule->count[d] = d < dim ? (dim * patch->axis[d].degree + 1) / 2 + extra : 1;
    KwGaussRule(rule->count[d], rule->points[d], rule->weights[d]);
  }
}

static void AddPoint(const KwNetPoint *point, void *context) {
  Integral *integral = context;
  double term = KwNetDensity(integral->net, point);
  for (int d = 0; d < KW_MAX_DIM; d++) term *= integral->rule->weights[d][point->index[d]];
  integral->sum += term;
}

static double MeanOnBox(const KwNet *net, const Rule *rule, const double corner[], double width) {
  KwNetGrid grid;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    grid.count[d] = rule->count[d];
    for (int i = 0; i < rule->count[d]; i++) grid.t[d][i] = corner[d] + width * rule->points[d][i];
  }
  Integral integral = {net, rule, 0};
  KwNetVisit(net, &grid, AddPoint, &integral);
  return integral.sum;
}

/* `noise` is the rounding error of the density, and `budget` the number of boxes that may still be split. */
static double AdaptiveMean(const KwNet *net, const Rule rules[RULES], const double corner[], double width, double noise,
                           int *budget) {
  double mean = MeanOnBox(net, &rules[0], corner, width);
  for (int r = 1; r < RULES; r++) {
    const double rough = mean;
    mean = MeanOnBox(net, &rules[r], corner, width);
    if (fabs(mean - rough) * width <= 1e-12 * fabs(mean) + noise) return mean;
  }
  if (width < 1e-6 || *budget <= 0) return mean;
  --*budget;
  double sum = 0;
  for (int child = 0; child < 1 << net->dim; child++) {
    double childCorner[KW_MAX_DIM];
    for (int d = 0; d < KW_MAX_DIM; d++) childCorner[d] = corner[d] + (child >> d & 1) * width / 2;
    sum += AdaptiveMean(net, rules, childCorner, width / 2, noise, budget);
  }
  return sum / (1 << net->dim);
}

static double PatchMeasure(KwGeometry geometry, int number) {
  const KwPatch *patch = &geometry->patches[number];
  const bool polynomial = !patch->rational && geometry->dim == geometry->spaceDim;
  const double origin[KW_MAX_DIM] = {0};
  Rule rules[RULES];
  for (int r = 0; r < (polynomial ? 1 : RULES); r++) MakeRule(patch, geometry->dim, EXTRA_POINTS[r], &rules[r]);
  long double sum = 0;
  for (int n = 0; n < KwNetCount(patch, -1); n++) {
    const KwNet net = KwNetOfSide(geometry, number, -1, n);
    const KwBounds bounds = KwNetBounds(&net, -1);
    const double noise = 1e-14 * KwBoundsMagnitude(&bounds) * pow(KwDistance(bounds.lower, bounds.upper), net.dim - 1);
    int budget = 100;
    sum += polynomial ? MeanOnBox(&net, &rules[0], origin, 1) : AdaptiveMean(&net, rules, origin, 1, noise, &budget);
  }
  return fabs((double)sum);
}

PetscErrorCode KwGeometryMeasure(KwGeometry geometry, double *measure) {
  PetscFunctionBegin;
  long double sum = 0;
  for (int patch = 0; patch < geometry->patchCount; patch++) sum += PatchMeasure(geometry, patch);
  *measure = (double)sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}
