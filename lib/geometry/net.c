#include "geometry/net.h"

#include "spline/bernstein.h"

enum { MAX_ORDER = KW_MAX_GEOMETRY_DEGREE + 1, COMPONENTS = KW_MAX_DIM + 1 };

static KwNet NetOfSpan(KwGeometry geometry, const KwPatch *patch, const int span[KW_MAX_DIM]) {
  KwNet net = {.dim = geometry->dim, .spaceDim = geometry->spaceDim, .values = KwPatchBezier(geometry, patch, span)};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    net.span[d] = span[d];
    net.degree[d] = patch->axis[d].degree;
  }
  return net;
}

int KwNetCount(const KwPatch *patch, int side) {
  int count = 1;
  for (int d = 0; d < KW_MAX_DIM; d++)
    if (!KwIsNormalTo(side, d)) count *= patch->axis[d].spanCount;
  return count;
}

KwNet KwNetOfSide(KwGeometry geometry, int patch, int side, int number) {
  int span[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const int count = geometry->patches[patch].axis[d].spanCount;
    if (KwIsNormalTo(side, d)) {
      span[d] = KwSideIsUpper(side) ? count - 1 : 0;
    } else {
      span[d] = number % count;
      number /= count;
    }
  }
  return NetOfSpan(geometry, &geometry->patches[patch], span);
}

KwNet KwNetAt(KwGeometry geometry, const KwPatchPoint *point, double t[KW_MAX_DIM]) {
  const KwPatch *patch = &geometry->patches[point->patch];
  int span[KW_MAX_DIM] = {0};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const double *breaks = patch->axis[d].breaks, u = d < geometry->dim ? point->parameter[d] : 0;
    for (int end = patch->axis[d].spanCount; end - span[d] > 1;) {
      const int middle = (span[d] + end) / 2;
      if (u < breaks[middle])
        end = middle;
      else
        span[d] = middle;
    }
    t[d] = (u - breaks[span[d]]) / (breaks[span[d] + 1] - breaks[span[d]]);
  }
  return NetOfSpan(geometry, patch, span);
}

KwPatchPoint KwNetToPatch(KwGeometry geometry, int patch, const KwNet *net, const double t[KW_MAX_DIM]) {
  KwPatchPoint point = {.patch = patch};
  for (int d = 0; d < net->dim; d++) {
    const double *ends = geometry->patches[patch].axis[d].breaks + net->span[d];
    point.parameter[d] = (1 - t[d]) * ends[0] + t[d] * ends[1];
  }
  return point;
}

/* Coefficient j of the piece is the blossom with j arguments `to` and the others `from`. Each step of de Casteljau's
   scheme adds a difference, so that a coordinate which all points share stays exact. */
static void RestrictRow(int degree, double from, double to, size_t stride, double row[]) {
  double whole[MAX_ORDER], work[MAX_ORDER];
  for (int n = 0; n <= degree; n++) whole[n] = row[n * stride];
  for (int j = 0; j <= degree; j++) {
    memcpy(work, whole, (degree + 1) * sizeof *work);
    for (int step = 0; step < degree; step++) {
      const double t = step < j ? to : from;
      for (int n = 0; n < degree - step; n++) work[n] = t == 1 ? work[n + 1] : work[n] + t * (work[n + 1] - work[n]);
    }
    row[j * stride] = work[0];
  }
}

KwNet KwNetRestrict(const KwNet *net, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], double values[]) {
  size_t size = net->spaceDim + 1, stride = 1;
  for (int d = 0; d < KW_MAX_DIM; d++) size *= net->degree[d] + 1;
  memcpy(values, net->values, size * sizeof *values);
  for (int d = 0; d < net->dim; stride *= net->degree[d++] + 1)
    for (size_t outer = 0; outer < size; outer += stride * (net->degree[d] + 1))
      for (size_t inner = 0; inner < stride; inner++)
        RestrictRow(net->degree[d], from[d], to[d], stride, values + outer + inner);
  KwNet piece = *net;
  piece.values = values;
  return piece;
}

/* out[i] is the sum over n of basis[n] in[n][i]. */
static void Contract(int order, const double basis[], int size, const double in[], double out[]) {
  for (int i = 0; i < size; i++) out[i] = basis[0] * in[i];
  for (int n = 1; n < order; n++)
    for (int i = 0; i < size; i++) out[i] += basis[n] * in[n * size + i];
}

/* A span at fixed second and third coordinates: its coefficients along the first direction, and those of its
   derivatives in the other two. The weight is the last component, whatever the dimension of the space. */
typedef struct {
  double values[KW_MAX_DIM][MAX_ORDER][COMPONENTS];
} Line;

static void StoreComponent(int order, const double from[], int component, double to[][COMPONENTS]) {
  for (int n = 0; n < order; n++) to[n][component] = from[n];
}

static void FinishPoint(int order, const double basis[], const Line *line, KwNetPoint *point) {
  double value[COMPONENTS] = {0}, slope[KW_MAX_DIM][COMPONENTS] = {{0}};
  for (int n = 0; n < order; n++) {
    for (int c = 0; c < COMPONENTS; c++) {
      value[c] += basis[n] * line->values[0][n][c];
      slope[0][c] += basis[order + n] * line->values[0][n][c];
      slope[1][c] += basis[n] * line->values[1][n][c];
      slope[2][c] += basis[n] * line->values[2][n][c];
    }
  }
  const double weight = value[KW_MAX_DIM], inverse = 1 / weight;
  point->weight = weight;
  for (int c = 0; c < KW_MAX_DIM; c++) {
    point->x[c] = value[c] / weight;
    for (int d = 0; d < KW_MAX_DIM; d++)
      point->tangent[d][c] = (slope[d][c] - point->x[c] * slope[d][KW_MAX_DIM]) * inverse;
  }
}

void KwNetVisit(const KwNet *net, const KwNetGrid *grid, void (*visit)(const KwNetPoint *, void *), void *context) {
  double basis[KW_MAX_DIM][KW_MAX_NET_GRID][2 * MAX_ORDER];
  for (int d = 0; d < KW_MAX_DIM; d++)
    for (int i = 0; i < grid->count[d]; i++)
      KwBernstein(net->degree[d], 1, grid->t[d][i], 1 - grid->t[d][i], basis[d][i]);
  const int n0 = net->degree[0] + 1, n1 = net->degree[1] + 1, n2 = net->degree[2] + 1;
  double plane[COMPONENTS][2][MAX_ORDER * MAX_ORDER];
  Line line;
  for (int d = 0; d < KW_MAX_DIM; d++) memset(line.values[d], 0, n0 * sizeof line.values[d][0]);
  KwNetPoint point = {0};
  for (int k = 0; k < grid->count[2]; k++) {
    for (int c = 0; c <= net->spaceDim; c++) {
      const double *values = net->values + (size_t)c * n0 * n1 * n2;
      Contract(n2, basis[2][k], n0 * n1, values, plane[c][0]);
      Contract(n2, basis[2][k] + n2, n0 * n1, values, plane[c][1]);
    }
    for (int j = 0; j < grid->count[1]; j++) {
      for (int c = 0; c <= net->spaceDim; c++) {
        for (int d = 0; d < net->dim; d++) {
          double row[MAX_ORDER];
          Contract(n1, basis[1][j] + (d == 1 ? n1 : 0), n0, plane[c][d == 2], row);
          StoreComponent(n0, row, c < net->spaceDim ? c : KW_MAX_DIM, line.values[d]);
        }
      }
      for (int i = 0; i < grid->count[0]; i++) {
        const int index[KW_MAX_DIM] = {i, j, k};
        for (int d = 0; d < KW_MAX_DIM; d++) {
          point.index[d] = index[d];
          point.t[d] = grid->t[d][index[d]];
        }
        FinishPoint(n0, basis[0][i], &line, &point);
        visit(&point, context);
      }
    }
  }
}

static void KeepPoint(const KwNetPoint *point, void *kept) {
  *(KwNetPoint *)kept = *point;
}

KwNetPoint KwNetEvaluate(const KwNet *net, const double t[KW_MAX_DIM]) {
  KwNetGrid grid;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    grid.count[d] = 1;
    grid.t[d][0] = t[d];
  }
  KwNetPoint point;
  KwNetVisit(net, &grid, KeepPoint, &point);
  return point;
}

KwNetPoint KwPatchEvaluate(KwGeometry geometry, const KwPatchPoint *point) {
  double t[KW_MAX_DIM];
  const KwNet net = KwNetAt(geometry, point, t);
  return KwNetEvaluate(&net, t);
}

double KwNetDensity(const KwNet *net, const KwNetPoint *point) {
  if (net->dim == 1) return net->spaceDim == 1 ? point->tangent[0][0] : KwNorm(point->tangent[0]);
  double normal[KW_MAX_DIM];
  KwCross(point->tangent[0], point->tangent[1], normal);
  if (net->dim == 2) return net->spaceDim == 2 ? normal[2] : KwNorm(normal);
  return KwDot(normal, point->tangent[2]);
}

KwBounds KwNetBounds(const KwNet *net, int side) {
  const int n0 = net->degree[0] + 1, n1 = net->degree[1] + 1, size = n0 * n1 * (net->degree[2] + 1);
  const int normal = side < 0 ? 0 : KwSideDirection(side);
  KwBounds bounds = KwBoundsEmpty();
  for (int n = 0; n < size; n++) {
    const int index[KW_MAX_DIM] = {n % n0, n / n0 % n1, n / n0 / n1};
    if (side >= 0 && index[normal] != (KwSideIsUpper(side) ? net->degree[normal] : 0)) continue;
    double x[KW_MAX_DIM] = {0};
    for (int c = 0; c < net->spaceDim; c++) x[c] = net->values[c * size + n] / net->values[net->spaceDim * size + n];
    KwBoundsInclude(&bounds, x);
  }
  return bounds;
}

KwBounds KwBoundsEmpty(void) {
  return (KwBounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

void KwBoundsInclude(KwBounds *bounds, const double x[KW_MAX_DIM]) {
  for (int c = 0; c < KW_MAX_DIM; c++) {
    bounds->lower[c] = PetscMin(bounds->lower[c], x[c]);
    bounds->upper[c] = PetscMax(bounds->upper[c], x[c]);
  }
}

bool KwBoundsHold(const KwBounds *bounds, const double x[KW_MAX_DIM], double margin) {
  for (int c = 0; c < KW_MAX_DIM; c++)
    if (!(x[c] >= bounds->lower[c] - margin && x[c] <= bounds->upper[c] + margin)) return false;
  return true;
}

double KwBoundsMagnitude(const KwBounds *bounds) {
  double magnitude = 0;
  for (int c = 0; c < KW_MAX_DIM; c++) magnitude = fmax(magnitude, fmax(-bounds->lower[c], bounds->upper[c]));
  return magnitude;
}

static KwTuple FormatTuple(int count, const double values[], int digits) {
  KwTuple tuple = {""};
  for (int i = 0; i < count; i++) {
    const size_t used = strlen(tuple.text);
    (void)snprintf(tuple.text + used, sizeof tuple.text - used, "%s%.*g%s", i ? ", " : "(", digits, values[i] + 0.0,
                   i + 1 < count ? "" : ")");
  }
  return tuple;
}

KwTuple KwFormatTuple(int count, const double values[]) {
  return FormatTuple(count, values, 6);
}

KwTuple KwFormatPoint(KwGeometry geometry, const double x[KW_MAX_DIM]) {
  double clean[KW_MAX_DIM] = {0};
  for (int c = 0; c < geometry->spaceDim; c++) clean[c] = fabs(x[c]) < 1e-12 * geometry->diameter ? 0 : x[c];
  const double extra = fmin(11, fmax(0, log10(KwNorm(clean) / geometry->diameter)));
  return FormatTuple(geometry->spaceDim, clean, 6 + (int)extra);
}
