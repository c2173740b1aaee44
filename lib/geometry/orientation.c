/* Chooses the upper side of a surface in space. */
#include "geometry/draft.h"
#include "geometry/side_match.h"
#include "spline/bernstein.h"

enum { POINTS = 4 };

/* Integrals over a connected piece, with x measured from the geometry's lower corner. */
typedef struct {
  const double *origin;
  double weights[POINTS], sign;
  double area, moment[KW_MAX_DIM], normal[KW_MAX_DIM], outflow; /* of 1, x, n and n . x */
} Integrals;

static void AddPoint(const KwNetPoint *point, void *context) {
  Integrals *sums = context;
  const double weight = sums->weights[point->index[0]] * sums->weights[point->index[1]];
  double normal[KW_MAX_DIM];
  KwCross(point->tangent[0], point->tangent[1], normal);
  sums->area += weight * KwNorm(normal);
  for (int c = 0; c < KW_MAX_DIM; c++) {
    const double x = point->x[c] - sums->origin[c];
    sums->moment[c] += weight * KwNorm(normal) * x;
    sums->normal[c] += weight * sums->sign * normal[c];
    sums->outflow += weight * sums->sign * normal[c] * x;
  }
}

static bool PointsInwards(KwGeometry geometry, int count, const int patches[]) {
  Integrals sums = {.origin = geometry->lower};
  KwNetGrid grid = {.count = {POINTS, POINTS, 1}};
  for (int d = 0; d < 2; d++) KwGaussRule(POINTS, grid.t[d], sums.weights);
  for (int k = 0; k < count; k++) {
    sums.sign = geometry->patches[patches[k]].leftHanded ? -1 : 1;
    for (int n = 0; n < KwNetCount(&geometry->patches[patches[k]], -1); n++) {
      const KwNet net = KwNetOfSide(geometry, patches[k], -1, n);
      KwNetVisit(&net, &grid, AddPoint, &sums);
    }
  }
  const double bulge = sums.outflow - KwDot(sums.normal, sums.moment) / sums.area;
  if (fabs(bulge) > geometry->tolerance * sums.area) return bulge < 0;
  int last = KW_MAX_DIM - 1;
  while (last > 0 && fabs(sums.normal[last]) <= KW_GEOMETRY_TOLERANCE * sums.area) last--;
  return sums.normal[last] < 0;
}

PetscErrorCode KwOrientSurface(KwGeometry geometry) {
  PetscFunctionBegin;
  int *queue = NULL;
  bool *seen = NULL;
  if (geometry->dim != 2 || geometry->spaceDim != 3) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc2(geometry->patchCount, &queue, geometry->patchCount, &seen));
  for (int first = 0; first < geometry->patchCount; first++) {
    if (seen[first]) continue;
    int count = 1;
    queue[0] = first;
    seen[first] = true;
    for (int head = 0; head < count; head++)
      for (int side = 0; side < 4; side++) {
        const KwInterface interface = KwInterfaceAt(geometry, queue[head], side);
        const int next = interface.patch[1];
        if (next < 0 || seen[next]) continue;
        geometry->patches[next].leftHanded ^= KwInterfaceFlips(geometry, &interface);
        seen[next] = true;
        queue[count++] = next;
      }
    const bool inwards = PointsInwards(geometry, count, queue);
    for (int k = 0; k < count; k++) geometry->patches[queue[k]].leftHanded ^= inwards;
  }
  PetscCall(PetscFree2(queue, seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}
