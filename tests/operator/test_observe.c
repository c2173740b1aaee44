// ranks: 1 2 3
#include "adapt/loop.h"
#include "input/case.h"
#include "operator/observe.h"
#include "support/harness.h"

typedef struct {
  const char *formula;
  double at[KW_MAX_DIM];
  int count;
  double expected[KW_MAX_ENTRIES], tolerance;
} Check;

static PetscErrorCode CheckLastStep(void *context, const KwStep *step) {
  for (const Check *check = context; step->stop && check->formula; check++) {
    KwObservable observable = NULL;
    KwFormulaError error;
    double values[KW_MAX_ENTRIES];
    assert_ok(KwObservableParse(step->settings->problem, NULL, false, "F", check->formula, &observable, &error));
    assert_string_equal(error.fault.message, "");
    assert_int_equal(observable->entryCount, check->count);
    assert_ok(KwObserveCoordinates(&step->observed, observable, 1, check->at, values));
    for (int k = 0; k < check->count; k++) assert_close(values[k], check->expected[k], check->tolerance + 1e-8);
    assert_ok(KwObservableDestroy(&observable));
  }
  return PETSC_SUCCESS;
}

static void Run(const char *text, Check checks[]) {
  KwCase loaded = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, 0, NULL, &loaded));
  assert_ok(KwLoopRun(PETSC_COMM_WORLD, &loaded->loop, 1, &(KwMonitor){.context = checks, .output = CheckLastStep}));
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(derivatives_and_the_derived_source_of_a_polynomial) {
  Run("geometry: square\nproblem: {exact: x^3 * y, diffusion: 2}\nmesh: {cells: 1}",
      (Check[]){{"u", {0.5, 0.25}, 1, {1.0 / 32}, 0},
                {"-diffusion * grad(u)", {0.5, 1}, 2, {-1.5, -0.25}, 0},
                {"hess(u)", {1, 1}, 4, {6, 3, 3, 0}, 0},
                {"source", {0.5, 0.5}, 1, {-3}, 0},
                {0}});
}

TEST(keys_are_those_of_the_material) {
  Run("geometry: lshape\nproblem: {diffusion: 2, materials: [{where: x > 0, diffusion: [[3, 1], [1, 4]]}]}",
      (Check[]){{"diffusion", {-0.5, 0.5}, 4, {2, 0, 0, 2}, 0}, {"diffusion", {0.5, 0.5}, 4, {3, 1, 1, 4}, 0}, {0}});
}

TEST(time_and_rate) {
  Run("geometry: square\nproblem: {type: heat, exact: (1 + 3 * t) * x, time: {end: 1, step: 0.5}}",
      (Check[]){{"[t, dt(u)]", {0.5, 0.5}, 2, {1, 1.5}, 0}, {0}});
}

/* On a face the gradient of a C0 function is that of one cell, and the same one on any number of ranks. */
TEST(a_point_on_a_face_belongs_to_the_later_cell) {
  Run("geometry: square\nspace: {degree: 1}\n"
      "problem: {type: approximation, exact: abs(x - 0.5) + 2 * abs(y - 0.5)}",
      (Check[]){{"grad(u)", {0.5, 0.5}, 2, {1, 2}, 0}, {"grad(u)", {1, 0}, 2, {1, -2}, 0}, {0}});
}

TEST_MAIN(cmocka_unit_test(derivatives_and_the_derived_source_of_a_polynomial),
          cmocka_unit_test(keys_are_those_of_the_material), cmocka_unit_test(time_and_rate),
          cmocka_unit_test(a_point_on_a_face_belongs_to_the_later_cell))
