/* What refinement and coarsening promise, and their limits. */
#include "support/geometries.h"
#include "support/harness.h"
#include "support/lr_checks.h"

#define FOR_EACH_STRATEGY(name) for (KwLrStrategy name = KW_LR_N2S2; (name) <= KW_LR_STRUCTURED; (name)++)

static KwGeometry BuiltIn(const char *name) {
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryCreateBuiltIn(name, &geometry));
  return geometry;
}

static KwSpace Create(KwGeometry geometry, KwSpaceOptions options) {
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_SELF, geometry, &options, &space));
  return space;
}

/* PetscFree them. */
static bool *Flags(KwSpace space, bool value) {
  bool *flags = NULL;
  assert_ok(KwSpaceSetUp(space));
  const KwLocal count = PetscMax(space->cellCount, space->dofs.ownedCount);
  assert_ok(PetscMalloc1(count, &flags));
  for (KwLocal i = 0; i < count; i++) flags[i] = value;
  return flags;
}

static KwSpace Refine(KwSpace space, KwMarkKind kind, bool *flags) {
  KwSpace refined = NULL;
  assert_ok(KwSpaceRefine(space, (KwMarks){kind, flags}, &refined));
  assert_ok(PetscFree(flags));
  return refined;
}

static KwSpace Coarsen(KwSpace space, KwMarkKind kind, bool *flags, KwSpace refined) {
  KwSpace coarsened = NULL;
  assert_ok(KwSpaceCoarsen(space, (KwMarks){kind, flags}, refined, &coarsened));
  assert_ok(PetscFree(flags));
  return coarsened;
}

static void AssertSame(KwSpace a, KwSpace b) {
  assert_ok(KwSpaceSetUp(a));
  assert_ok(KwSpaceSetUp(b));
  const KwSparse *first = &a->blocks->C, *second = &b->blocks->C;
  assert_int_equal(a->cellCount, b->cellCount);
  assert_int_equal(first->value.count, second->value.count);
  assert_memory_equal(first->column.items, second->column.items, first->column.count * sizeof(KwLocal));
  for (size_t k = 0; k < first->value.count; k++) assert_close(first->value.items[k], second->value.items[k], 1e-14);
}

TEST(marking_everything_doubles_the_cells_and_offering_everything_halves_them) {
  for (uint64_t trial = 0; trial < 12; trial++) {
    uint64_t seed = trial;
    const KwMarkKind kind = trial % 2 ? KW_MARK_FUNCTIONS : KW_MARK_CELLS;
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, (KwLrStrategy)(trial % 3), &options);
    KwSpace space = Create(geometry, options);
    for (int d = 0; d < 2; d++) options.cells[d] *= 2;
    KwSpace twice = Create(geometry, options);
    ReplaceSpace(&space, Refine(space, kind, Flags(space, true)));
    assert_ok(KwSpaceSetUp(space));
    assert_ok(KwSpaceSetUp(twice));
    assert_int_equal(space->cellCount, twice->cellCount);
    assert_int_equal(space->dofs.globalCount, twice->dofs.globalCount);
    ReplaceSpace(&twice, Refine(space, kind, Flags(space, true)));
    ReplaceSpace(&twice, Coarsen(twice, kind, Flags(twice, true), twice));
    AssertSame(space, twice);
    assert_ok(KwSpaceDestroy(&space));
    assert_ok(KwSpaceDestroy(&twice));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

static bool HasFunction(KwSpace space, KwSpace other, KwLocal function) {
  const KwLrSpline spline = KwLrGetSpline(&KwLrOf(other)->mesh, function);
  return KwLrFindFunction(&KwLrOf(space)->mesh, spline.patch, &spline) != KW_LR_NONE;
}

/* Refines one cell while offering all others. */
static void CheckMarkOutlivesOffers(uint64_t *seed, KwSpace space) {
  const KwLocal cell = RandomInt(seed, 0, space->cellCount - 1);
  bool *marks = Flags(space, false), *offers = Flags(space, true);
  marks[cell] = true;
  offers[cell] = false;
  KwSpace refined = Refine(space, KW_MARK_CELLS, marks), coarsened = Coarsen(space, KW_MARK_CELLS, offers, refined);
  const KwLrBox *box = KwLrLocalBox(space, cell);
  for (KwLrWalk walk = KwLrWalkCells(&KwLrOf(coarsened)->mesh, box->patch, *box); KwLrNextCell(&walk);)
    for (int d = 0; d < 2; d++) assert_true(KwLrWidth(KwLrNodeBox(walk.mesh, walk.cell), d) < KwLrLongerSide(box));
  const KwLrMesh *mesh = &KwLrOf(refined)->mesh;
  for (KwLocal f = 0; mesh->strategy != KW_LR_EFFECTIVE_GRADING && f < (KwLocal)mesh->functions.count; f++)
    if (KwLrIsAlive(mesh, f)) assert_true(HasFunction(space, refined, f) || HasFunction(coarsened, refined, f));
  assert_ok(KwSpaceDestroy(&refined));
  assert_ok(KwSpaceDestroy(&coarsened));
}

TEST(coarsening_takes_only_what_is_offered_and_ends_at_level_0) {
  for (uint64_t trial = 0; trial < 18; trial++) {
    uint64_t seed = 100 + trial;
    const KwMarkKind kind = trial % 2 ? KW_MARK_FUNCTIONS : KW_MARK_CELLS;
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, (KwLrStrategy)(trial % 3), &options);
    KwSpace start = Create(geometry, options), space = KwSpaceReference(start);
    for (int step = 0; step < 4; step++) ReplaceSpace(&space, RefineLrAtRandom(&seed, space));
    CheckMarkOutlivesOffers(&seed, space);
    KwSpace kept = Coarsen(space, KW_MARK_FUNCTIONS, Flags(space, false), space);
    AssertSame(kept, space);
    for (int levels = space->levelCount; levels > 0; levels--)
      ReplaceSpace(&space, Coarsen(space, kind, Flags(space, true), space));
    AssertSame(start, space);
    assert_ok(KwSpaceDestroy(&kept));
    assert_ok(KwSpaceDestroy(&start));
    assert_ok(KwSpaceDestroy(&space));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

static void RefineAt(KwSpace *space, int count, const KwPatchPoint points[]) {
  KwSpace next = NULL;
  assert_ok(KwSpaceRefineAtPoints(*space, count, points, &next));
  ReplaceSpace(space, next);
}

TEST(the_order_of_the_marks_in_a_step_does_not_matter) {
  FOR_EACH_STRATEGY(strategy) {
    uint64_t seed = 7;
    KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2});
    KwSpace spaces[2] = {Create(geometry, LrOptions(strategy, 2, 3)), Create(geometry, LrOptions(strategy, 2, 3))};
    KwPatchPoint points[2][8] = {{{0}}};
    for (int i = 0; i < 8; i++) {
      points[0][i].patch = RandomInt(&seed, 0, geometry->patchCount - 1);
      for (int d = 0; d < 2; d++) points[0][i].parameter[d] = RandomInt(&seed, 0, 21) / 21.0;
      points[1][(5 * i + 3) % 8] = points[0][i];
    }
    for (int step = 0; step < 8; step++) RefineAt(&spaces[step % 2], 8, points[step % 2]);
    AssertSame(spaces[0], spaces[1]);
    for (int k = 0; k < 2; k++) assert_ok(KwSpaceDestroy(&spaces[k]));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

TEST(a_corner_is_refined_as_far_as_the_integers_go_and_then_refused) {
  FOR_EACH_STRATEGY(strategy) {
    uint64_t seed = 1;
    KwGeometry geometry = BuiltIn("lshape");
    KwSpace space = Create(geometry, LrOptions(strategy, 2, 2)), deeper = NULL;
    const KwPatchPoint corners[] = {{0, {1, 1}}, {1, {0, 0}}, {2, {1, 0}}};
    for (int step = 0; step < 50; step++) RefineAt(&space, 3, corners);
    assert_int_equal(space->levelCount, 51);
    CheckLrSpace(&seed, space);
    assert_true(space->dofs.globalCount < 50 * 3 * 50); /* per level and corner, a few dozen */
    assert_fails(KwSpaceRefineAtPoints(space, 3, corners, &deeper), KW_ERR_FAILED, "more than 50 times");
    assert_ok(KwSpaceDestroy(&space));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

/* Bernstein coefficients of the field, against the weights of the geometry at the corners of the cells. */
static void CheckWeightFunction(KwSpace space) {
  double *unity = NULL, *bernstein = NULL;
  assert_ok(KwSpaceSetUp(space));
  assert_ok(PetscMalloc2(space->dofs.ownedCount, &unity, space->blocks->C.rowCount, &bernstein));
  assert_ok(KwSpaceGetUnity(space, unity));
  KwSparseMultiply(&space->blocks->C, unity, bernstein);
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(space, cell, &box);
    const KwPatch *patch = &space->geometry->patches[box.patch];
    const double *weights = KwPatchBezier(space->geometry, patch, box.span) + 2 * KwPatchBezierSize(patch);
    double basis[2][4], weight = 0;
    for (int d = 0; d < 2; d++) KwBernstein(3, 0, box.before[d], 1 - box.before[d], basis[d]);
    for (int k = 0; k < 16; k++) weight += weights[k] * basis[0][k % 4] * basis[1][k / 4];
    assert_close(bernstein[cell * KwBlockSize(space->blocks)], weight, 1e-12);
  }
  assert_ok(PetscFree2(unity, bernstein));
}

TEST(unity_of_a_rational_space_is_the_weight_function) {
  FOR_EACH_STRATEGY(strategy) {
    uint64_t seed = 3 + strategy;
    KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2, .curved = true});
    KwSpaceOptions options = LrOptions(strategy, 3 + strategy % 2, 2);
    options.rational = true;
    KwSpace space = Create(geometry, options);
    for (int step = 0; step < 3; step++) ReplaceSpace(&space, RefineLrAtRandom(&seed, space));
    ReplaceSpace(&space, CoarsenLrAtRandom(&seed, space, space));
    CheckWeightFunction(space);
    assert_ok(KwSpaceDestroy(&space));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

TEST(a_support_across_an_interface_has_its_whole_diameter) {
  KwGeometry geometry = BuiltIn("lshape");
  KwSpace space = Create(geometry, LrOptions(KW_LR_N2S2, 1, 1));
  double sizes[8], sum = 0;
  assert_ok(KwSpaceSetUp(space));
  assert_int_equal(space->dofs.ownedCount, 8);
  assert_ok(KwSpaceGetFunctionSizes(space, KW_SIZE_DIAMETER, NULL, sizes));
  for (int i = 0; i < 8; i++) sum += sizes[i] * sizes[i];
  /* Five hats live on one square, two on two, and one on all three. */
  assert_close(sum, 5 * 2 + 2 * 5 + 8, 1e-13);
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&geometry));
}

static void AssertRefused(const char *name, KwSpaceOptions options, const char *text) {
  KwGeometry geometry = BuiltIn(name);
  KwSpace space = NULL;
  assert_fails(KwSpaceCreate(PETSC_COMM_SELF, geometry, &options, &space), KW_ERR_INPUT, text);
  assert_ok(KwGeometryDestroy(&geometry));
}

TEST(what_lr_cannot_do_is_refused_by_name) {
  const KwSpaceOptions plain = LrOptions(KW_LR_N2S2, 2, 2);
  KwSpaceOptions triadic = plain, simplified = plain;
  triadic.subdivision = 3;
  simplified.basis = KW_BASIS_SIMPLIFIED;
  AssertRefused("interval", plain, "thb");
  AssertRefused("cube", plain, "thb");
  AssertRefused("square", triadic, "mesh.subdivision");
  AssertRefused("square", simplified, "space.basis");
  AssertRefused("square", LrOptions(KW_LR_N2S2, 2, 100000), "mesh.cells");
}

TEST_MAIN(cmocka_unit_test(marking_everything_doubles_the_cells_and_offering_everything_halves_them),
          cmocka_unit_test(coarsening_takes_only_what_is_offered_and_ends_at_level_0),
          cmocka_unit_test(the_order_of_the_marks_in_a_step_does_not_matter),
          cmocka_unit_test(a_corner_is_refined_as_far_as_the_integers_go_and_then_refused),
          cmocka_unit_test(unity_of_a_rational_space_is_the_weight_function),
          cmocka_unit_test(a_support_across_an_interface_has_its_whole_diameter),
          cmocka_unit_test(what_lr_cannot_do_is_refused_by_name))
