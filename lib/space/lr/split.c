#include "space/lr/mesh.h"

/* Boehm's knot insertion, on a spline whose coefficients are the factors. */
static void InsertKnot(const KwLrAxis *axis, KwLrKnot knot, KwLrSplit *split) {
  const int degree = axis->degree, count = split->childCount++;
  KwLrKnot *knots = split->knots;
  double *factors = split->factors;
  factors[count] = 0;
  for (int i = count; i >= 0 && knot < knots[i + degree]; i--) {
    const double below = i ? factors[i - 1] : 0;
    const double share =
        knot <= knots[i] ? 0
                         : KwLrAxisDistance(axis, knots[i], knot) / KwLrAxisDistance(axis, knots[i], knots[i + degree]);
    factors[i] = share * factors[i] + (1 - share) * below;
  }
  int place = count + degree + 1;
  for (; knots[place - 1] > knot; place--) knots[place] = knots[place - 1];
  knots[place] = knot;
}

bool KwLrFindSplit(const KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, int directions, KwLrSplit *split) {
  const KwLrBox support = KwLrSplineSupport(mesh, spline);
  for (int d = 0; d < 2; d++) {
    if (!(directions & 1 << d)) continue;
    const KwLrAxis *axis = &mesh->axes[spline->patch][d];
    const KwLrKnot *knots = spline->knots[d];
    split->direction = d;
    split->childCount = 1;
    split->factors[0] = 1;
    for (int i = 0; i < axis->degree + 2; i++) split->knots[i] = knots[i];
    int lines = 0;
    for (int i = 0; i <= axis->degree; i++)
      for (KwLrKnot at = knots[i]; lines < KW_LR_LINES_AT_ONCE; lines++) {
        at = KwLrNextLine(mesh, &near, &support, d, at, knots[i + 1]);
        if (at == knots[i + 1]) break;
        for (int m = 0; m < axis->multiplicity; m++) InsertKnot(axis, at, split);
      }
    split->unsettled = lines < KW_LR_LINES_AT_ONCE ? 1 << (1 - d) : KW_LR_BOTH_DIRECTIONS;
    if (lines) return true;
  }
  return false;
}

void KwLrTakeChild(const KwLrMesh *mesh, const KwLrSplit *split, int child, KwLrSpline *spline) {
  const int d = split->direction;
  for (int i = 0; i < mesh->degree[d] + 2; i++) spline->knots[d][i] = split->knots[child + i];
}

PetscErrorCode KwLrSettle(KwLrMesh *mesh) {
  PetscFunctionBegin;
  /* First in, first out: a child that several functions share is then mostly split once. */
  for (size_t next = 0; next < mesh->unsettled.count; next++) {
    const KwLocal function = mesh->unsettled.items[next], near = KwLrAnchor(mesh, function);
    const KwLrWeights weights = mesh->functions.items[function].weights;
    KwLrSpline spline = KwLrGetSpline(mesh, function);
    KwLrSplit split;
    const int directions = mesh->functions.items[function].unsettled;
    mesh->functions.items[function].unsettled = 0;
    if (!KwLrFindSplit(mesh, near, &spline, directions, &split)) continue;
    KwLrRemoveFunction(mesh, function);
    for (int child = 0; child < split.childCount; child++) {
      const double factor = split.factors[child];
      KwLrTakeChild(mesh, &split, child, &spline);
      PetscCall(KwLrAddFunction(mesh, near, &spline, (KwLrWeights){factor * weights.unity, factor * weights.rational},
                                split.unsettled));
    }
  }
  mesh->unsettled.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
