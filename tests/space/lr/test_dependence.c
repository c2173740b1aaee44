/* The count of linear relations, against the rank of the matrix of the functions' values. */
#include "support/harness.h"
#include "support/lr_spaces.h"

/* Cholesky with diagonal pivoting, on the Gram matrix scaled to a unit diagonal. */
static int Nullity(int size, double gram[]) {
  double *diagonal = NULL;
  assert_ok(PetscMalloc1(size, &diagonal));
  for (int i = 0; i < size; i++) diagonal[i] = gram[i * size + i];
  int nullity = size;
  for (; nullity > 0; nullity--) {
    int p = 0;
    for (int i = 0; i < size; i++)
      if (gram[i * size + i] / diagonal[i] > gram[p * size + p] / diagonal[p]) p = i;
    const double pivot = gram[p * size + p];
    if (pivot < 1e-11 * diagonal[p]) break;
    for (int i = 0; i < size; i++) {
      const double factor = i == p ? 0 : gram[p * size + i] / pivot;
      for (int j = 0; factor != 0 && j < size; j++) gram[i * size + j] -= factor * gram[p * size + j];
    }
    for (int i = 0; i < size; i++) gram[p * size + i] = gram[i * size + p] = 0;
  }
  assert_ok(PetscFree(diagonal));
  return nullity;
}

static int CountByRank(KwSpace space) {
  const KwLrMesh *mesh = &KwLrOf(space)->mesh;
  const int order = mesh->degree[0] + 1;
  int size = 0, *place = NULL;
  double *gram = NULL, *values = NULL;
  assert_ok(PetscMalloc1(mesh->functions.count, &place));
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++) place[f] = KwLrIsAlive(mesh, f) ? size++ : -1;
  assert_ok(PetscCalloc2(size * size, &gram, size, &values));
  KwLrList found = {0};
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    const KwLrBox *box = KwLrLocalBox(space, cell);
    assert_ok(KwLrFindFunctions(mesh, box, &found));
    for (int point = 0; point < order * order; point++) {
      const int row = point / order;
      const double local[2] = {(point % order + 0.5) / order, (row + 0.5) / order};
      for (size_t i = 0; i < found.count; i++) values[i] = LrValue(mesh, found.items[i], box, local);
      for (size_t i = 0; i < found.count; i++)
        for (size_t j = 0; j < found.count; j++)
          gram[place[found.items[i]] * size + place[found.items[j]]] += values[i] * values[j];
    }
  }
  const int nullity = Nullity(size, gram);
  assert_ok(PetscFree2(gram, values));
  assert_ok(PetscFree(place));
  assert_ok(PetscFree(found.items));
  return nullity;
}

/* Refines at two points of the diagonal, this many level-0 cells from the centre. */
static void RefinePair(KwSpace *space, double distance) {
  const double offset = distance / (*space)->options.cells[0];
  const KwPatchPoint points[] = {{0, {0.5 + offset, 0.5 + offset}}, {0, {0.5 - offset, 0.5 - offset}}};
  KwSpace next = NULL;
  assert_ok(KwSpaceRefineAtPoints(*space, 2, points, &next));
  ReplaceSpace(space, next);
}

TEST(dependent_functions_are_found_and_refused) {
  const struct {
    KwLrStrategy strategy;
    double distances[2];
    int relations;
  } cases[] = {{KW_LR_STRUCTURED, {2.1, 0.6}, 2}, {KW_LR_STRUCTURED, {2.1, 1.1}, 0}, {KW_LR_N2S2, {2.1, 0.6}, 0}};
  KwGeometry square = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++) {
    const KwSpaceOptions options = LrOptions(cases[c].strategy, 4, 13);
    KwSpace space = NULL;
    KwLocal relations = 0;
    assert_ok(KwSpaceCreate(PETSC_COMM_SELF, square, &options, &space));
    for (int step = 0; step < 2; step++) RefinePair(&space, cases[c].distances[step]);
    assert_ok(KwLrCountRelations(&KwLrOf(space)->mesh, KwLrOf(space)->cellNode, &relations));
    assert_int_equal(CountByRank(space), cases[c].relations);
    assert_int_equal(relations, cases[c].relations);
    if (relations)
      assert_fails(KwSpaceSetUp(space), KW_ERR_FAILED, "linearly dependent (2 too many); n2s2");
    else
      assert_ok(KwSpaceSetUp(space));
    assert_ok(KwSpaceDestroy(&space));
  }
  assert_ok(KwGeometryDestroy(&square));
}

TEST_MAIN(cmocka_unit_test(dependent_functions_are_found_and_refused))
