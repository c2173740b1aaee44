// ranks: 1 2 3
#include "base/hash.h"
#include "operator/sample.h"
#include "space/storage.h"
#include "support/harness.h"
#include "support/lr_spaces.h"
#include "support/oracle.h"
#include "support/random_space.h"

/* Shuffles alike on all ranks, and keeps a random share; one rank gets nothing. */
static KwLocal DealOut(uint64_t *seed, int count, KwCellName cells[]) {
  const int rank = KwRank(PETSC_COMM_WORLD), ranks = KwRankCount(PETSC_COMM_WORLD);
  KwLocal kept = 0;
  for (int k = count - 1; k > 0; k--) {
    const int other = RandomInt(seed, 0, k);
    const KwCellName moved = cells[k];
    cells[k] = cells[other];
    cells[other] = moved;
  }
  for (int k = 0; k < count; k++)
    if (RandomInt(seed, ranks > 1, ranks - 1) == rank) cells[kept++] = cells[k];
  return kept;
}

/* With room for one more. */
static KwCellName *ListCells(const Oracle *oracle) {
  KwCellName *names = calloc(oracle->cellCount + 1, sizeof *names);
  for (int k = 0; k < oracle->cellCount; k++) {
    const OracleCell *cell = &oracle->cells[k];
    names[k] = (KwCellName){cell->patch, cell->level, {cell->index[0], cell->index[1], cell->index[2]}};
  }
  return names;
}

static PetscErrorCode Rebuild(uint64_t *seed, KwSpace like, int count, KwCellName names[], KwSpace *space) {
  const KwLocal kept = DealOut(seed, count, names);
  const PetscErrorCode code = KwSpaceCreateFromCells(like->comm, like->geometry, &like->options, kept, names, space);
  free(names);
  return code;
}

TEST(ShuffledCellsGiveTheSameSpace) {
  for (int trial = 0; trial < 24; trial++) {
    uint64_t seed = 100 + trial;
    KwSpace space = RandomSpace(trial, &seed), rebuilt = NULL;
    Oracle before, after;
    OracleCreate(space, &before);
    assert_ok(Rebuild(&seed, space, before.cellCount, ListCells(&before), &rebuilt));
    assert_ok(KwSpaceSetUp(rebuilt));
    OracleCreate(rebuilt, &after);
    assert_int_equal(after.cellCount, before.cellCount);
    assert_memory_equal(after.cells, before.cells, before.cellCount * sizeof *before.cells);
    assert_int_equal(rebuilt->dofs.globalCount, space->dofs.globalCount);
    /* Shares are of work, in which a cell counts 1 or 1.5, and are cut between families. */
    assert_true(rebuilt->cellCount <= 1.5 * before.cellCount / KwRankCount(space->comm) + 2 * 27);
    OracleDestroy(&before);
    OracleDestroy(&after);
    assert_ok(KwSpaceDestroy(&rebuilt));
    DestroyWithGeometry(&space);
  }
}

TEST(AnyMissingRepeatedOrNestedCellIsRefused) {
  for (int trial = 0; trial < 24; trial++) {
    uint64_t seed = 200 + trial;
    KwSpace space = RandomSpace(trial, &seed), none = NULL;
    Oracle oracle;
    OracleCreate(space, &oracle);
    const int count = oracle.cellCount, victims[] = {0, count - 1, RandomInt(&seed, 0, count - 1)};
    for (int v = 0; v < 3; v++) {
      KwCellName *names = ListCells(&oracle);
      char gap[96];
      snprintf(gap, sizeof gap, "of level %d in patch %d (all from 0) is a gap", (int)names[victims[v]].level,
               (int)names[victims[v]].patch);
      names[victims[v]] = names[count - 1];
      assert_fails(Rebuild(&seed, space, count - 1, names, &none), KW_ERR_INPUT, gap);
      for (int deeper = 0; deeper < 2; deeper++) {
        names = ListCells(&oracle);
        names[count] = names[victims[v]];
        names[count].level += deeper;
        for (int i = 0; i < space->dim && deeper; i++)
          names[count].index[i] = names[count].index[i] * space->options.subdivision + RandomInt(&seed, 0, 1);
        assert_fails(Rebuild(&seed, space, count + 1, names, &none), KW_ERR_INPUT, "overlaps");
      }
    }
    assert_null(none);
    OracleDestroy(&oracle);
    DestroyWithGeometry(&space);
  }
}

TEST(RefusalsNameTheCell) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const bool gives = KwRank(comm) == KwRankCount(comm) - 1;
  const struct {
    KwCellName cell;
    const char *message;
  } wrong[] = {{{1, 0, {0}}, "(0) of level 0 in patch 1 (all from 0) is out of range: there is no such patch"},
               {{0, 61, {0}}, "no such level"},
               {{0, -1, {0}}, "no such level"},
               {{0, 1, {4}}, "(4) of level 1 in patch 0 (all from 0) is out of range: it lies outside"},
               {{0, 1, {0, 1}}, "outside its patch"},
               {{0, 0, {0}}, "(1) of level 0 in patch 0 (all from 0) is a gap"}};
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
  KwGeometry geometry = NULL;
  KwSpace space = NULL;
  assert_ok(KwGeometryCreateBuiltIn("interval", &geometry));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(wrong); k++)
    assert_fails(KwSpaceCreateFromCells(comm, geometry, &options, gives, &wrong[k].cell, &space), KW_ERR_INPUT,
                 wrong[k].message);
  assert_fails(KwSpaceCreateFromCells(comm, geometry, &options, 0, NULL, &space), KW_ERR_INPUT, "is a gap");

  const KwCellName steep[] = {{0, 0, {1}}, {0, 2, {3}}, {0, 1, {0}}, {0, 2, {2}}};
  assert_fails(KwSpaceCreateFromCells(comm, geometry, &options, 4 * gives, steep, &space), KW_ERR_INPUT,
               "(1) of level 0 in patch 0 (all from 0) must be split");
  options.admissibility = KW_ADMISSIBILITY_NONE;
  assert_ok(KwSpaceCreateFromCells(comm, geometry, &options, 4 * gives, steep, &space));
  assert_int_equal(space->levelCount, 3);
  DestroyWithGeometry(&space);
}

/* The space's mesh on this rank alone, by way of its table. */
static KwSpace LoadAlone(KwSpace space) {
  KwMeshTable part;
  KwSpace alone = NULL;
  int64_t own = 0, end = 0, total = 0;
  assert_ok(KwSpaceSaveMesh(space, &part));
  own = (int64_t)part.count * part.width;
  MPI_Scan(&own, &end, 1, MPI_INT64_T, MPI_SUM, space->comm);
  MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, space->comm);
  KwMeshTable whole = {part.columns, part.width, total / part.width, calloc(total + 1, sizeof(int64_t)),
                       part.refinements};
  assert_ok(PetscArraycpy(whole.rows + end - own, part.rows, own));
  MPI_Allreduce(MPI_IN_PLACE, whole.rows, total, MPI_INT64_T, MPI_SUM, space->comm);
  assert_ok(KwSpaceLoadMesh(PETSC_COMM_SELF, space->geometry, &space->options, &whole, &alone));
  assert_ok(PetscFree(part.rows));
  free(whole.rows);
  return alone;
}

enum { POINTS = 40 };

/* Of the field whose coefficients follow from their places in the stored order. */
static void SampleByStoredOrder(KwSpace space, const KwPatchPoint points[POINTS], double values[POINTS]) {
  Vec field = NULL;
  double *entries = NULL;
  assert_ok(KwSpaceCreateVector(space, &field));
  KwLocal *order = calloc(space->dofs.ownedCount + 1, sizeof *order);
  assert_ok(KwSpaceGetStoredOrder(space, order));
  assert_ok(VecGetArray(field, &entries));
  for (KwLocal k = 0; k < space->dofs.ownedCount; k++)
    entries[order[k]] = (double)(KwMix(space->dofs.first + k) % 1000);
  assert_ok(VecRestoreArray(field, &entries));
  assert_ok(KwSamplePoints(space, field, POINTS, points, values));
  assert_ok(VecDestroy(&field));
  free(order);
}

static void CheckSameBasis(uint64_t *seed, KwSpace space, KwSpace alone) {
  KwPatchPoint points[POINTS] = {0};
  double expected[POINTS], found[POINTS];
  for (int k = 0; k < POINTS; k++) {
    points[k].patch = RandomInt(seed, 0, space->geometry->patchCount - 1);
    for (int i = 0; i < space->dim; i++) points[k].parameter[i] = RandomReal(seed);
  }
  SampleByStoredOrder(space, points, expected);
  SampleByStoredOrder(alone, points, found);
  assert_int_equal(alone->globalCellCount, space->globalCellCount);
  assert_int_equal(alone->dofs.globalCount, space->dofs.globalCount);
  for (int k = 0; k < POINTS; k++) assert_close(found[k], expected[k], 1e-9);
}

TEST(AStoredFieldIsTheSameOnOneRank) {
  for (int trial = 0; trial < 24; trial++) {
    uint64_t seed = 300 + trial;
    KwSpace space = RandomSpace(trial, &seed), alone = LoadAlone(space);
    CheckSameBasis(&seed, space, alone);
    assert_ok(KwSpaceDestroy(&alone));
    DestroyWithGeometry(&space);
  }
}

static void AdaptLr(uint64_t seed, KwSpace *space) {
  KwSpace refined = RefineLrAtRandom(&seed, *space);
  if (seed % 2 && (*space)->options.strategy != KW_LR_STRUCTURED)
    ReplaceSpace(&refined, CoarsenLrAtRandom(&seed, *space, refined));
  ReplaceSpace(space, refined);
}

TEST(AnLrSpaceGoesOnAsIfItHadNotBeenStored) {
  for (int trial = 0; trial < 30; trial++) {
    uint64_t seed = 400 + trial;
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, (KwLrStrategy)(trial % 3), &options);
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    for (int step = 0; step < (options.strategy == KW_LR_STRUCTURED ? 2 : 6); step++) {
      const uint64_t marks = RandomBits(&seed);
      KwSpace alone = LoadAlone(space);
      AdaptLr(marks, &space);
      AdaptLr(marks, &alone);
      CheckSameBasis(&seed, space, alone);
      assert_ok(KwSpaceDestroy(&alone));
    }
    DestroyWithGeometry(&space);
  }
}

TEST_MAIN(cmocka_unit_test(AnLrSpaceGoesOnAsIfItHadNotBeenStored), cmocka_unit_test(ShuffledCellsGiveTheSameSpace),
          cmocka_unit_test(AnyMissingRepeatedOrNestedCellIsRefused), cmocka_unit_test(RefusalsNameTheCell),
          cmocka_unit_test(AStoredFieldIsTheSameOnOneRank))
