// ranks: 2 3
/* A space on all ranks is, cell by cell, the one that a single rank makes. */
#include "support/harness.h"
#include "support/lr_spaces.h"

static KwLocal FirstCell(KwSpace space, int rank) {
  return KwLrOf(space)->firstCell[rank];
}

static void CompareBlocks(KwSpace shared, KwSpace whole) {
  const KwLocal first = FirstCell(shared, KwRank(shared->comm));
  assert_int_equal(shared->globalCellCount, whole->cellCount);
  assert_int_equal(shared->dofs.globalCount, whole->dofs.globalCount);
  assert_in_range(shared->cellCount - whole->cellCount / KwRankCount(shared->comm), 0, 1);
  for (KwLocal row = 0; shared->blockCount && row < shared->blocks->C.rowCount; row++) {
    const KwSparse *own = &shared->blocks->C, *all = &whole->blocks->C;
    const KwLocal same = first * KwBlockSize(whole->blocks) + row;
    double difference = 0;
    assert_int_equal(KwSparseRowLength(own, row), KwSparseRowLength(all, same));
    for (KwLocal k = 0; k < KwSparseRowLength(own, row); k++)
      difference +=
          KwSparseRowValues(own, row)[k] * sin(KwDofMapGlobal(&shared->dofs, KwSparseRowColumns(own, row)[k])) -
          KwSparseRowValues(all, same)[k] * sin(KwSparseRowColumns(all, same)[k]);
    assert_close(difference, 0, 1e-14);
  }
}

static void CompareFaces(KwSpace shared, KwSpace whole) {
  const KwFace *own = NULL, *all = NULL;
  KwLocal ownCount = 0, allCount = 0, firstFace[8] = {0};
  const int rank = KwRank(shared->comm);
  assert_ok(KwSpaceGetFaces(shared, &ownCount, &own));
  assert_ok(KwSpaceGetFaces(whole, &allCount, &all));
  for (int r = 0; r <= KwRankCount(shared->comm); r++)
    while (firstFace[r] < allCount && all[firstFace[r]].cell < FirstCell(shared, r)) firstFace[r]++;
  assert_int_equal(ownCount, firstFace[rank + 1] - firstFace[rank]);
  for (KwLocal i = 0; i < ownCount; i++) {
    const KwFace *same = &all[firstFace[rank] + i];
    assert_int_equal(own[i].cell + FirstCell(shared, rank), same->cell);
    assert_memory_equal(own[i].from, same->from, sizeof same->from);
    assert_int_equal(firstFace[own[i].partner.rank] + own[i].partner.index, same->partner.index);
  }
}

/* Sizes by the rule `volume`, with made-up sizes of the cells, against a scan of all cells. */
static void CheckSizes(KwSpace shared, KwSpace whole) {
  const KwLrSpace *lr = KwLrOf(whole);
  double *cellSizes = NULL, *sizes = NULL, *expected = NULL;
  assert_ok(
      PetscCalloc3(whole->cellCount, &cellSizes, shared->dofs.ownedCount, &sizes, whole->dofs.ownedCount, &expected));
  KwLrList found = {0};
  for (KwLocal cell = 0; cell < whole->cellCount; cell++) {
    cellSizes[cell] = 2 + sin(cell);
    assert_ok(KwLrFindFunctions(&lr->mesh, KwLrLocalBox(whole, cell), &found));
    for (size_t i = 0; i < found.count; i++)
      expected[lr->functionUnknown[found.items[i]]] =
          PetscMax(expected[lr->functionUnknown[found.items[i]]], cellSizes[cell]);
  }
  assert_ok(
      KwSpaceGetFunctionSizes(shared, KW_SIZE_VOLUME, cellSizes + FirstCell(shared, KwRank(shared->comm)), sizes));
  for (KwLocal i = 0; i < shared->dofs.ownedCount; i++) assert_close(sizes[i], expected[shared->dofs.first + i], 0);
  assert_ok(PetscFree3(cellSizes, sizes, expected));
  assert_ok(PetscFree(found.items));
}

static void CompareMatrices(const KwSpace coarse[2], const KwSpace fine[2]) {
  Mat K[2];
  for (int k = 0; k < 2; k++) assert_ok(KwSpaceCreateRefinementMatrix(coarse[k], fine[k], &K[k]));
  for (PetscInt row = fine[0]->dofs.first; row < fine[0]->dofs.first + fine[0]->dofs.ownedCount; row++) {
    PetscInt count[2];
    const PetscInt *columns[2];
    const double *values[2];
    for (int k = 0; k < 2; k++) assert_ok(MatGetRow(K[k], row, &count[k], &columns[k], &values[k]));
    assert_int_equal(count[0], count[1]);
    assert_memory_equal(columns[0], columns[1], count[0] * sizeof(PetscInt));
    assert_memory_equal(values[0], values[1], count[0] * sizeof(double));
    for (int k = 0; k < 2; k++) assert_ok(MatRestoreRow(K[k], row, &count[k], &columns[k], &values[k]));
  }
  for (int k = 0; k < 2; k++) assert_ok(MatDestroy(&K[k]));
}

static void Compare(const KwSpace spaces[2]) {
  for (int k = 0; k < 2; k++) assert_ok(KwSpaceSetUp(spaces[k]));
  CompareBlocks(spaces[0], spaces[1]);
  CompareFaces(spaces[0], spaces[1]);
  CheckSizes(spaces[0], spaces[1]);
}

static void CompareHistory(uint64_t seed, KwGeometry geometry, const KwSpaceOptions *options) {
  uint64_t seeds[2] = {seed, seed};
  KwSpace spaces[2], refined[2];
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, options, &spaces[0]));
  assert_ok(KwSpaceCreate(PETSC_COMM_SELF, geometry, options, &spaces[1]));
  Compare(spaces);
  for (int step = 0; step < 3; step++) {
    for (int k = 0; k < 2; k++) refined[k] = RefineLrAtRandom(&seeds[k], spaces[k]);
    CompareMatrices(spaces, refined);
    for (int k = 0; k < 2 && step == 2; k++)
      ReplaceSpace(&refined[k], CoarsenLrAtRandom(&seeds[k], spaces[k], refined[k]));
    for (int k = 0; k < 2; k++) ReplaceSpace(&spaces[k], refined[k]);
    Compare(spaces);
  }
  for (int k = 0; k < 2; k++) assert_ok(KwSpaceDestroy(&spaces[k]));
}

TEST(random_spaces_do_not_depend_on_the_ranks) {
  for (int trial = 0; trial < 4; trial++) {
    uint64_t seed = 10 * trial + KwRankCount(PETSC_COMM_WORLD);
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, trial % 2 ? KW_LR_EFFECTIVE_GRADING : KW_LR_N2S2, &options);
    CompareHistory(seed, geometry, &options);
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

TEST(ranks_may_own_nothing) {
  KwGeometry square = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  const KwSpaceOptions options = LrOptions(KW_LR_STRUCTURED, 2, 1);
  CompareHistory(1, square, &options);
  assert_ok(KwGeometryDestroy(&square));
}

TEST_MAIN(cmocka_unit_test(random_spaces_do_not_depend_on_the_ranks), cmocka_unit_test(ranks_may_own_nothing))
