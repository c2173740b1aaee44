// ranks: 1 2 3
#include "operator/assemble.h"
#include "space/hierarchical/transfer.h"
#include "space/trace.h"
#include "support/harness.h"
#include "support/oracle_basis.h"
#include "support/random_space.h"

/* Each rank count takes other trials, so that together they cover more. */
enum { TRIALS = 15 };

static int FirstTrial(void) {
  return (KwRankCount(PETSC_COMM_WORLD) - 1) * TRIALS;
}

typedef struct {
  KwSpace space;
  Oracle oracle;
  OracleBasis basis;
} Checked;

static void Check(KwSpace space, Checked *checked) {
  checked->space = space;
  OracleCreate(space, &checked->oracle);
  OracleBasisCreate(&checked->oracle, &checked->basis);
  OracleMatchUnknowns(&checked->basis);
}

static void Release(Checked *checked) {
  OracleBasisDestroy(&checked->basis);
  OracleDestroy(&checked->oracle);
}

static double FieldAt(const OracleBasis *basis, const double field[], const OracleCell *cell, const double local[],
                      OraclePoint *point) {
  double sum = 0;
  OracleEvaluate(basis, cell, local, point);
  for (int k = 0; k < point->count; k++) sum += field[point->function[k]] * point->value[k];
  return sum;
}

static void CheckUnity(const Checked *checked, uint64_t *seed) {
  const KwSpaceOptions *options = &checked->space->options;
  Vec unity = NULL;
  double *owned = NULL;
  assert_ok(KwSpaceCreateVector(checked->space, &unity));
  assert_ok(VecGetArray(unity, &owned));
  assert_ok(KwSpaceGetUnity(checked->space, owned));
  for (KwLocal i = 0; i < checked->space->dofs.ownedCount; i++) {
    assert_true(options->basis == KW_BASIS_SIMPLIFIED ? owned[i] > 0 : owned[i] >= 0);
    assert_true(options->type != KW_SPACE_THB || options->rational || owned[i] == 1);
  }
  assert_ok(VecRestoreArray(unity, &owned));
  double *all = GatherVector(unity);
  OraclePoint point = OraclePointCreate(&checked->basis);
  for (int k = 0; k < checked->oracle.cellCount; k++) {
    const double local[] = {RandomReal(seed), RandomReal(seed), RandomReal(seed)};
    assert_close(FieldAt(&checked->basis, all, &checked->oracle.cells[k], local, &point), 1, 1e-12);
  }
  OraclePointDestroy(&point);
  assert_ok(PetscFree(all));
  assert_ok(VecDestroy(&unity));
}

/* The unknowns of the trace on the lower sides are the functions that are not zero there. */
static void CheckTrace(const Checked *checked) {
  KwSpace space = checked->space;
  int(*groups)[KW_MAX_SIDES] = NULL, expected = 0;
  bool *living = NULL;
  assert_ok(PetscCalloc2(space->geometry->patchCount, &groups, space->dofs.globalCount, &living));
  for (int patch = 0; patch < space->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * space->dim; side++)
      groups[patch][side] = side % 2 || space->geometry->patches[patch].side[side].patch >= 0 ? -1 : patch % 2;
  OraclePoint point = OraclePointCreate(&checked->basis);
  for (const OracleCell *cell = checked->oracle.cells; cell < checked->oracle.cells + checked->oracle.cellCount; cell++)
    for (int side = 0; side < 2 * space->dim; side += 2) {
      if (groups[cell->patch][side] < 0 || cell->index[side / 2] > 0) continue;
      OracleEvaluate(&checked->basis, cell, (const double[]){0.5 * (side != 0), 0.5 * (side != 2), 0.5 * (side != 4)},
                     &point);
      for (int k = 0; k < point.count; k++) living[point.function[k]] |= point.value[k] != 0;
    }
  OraclePointDestroy(&point);

  KwTrace trace;
  assert_ok(KwTraceCreate(space, groups, &trace));
  assert_ok(KwTraceNumber(space, &trace));
  for (PetscInt i = 0; i < space->dofs.globalCount; i++) expected += living[i];
  assert_int_equal(trace.dofs.globalCount, expected);
  for (KwLocal i = 0; i < trace.dofs.ownedCount; i++) assert_true(living[space->dofs.first + trace.spaceDof[i]]);
  assert_ok(KwTraceDestroy(&trace));
  assert_ok(PetscFree2(groups, living));
}

TEST(basis_unity_and_trace_follow_the_definitions) {
  for (int trial = FirstTrial(); trial < FirstTrial() + TRIALS; trial++) {
    uint64_t seed = trial;
    Checked checked;
    Check(RandomSpace(trial, &seed), &checked);
    CheckUnity(&checked, &seed);
    CheckTrace(&checked);
    const KwSpaceOptions *options = &checked.space->options;
    const bool graded = options->admissibility == KW_ADMISSIBILITY_H ||
                        (options->admissibility == KW_ADMISSIBILITY_T && options->type == KW_SPACE_THB);
    if (graded && options->basis == KW_BASIS_STANDARD)
      assert_true(OracleLevelSpan(&checked.basis) <= options->admissibilityClass);
    Release(&checked);
    DestroyWithGeometry(&checked.space);
  }
}

/* A random field of `from`, times the matrix, must be the same function in `to`, whose mesh is no coarser. */
static void CheckSameField(const Checked *from, const Checked *to, Mat matrix, uint64_t *seed) {
  Vec field = RandomField(seed, from->space), moved = NULL;
  assert_ok(KwSpaceCreateVector(to->space, &moved));
  assert_ok(MatMult(matrix, field, moved));
  double *before = GatherVector(field), *after = GatherVector(moved);
  OraclePoint coarsePoint = OraclePointCreate(&from->basis), finePoint = OraclePointCreate(&to->basis);
  for (const OracleCell *cell = to->oracle.cells; cell < to->oracle.cells + to->oracle.cellCount; cell++) {
    OracleCell coarse = OracleAncestor(&to->oracle, *cell, from->oracle.levelCount - 1);
    while (from->oracle.levels[coarse.level].cellState[OracleCellNumber(&from->oracle, &coarse)] != ORACLE_ACTIVE)
      coarse = OracleAncestor(&from->oracle, coarse, coarse.level - 1);
    const double scale = pow(to->space->options.subdivision, cell->level - coarse.level);
    double local[KW_MAX_DIM], coarseLocal[KW_MAX_DIM];
    for (int i = 0; i < KW_MAX_DIM; i++) {
      local[i] = RandomReal(seed);
      coarseLocal[i] = (cell->index[i] + local[i]) / scale - coarse.index[i];
    }
    assert_close(FieldAt(&to->basis, after, cell, local, &finePoint),
                 FieldAt(&from->basis, before, &coarse, coarseLocal, &coarsePoint), 1e-12);
  }
  OraclePointDestroy(&coarsePoint);
  OraclePointDestroy(&finePoint);
  assert_ok(PetscFree(before));
  assert_ok(PetscFree(after));
  assert_ok(VecDestroy(&field));
  assert_ok(VecDestroy(&moved));
}

static KwSpace RandomRoots(int trial, uint64_t *seed) {
  const RandomGeometryOptions kind = {.dim = 1 + (trial + 1) % 3, .knotless = trial % 3 == 1, .maxPatches = 3};
  KwSpaceOptions options =
      RandomSpaceOptions(seed, trial % 2 ? KW_SPACE_HB : KW_SPACE_THB, kind.dim == 3 ? 2 : 3, false);
  options.basis = trial / 2 % 2 ? KW_BASIS_SIMPLIFIED : KW_BASIS_STANDARD;
  options.subdivision = kind.dim == 1 && trial % 4 == 0 ? 3 : 2;
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, RandomGeometry(seed, kind), &options, &space));
  return space;
}

TEST(the_refinement_matrix_keeps_a_field) {
  for (int trial = FirstTrial(); trial < FirstTrial() + 12; trial++) {
    uint64_t seed = 1000 + trial;
    KwSpace coarseSpace = RandomRoots(trial, &seed);
    RefineRandomly(&seed, coarseSpace->dim == 3 ? 1 : 2, &coarseSpace);
    KwSpace fineSpace = KwSpaceReference(coarseSpace);
    RefineRandomly(&seed, coarseSpace->dim == 3 ? 1 : 1 + trial % 2, &fineSpace);
    Checked coarse, fine;
    Mat K = NULL;
    Check(coarseSpace, &coarse);
    Check(fineSpace, &fine);
    assert_ok(KwSpaceCreateRefinementMatrix(coarseSpace, fineSpace, &K));
    CheckSameField(&coarse, &fine, K, &seed);
    assert_ok(MatDestroy(&K));
    Release(&coarse);
    Release(&fine);
    assert_ok(KwSpaceDestroy(&coarseSpace));
    DestroyWithGeometry(&fineSpace);
  }
}

TEST(the_change_between_hb_and_thb_keeps_a_field) {
  for (int trial = FirstTrial(); trial < FirstTrial() + 4; trial++) {
    uint64_t seed = 2000 + trial;
    KwSpace spaces[2] = {RandomRoots(trial, &seed)};
    KwSpaceOptions options = spaces[0]->options;
    options.type = options.type == KW_SPACE_HB ? KW_SPACE_THB : KW_SPACE_HB;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, spaces[0]->geometry, &options, &spaces[1]));
    Checked checked[2];
    for (int k = 0; k < 2; k++) {
      uint64_t same = seed;
      RefineRandomly(&same, 5 - spaces[k]->dim, &spaces[k]);
      Check(spaces[k], &checked[k]);
    }
    for (int k = 0; k < 2; k++) {
      Mat change = NULL;
      assert_ok(KwHierarchicalBasisChange(spaces[0], spaces[k]->options.type, &change));
      CheckSameField(&checked[1 - k], &checked[k], change, &seed);
      assert_ok(MatDestroy(&change));
    }
    for (int k = 0; k < 2; k++) Release(&checked[k]);
    assert_ok(KwSpaceDestroy(&spaces[1]));
    DestroyWithGeometry(&spaces[0]);
  }
}

static KwSpace BandSpace(KwGeometry square, KwSpaceType type, KwBasisKind basis, int degree, int width) {
  KwSpaceOptions options = KwSpaceDefaults(type, degree);
  options.cells[0] = options.cells[1] = 8;
  options.admissibility = KW_ADMISSIBILITY_NONE;
  options.basis = basis;
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, square, &options, &space));
  for (int pass = 0; pass < 4; pass++) {
    KwSpace refined = NULL;
    bool *flags = NULL;
    assert_ok(PetscMalloc1(space->cellCount, &flags));
    for (KwLocal k = 0; k < space->cellCount; k++) {
      KwCellBox box;
      KwSpaceGetCell(space, k, &box);
      flags[k] = box.level == pass && fabs(box.before[0] - box.before[1]) < (width + 0.5) * box.width[0];
    }
    assert_ok(KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    assert_ok(PetscFree(flags));
    assert_ok(KwSpaceDestroy(&space));
    space = refined;
  }
  assert_ok(KwSpaceSetUp(space));
  return space;
}

static int64_t CountNonzeros(KwSpace space) {
  Mat mass = NULL;
  MatInfo info;
  assert_ok(KwAssembleMass(space, NULL, 0, &mass, NULL));
  assert_ok(MatGetInfo(mass, MAT_GLOBAL_SUM, &info));
  assert_ok(MatDestroy(&mass));
  return (int64_t)info.nz_used;
}

/* The unit square with 8 x 8 cells, whose finest cells (i, j) with |i - j| <= width are split four times. The counts
   were computed from the definitions; G+Smo gives the same cells and standard unknowns on the six rows tried. */
TEST(band_meshes_have_the_known_dimensions) {
  static const struct {
    int degree, width, cells, standard, simplified, nonzerosHb, nonzerosThb;
  } rows[] = {{2, 0, 424, 124, 124, 2656, 2656},        {2, 1, 1120, 628, 196, 31936, 23632},
              {2, 4, 3064, 2780, 2780, 96712, 74424},   {3, 0, 424, 145, 145, 5281, 5281},
              {3, 1, 1120, 325, 217, 17953, 14545},     {3, 2, 1792, 1165, 337, 129717, 96457},
              {3, 4, 3064, 2641, 2641, 246741, 150381}, {4, 2, 1792, 776, 360, 96172, 78200},
              {4, 4, 3064, 2504, 2504, 490636, 283460}, {5, 3, 2440, 1349, 553, 295937, 237133},
              {5, 4, 3064, 2269, 769, 650475, 471557}};
  KwGeometry square = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(rows); r++)
    for (int variant = 0; variant < 4; variant++) {
      const bool truncated = variant % 2, simplified = variant / 2;
      KwSpace space = BandSpace(square, truncated ? KW_SPACE_THB : KW_SPACE_HB,
                                simplified ? KW_BASIS_SIMPLIFIED : KW_BASIS_STANDARD, rows[r].degree, rows[r].width);
      assert_int_equal(space->levelCount, 5);
      assert_int_equal(space->globalCellCount, rows[r].cells);
      assert_int_equal(space->dofs.globalCount, simplified ? rows[r].simplified : rows[r].standard);
      if (!simplified) assert_int_equal(CountNonzeros(space), truncated ? rows[r].nonzerosThb : rows[r].nonzerosHb);
      assert_ok(KwSpaceDestroy(&space));
    }
  assert_ok(KwGeometryDestroy(&square));
}

TEST_MAIN(cmocka_unit_test(basis_unity_and_trace_follow_the_definitions),
          cmocka_unit_test(the_refinement_matrix_keeps_a_field),
          cmocka_unit_test(the_change_between_hb_and_thb_keeps_a_field),
          cmocka_unit_test(band_meshes_have_the_known_dimensions))
