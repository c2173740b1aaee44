// ranks: 1 2 3
/* Refinement by plans in one go equals that by one admissible pass after another. */
#include "space/plan.h"
#include "support/harness.h"
#include "support/random_space.h"

#include <knotwork/space.h>

static KwCellPlan RandomPlan(KwSpace space, KwLocal cell, uint64_t seed) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  for (int i = 0; i < space->dim; i++) seed = seed * 31 + (uint64_t)(1e6 * (box.span[i] + box.before[i])) + box.patch;
  if (RandomReal(&seed) > 3.0 / (double)space->globalCellCount) return (KwCellPlan){0};
  const float depth = (float)(1.2 * RandomReal(&seed));
  return (KwCellPlan){depth, 0.9F, space->dim == 3 ? 2 : 5, RandomInt(&seed, 0, (1 << space->dim) - 1)};
}

/* Of the cells of `current` that the plans of `space` would split. */
static int64_t MarkPlanned(KwSpace space, const KwCellPlan plans[], KwSpace current, bool marks[]) {
  KwEnclosure *enclosures = NULL;
  KwCellPlan *inherited = NULL;
  PetscSF origins = NULL;
  int64_t count = 0;
  assert_ok(PetscMalloc2(current->cellCount, &enclosures, current->cellCount, &inherited));
  assert_ok(KwSpaceLinkToOrigins(space, current, enclosures, &origins));
  assert_ok(KwInherit(origins, sizeof *plans, plans, inherited));
  for (KwLocal k = 0; k < current->cellCount; k++) {
    marks[k] = KwPlanSplits(&inherited[k], space->dim, enclosures[k].from, enclosures[k].width);
    count += marks[k];
  }
  assert_ok(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, space->comm));
  assert_ok(PetscSFDestroy(&origins));
  assert_ok(PetscFree2(enclosures, inherited));
  return count;
}

static KwSpace RefineInPasses(KwSpace space, const KwCellPlan plans[]) {
  KwSpace current = KwSpaceReference(space);
  for (bool going = true; going;) {
    KwSpace next = NULL;
    bool *marks = NULL;
    assert_ok(PetscMalloc1(current->cellCount, &marks));
    going = MarkPlanned(space, plans, current, marks) > 0;
    assert_ok(KwSpaceRefine(current, (KwMarks){KW_MARK_CELLS, marks}, &next));
    assert_ok(PetscFree(marks));
    assert_ok(KwSpaceDestroy(&current));
    current = next;
  }
  return current;
}

TEST(one_go_equals_passes) {
  int grown = 0;
  for (int trial = 500; trial < 530; trial++) {
    uint64_t seed = trial;
    KwSpace space = RandomSpace(trial, &seed), direct = NULL;
    KwCellPlan *plans = NULL;
    KwEnclosure *enclosures = NULL;
    assert_ok(PetscMalloc1(space->cellCount, &plans));
    for (KwLocal k = 0; k < space->cellCount; k++) plans[k] = RandomPlan(space, k, trial);
    assert_ok(KwSpaceRefineByPlans(space, plans, &direct));
    KwSpace stepwise = RefineInPasses(space, plans);
    assert_int_equal(direct->globalCellCount, stepwise->globalCellCount);
    assert_ok(PetscMalloc1(direct->cellCount, &enclosures));
    assert_ok(KwSpaceFindEnclosures(stepwise, direct, enclosures)); /* it fails unless they are nested */
    grown += direct->levelCount > space->levelCount + 1;
    assert_ok(PetscFree(enclosures));
    assert_ok(PetscFree(plans));
    assert_ok(KwSpaceDestroy(&direct));
    assert_ok(KwSpaceDestroy(&stepwise));
    DestroyWithGeometry(&space);
  }
  assert_true(grown >= 5);
}

TEST_MAIN(cmocka_unit_test(one_go_equals_passes))
