// ranks: 1 2 3 7
#include "space/hierarchical/hierarchy.h"
#include "support/harness.h"
#include "support/oracle_basis.h"
#include "support/random_space.h"

static int TrialCount(void) {
  return KwRankCount(PETSC_COMM_WORLD) > 3 ? 5 : 15;
}

static int FirstTrial(void) {
  return (KwRankCount(PETSC_COMM_WORLD) - 1) * 15;
}

/* A space with its oracle, and with the oracle's basis if functions are to be marked. */
typedef struct {
  KwSpace space;
  Oracle oracle;
  OracleBasis basis;
} Known;

static void Know(KwSpace space, bool withBasis, Known *known) {
  *known = (Known){.space = space};
  OracleCreate(space, &known->oracle);
  assert_true(OracleIsAdmissible(&known->oracle));
  if (!withBasis) return;
  OracleBasisCreate(&known->oracle, &known->basis);
  OracleMatchUnknowns(&known->basis);
}

static void Forget(Known *known) {
  if (known->basis.oracle) OracleBasisDestroy(&known->basis);
  OracleDestroy(&known->oracle);
  assert_ok(KwSpaceDestroy(&known->space));
}

static OracleState StateOf(const Known *known, const OracleCell *cell) {
  if (cell->level >= known->oracle.levelCount) return ORACLE_ABSENT;
  return known->oracle.levels[cell->level].cellState[OracleCellNumber(&known->oracle, cell)];
}

static bool *NewFlags(size_t count) {
  bool *flags = NULL;
  assert_ok(PetscCalloc1(count, &flags));
  return flags;
}

/* Flags for all cells or functions, as this rank's marks. */
static KwMarks Own(const Known *known, KwMarkKind kind, const bool all[]) {
  return (KwMarks){kind, all + (kind == KW_MARK_CELLS ? known->oracle.firstLocalCell : known->space->dofs.first)};
}

static void Refine(const Known *known, KwMarkKind kind, const bool all[], bool withBasis, Known *result) {
  KwSpace refined = NULL;
  assert_ok(KwSpaceRefine(known->space, Own(known, kind, all), &refined));
  Know(refined, withBasis, result);
}

static void Coarsen(const Known *known, KwMarkKind kind, const bool all[], bool withBasis, Known *result) {
  KwSpace coarsened = NULL;
  assert_ok(KwSpaceCoarsen(known->space, Own(known, kind, all), known->space, &coarsened));
  Know(coarsened, withBasis, result);
}

static bool *RandomFlags(uint64_t *seed, size_t count, double share) {
  bool *flags = NewFlags(count);
  for (size_t k = 0; k < count; k++) flags[k] = RandomReal(seed) < share;
  return flags;
}

/* Flags the active cells of `a` that are in this state in `b`. */
static bool *CellsThatAre(const Known *a, OracleState state, const Known *b) {
  bool *flags = NewFlags(a->oracle.cellCount);
  for (int k = 0; k < a->oracle.cellCount; k++) flags[k] = StateOf(b, &a->oracle.cells[k]) == state;
  return flags;
}

static void ForgetAll(Known knowns[], int count) {
  KwGeometry geometry = knowns[0].space->geometry;
  for (int k = 0; k < count; k++) Forget(&knowns[k]);
  assert_ok(KwGeometryDestroy(&geometry));
}

static KwSpace SmallRandomSpace(int trial, uint64_t *seed, bool graded) {
  const RandomGeometryOptions kind = {.dim = trial % 5 == 1   ? 3
                                             : trial % 5 == 3 ? 1
                                                              : 2,
                                      .knotless = trial % 5 == 1,
                                      .maxPatches = 4};
  KwSpaceOptions options =
      RandomSpaceOptions(seed, trial % 2 ? KW_SPACE_HB : KW_SPACE_THB, kind.dim == 3 ? 2 : 3, false);
  options.basis = trial / 2 % 2 ? KW_BASIS_SIMPLIFIED : KW_BASIS_STANDARD;
  options.subdivision = kind.dim < 3 && trial % 7 == 3 ? 3 : 2;
  options.admissibility = !graded ? KW_ADMISSIBILITY_NONE : trial % 3 ? KW_ADMISSIBILITY_T : KW_ADMISSIBILITY_H;
  for (int i = 0; i < KW_MAX_DIM; i++) options.cells[i] = options.subdivision == 3 ? 1 : options.cells[i];
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, RandomGeometry(seed, kind), &options, &space));
  assert_ok(KwSpaceSetUp(space));
  return space;
}

TEST(refinement_splits_what_the_definition_demands_and_coarsening_undoes_it) {
  int added = 0;
  for (int trial = FirstTrial(); trial < FirstTrial() + TrialCount(); trial++) {
    uint64_t seed = trial;
    Known known[3], *start = known, *refined = known + 1, *back = known + 2;
    KwSpace space = SmallRandomSpace(trial, &seed, true);
    RefineRandomly(&seed, 4 - space->dim + (space->dim == 3), &space);
    Know(space, false, start);
    bool *marks = RandomFlags(&seed, start->oracle.cellCount, 0.03);
    Refine(start, KW_MARK_CELLS, marks, false, refined);
    for (int k = 0; k < start->oracle.cellCount; k++) added -= marks[k];
    OracleCloseMarks(&start->oracle, marks);
    for (int k = 0; k < start->oracle.cellCount; k++) {
      assert_int_equal(StateOf(refined, &start->oracle.cells[k]), marks[k] ? ORACLE_DEACTIVATED : ORACLE_ACTIVE);
      added += marks[k];
    }
    bool *children = CellsThatAre(refined, ORACLE_ABSENT, start);
    Coarsen(refined, KW_MARK_CELLS, children, false, back);
    assert_true(OracleSameMesh(&back->oracle, &start->oracle));
    assert_ok(PetscFree(marks));
    assert_ok(PetscFree(children));
    ForgetAll(known, 3);
  }
  assert_true(added > 0);
}

TEST(refinement_undoes_coarsening_by_cells) {
  int64_t removed = 0;
  for (int trial = FirstTrial(); trial < FirstTrial() + TrialCount(); trial++) {
    uint64_t seed = 100 + trial;
    Known known[3], *start = known, *coarse = known + 1, *back = known + 2;
    KwSpace space = SmallRandomSpace(trial, &seed, trial % 2);
    RefineRandomly(&seed, 5 - space->dim, &space);
    Know(space, false, start);
    bool *offered = RandomFlags(&seed, start->oracle.cellCount, 0.9);
    Coarsen(start, KW_MARK_CELLS, offered, false, coarse);
    for (int k = 0; k < start->oracle.cellCount; k++)
      assert_true(offered[k] || StateOf(coarse, &start->oracle.cells[k]) == ORACLE_ACTIVE);
    bool *reactivated = CellsThatAre(coarse, ORACLE_DEACTIVATED, start);
    Refine(coarse, KW_MARK_CELLS, reactivated, false, back);
    assert_true(OracleSameMesh(&back->oracle, &start->oracle));
    removed += start->oracle.cellCount - coarse->oracle.cellCount;
    assert_ok(PetscFree(offered));
    assert_ok(PetscFree(reactivated));
    ForgetAll(known, 3);
  }
  assert_true(removed > 0);
}

/* Flags the active functions of `a` that are in this state in `b`. */
static bool *FunctionsThatAre(const Known *a, OracleState state, const Known *b) {
  bool *flags = NewFlags(a->basis.functions.count);
  for (size_t k = 0; k < a->basis.functions.count; k++) {
    const OracleFunction *function = &a->basis.functions.items[k];
    flags[k] = (function->level < b->oracle.levelCount ? b->oracle.levels[function->level].splineState[function->spline]
                                                       : ORACLE_ABSENT) == state;
  }
  return flags;
}

/* Equation (15) of Garau and Vazquez for one level: flags the cells to reactivate. */
static bool *CellsToReactivate(const Known *known, int l, const bool offered[]) {
  const Oracle *oracle = &known->oracle;
  const OracleLevel *level = &oracle->levels[l];
  bool *isOffered = NewFlags(level[1].splineCount), *marked = NewFlags(level->splineCount),
       *cells = NewFlags(level->cellCount);
  int children[ORACLE_MOST_CHILDREN];
  double weights[ORACLE_MOST_CHILDREN];
  for (size_t k = 0; k < known->basis.functions.count; k++)
    if (known->basis.functions.items[k].level == l + 1) isOffered[known->basis.functions.items[k].spline] = offered[k];
  for (int spline = 0; spline < level->splineCount; spline++)
    for (int k = level->splineState[spline] == ORACLE_DEACTIVATED ? OracleChildren(oracle, l, spline, children, weights)
                                                                  : 0;
         k-- > 0;)
      marked[level->glued[spline]] |= isOffered[level[1].glued[children[k]]];
  for (int number = 0; number < level->cellCount; number++) {
    const OracleCell cell = OracleCellAt(oracle, l, number);
    bool held = false;
    for (int a = 0; a < oracle->splinesOnCell; a++) {
      const int function = level->glued[OracleSplineOnCell(oracle, &cell, a)];
      cells[number] |= marked[function];
      held |= !marked[function] && level->splineState[function] == ORACLE_DEACTIVATED;
    }
    cells[number] &= !held;
  }
  for (const OracleCell *cell = oracle->cells; cell < oracle->cells + oracle->cellCount; cell++) {
    const OracleCell ancestor = OracleAncestor(oracle, *cell, l);
    if (cell->level > l + 1) cells[OracleCellNumber(oracle, &ancestor)] = false;
  }
  assert_ok(PetscFree(isOffered));
  assert_ok(PetscFree(marked));
  return cells;
}

static void RefineByRandomFunctions(uint64_t *seed, Known *known) {
  Known refined;
  bool *marks = RandomFlags(seed, known->basis.functions.count, 0.08);
  Refine(known, KW_MARK_FUNCTIONS, marks, true, &refined);
  bool *deactivated = FunctionsThatAre(known, ORACLE_DEACTIVATED, &refined);
  for (size_t k = 0; k < known->basis.functions.count; k++) assert_true(!marks[k] || deactivated[k]);
  assert_ok(PetscFree(marks));
  assert_ok(PetscFree(deactivated));
  Forget(known);
  *known = refined;
  known->basis.oracle = &known->oracle;
}

/* In the simplified basis a reactivated function drops out if its parents are reactivated in the same step. Then it
   cannot be marked, and Proposition 10 does not apply. */
static bool DropsDeactivatedFunction(const Known *start, const Known *coarse) {
  for (int l = 1; l < coarse->oracle.levelCount && start->space->options.basis == KW_BASIS_SIMPLIFIED; l++)
    for (int spline = 0; spline < start->oracle.levels[l].splineCount; spline++)
      if (start->oracle.levels[l].splineState[spline] == ORACLE_DEACTIVATED &&
          coarse->oracle.levels[l].splineState[spline] == ORACLE_ABSENT)
        return true;
  return false;
}

TEST(coarsening_by_functions_follows_its_definition_and_refinement_undoes_it) {
  int64_t removed = 0;
  for (int trial = FirstTrial(); trial < FirstTrial() + TrialCount(); trial++) {
    uint64_t seed = 200 + trial;
    Known known[3], *start = known, *coarse = known + 1, *back = known + 2;
    Know(SmallRandomSpace(trial, &seed, false), true, start);
    for (int pass = start->space->dim; pass < 4; pass++) RefineByRandomFunctions(&seed, start);
    bool *offered = RandomFlags(&seed, start->basis.functions.count, 0.15);
    Coarsen(start, KW_MARK_FUNCTIONS, offered, true, coarse);
    for (int l = 0; l + 1 < start->oracle.levelCount; l++) {
      bool *expected = CellsToReactivate(start, l, offered);
      for (int number = 0; number < start->oracle.levels[l].cellCount; number++) {
        const OracleCell cell = OracleCellAt(&start->oracle, l, number);
        if (StateOf(start, &cell) == ORACLE_DEACTIVATED)
          assert_int_equal(StateOf(coarse, &cell) == ORACLE_ACTIVE, expected[number]);
      }
      assert_ok(PetscFree(expected));
    }
    bool *reactivated = FunctionsThatAre(coarse, ORACLE_DEACTIVATED, start);
    Refine(coarse, KW_MARK_FUNCTIONS, reactivated, false, back);
    assert_true(OracleSameMesh(&back->oracle, &start->oracle) || DropsDeactivatedFunction(start, coarse));
    removed += start->oracle.cellCount - coarse->oracle.cellCount;
    assert_ok(PetscFree(offered));
    assert_ok(PetscFree(reactivated));
    ForgetAll(known, 3);
  }
  assert_true(removed > 0);
}

static bool WasNotDeactivated(void *context, const KwCell *name) {
  const OracleLevel *level = &((const Known *)context)->oracle.levels[name->level];
  const OraclePatch *patch = &level->patches[name->patch];
  return level->splineState[patch->firstSpline + name->index[0] +
                            patch->axis[0].splineCount *
                                (name->index[1] + patch->axis[1].splineCount * name->index[2])] != ORACLE_DEACTIVATED;
}

/* Proposition 10 marks the newly deactivated functions themselves. */
TEST(coarsening_undoes_refinement_by_functions) {
  for (int trial = FirstTrial(); trial < FirstTrial() + TrialCount(); trial++) {
    uint64_t seed = 300 + trial;
    Known known[3], *start = known, *refined = known + 1, *back = known + 2;
    Know(SmallRandomSpace(trial, &seed, false), true, start);
    for (int pass = start->space->dim; pass < 3; pass++) RefineByRandomFunctions(&seed, start);
    bool *marks = RandomFlags(&seed, start->basis.functions.count, 0.08);
    Refine(start, KW_MARK_FUNCTIONS, marks, true, refined);
    KwSpace coarsened = NULL;
    assert_ok(KwSpaceSetUp(refined->space));
    assert_ok(KwHierarchicalReactivate(refined->space, WasNotDeactivated, start, &coarsened));
    Know(coarsened, false, back);
    assert_true(OracleSameMesh(&back->oracle, &start->oracle));
    assert_ok(PetscFree(marks));
    ForgetAll(known, 3);
  }
}

TEST(meshes_stay_admissible_when_one_step_refines_and_coarsens) {
  for (int trial = FirstTrial(); trial < FirstTrial() + TrialCount(); trial++) {
    uint64_t seed = 400 + trial;
    KwSpace space = SmallRandomSpace(trial, &seed, true);
    for (int step = 0; step < (space->options.subdivision == 3 ? 2 : 6 - space->dim); step++) {
      const KwMarkKind kind = (trial + step) % 3 ? KW_MARK_CELLS : KW_MARK_FUNCTIONS;
      uint64_t own = seed + KwRank(space->comm);
      assert_ok(KwSpaceSetUp(space));
      bool *marks = RandomCellFlags(&seed, space),
           *offered = RandomFlags(&own, space->cellCount + space->dofs.ownedCount, 0.95);
      Known known[3];
      KwSpace refined = NULL, next = NULL;
      assert_ok(KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, marks}, &refined));
      assert_ok(KwSpaceCoarsen(space, (KwMarks){kind, offered}, refined, &next));
      Know(space, false, &known[0]);
      Know(refined, false, &known[1]);
      Know(KwSpaceReference(next), false, &known[2]);
      for (const OracleCell *cell = known[0].oracle.cells; cell < known[0].oracle.cells + known[0].oracle.cellCount;
           cell++)
        assert_true(StateOf(&known[1], cell) == ORACLE_ACTIVE || StateOf(&known[2], cell) == ORACLE_DEACTIVATED);
      for (int k = 0; k < 3; k++) Forget(&known[k]);
      assert_ok(PetscFree(marks));
      assert_ok(PetscFree(offered));
      space = next;
    }
    DestroyWithGeometry(&space);
  }
}

/* Half of the square is refined uniformly, the other half as a chequerboard. */
TEST(ranks_get_equal_work) {
  KwGeometry square = NULL;
  KwSpace roots = NULL, space = NULL;
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
  options.cells[0] = options.cells[1] = 64;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, square, &options, &roots));
  bool *marks = NewFlags(roots->cellCount);
  KwCellBox box;
  for (KwLocal k = 0; k < roots->cellCount; k++) {
    KwSpaceGetCell(roots, k, &box);
    marks[k] = box.before[1] < 0.5 || lround(64 * (box.before[0] + box.before[1])) % 2;
  }
  assert_ok(KwSpaceRefine(roots, (KwMarks){KW_MARK_CELLS, marks}, &space));
  double work = 0;
  for (KwLocal k = 0; k < space->cellCount; k++) {
    KwSpaceGetCell(space, k, &box);
    work += box.before[1] < 0.5 ? 1 : 1.5;
  }
  assert_close(work, (2048 * 4 + 1.5 * 1024 * 5) / KwRankCount(space->comm), 20);
  assert_ok(PetscFree(marks));
  assert_ok(KwSpaceDestroy(&roots));
  DestroyWithGeometry(&space);
}

TEST_MAIN(cmocka_unit_test(ranks_get_equal_work),
          cmocka_unit_test(refinement_splits_what_the_definition_demands_and_coarsening_undoes_it),
          cmocka_unit_test(refinement_undoes_coarsening_by_cells),
          cmocka_unit_test(coarsening_by_functions_follows_its_definition_and_refinement_undoes_it),
          cmocka_unit_test(coarsening_undoes_refinement_by_functions),
          cmocka_unit_test(meshes_stay_admissible_when_one_step_refines_and_coarsens))
