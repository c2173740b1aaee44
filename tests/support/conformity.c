#include "support/conformity.h"

#include "geometry/net.h"
#include "support/harness.h"

static void AssertSameBreaks(const KwPatchAxis *ours, const KwPatchAxis *theirs, bool reversed) {
  assert_int_equal(ours->spanCount, theirs->spanCount);
  for (int i = 1; i < ours->spanCount; i++) {
    const int j = reversed ? ours->spanCount - i : i;
    assert_close(ours->breaks[i], reversed ? 1 - theirs->breaks[j] : theirs->breaks[j], 2e-16);
    assert_int_equal(ours->smoothness[i], theirs->smoothness[j]);
  }
}

static void AssertInterface(KwGeometry geometry, int patch, int side, double gap) {
  const KwPatchSide *link = &geometry->patches[patch].side[side];
  const KwPatch *neighbour = &geometry->patches[link->patch];
  const KwPatchSide *back = &neighbour->side[link->side];
  const int normal = KwSideDirection(side);
  assert_true(back->patch == patch && back->side == side);
  assert_int_equal(link->direction[normal], KwSideDirection(link->side));
  assert_int_equal(link->reversed[normal], KwSideIsUpper(side) == KwSideIsUpper(link->side));
  for (int d = 0; d < geometry->dim; d++) {
    assert_true(back->direction[link->direction[d]] == d && back->reversed[link->direction[d]] == link->reversed[d]);
    if (d != normal)
      AssertSameBreaks(&geometry->patches[patch].axis[d], &neighbour->axis[link->direction[d]], link->reversed[d]);
  }
  for (uint64_t seed = 1, trial = 0; trial < 5; trial++) {
    KwPatchPoint here = {.patch = patch}, there = {.patch = link->patch};
    for (int d = 0; d < geometry->dim; d++) {
      here.parameter[d] = RandomReal(&seed);
      there.parameter[link->direction[d]] = link->reversed[d] ? 1 - here.parameter[d] : here.parameter[d];
    }
    here.parameter[normal] = KwSideIsUpper(side);
    there.parameter[KwSideDirection(link->side)] = KwSideIsUpper(link->side);
    const KwNetPoint a = KwPatchEvaluate(geometry, &here), b = KwPatchEvaluate(geometry, &there);
    assert_close(KwDistance(a.x, b.x), 0, gap);
    if (geometry->continuousWeights) assert_close(a.weight / b.weight, 1, gap);
  }
}

int AssertConforming(KwGeometry geometry, double gap) {
  int joined = 0;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (geometry->patches[patch].side[side].patch < 0) continue;
      AssertInterface(geometry, patch, side, gap);
      joined++;
    }
  }
  return joined / 2;
}

void AssertMeasure(KwGeometry geometry, double expected, double tolerance) {
  double measure = 0;
  assert_ok(KwGeometryMeasure(geometry, &measure));
  assert_close(measure, expected, tolerance * expected);
}
