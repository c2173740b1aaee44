// ranks: 1 3
#include "support/harness.h"

#include <knotwork/knotwork.h>

enum { STEPS = 6 };

typedef struct {
  int count;
  double dofs[STEPS], estimate[STEPS];
} History;

static PetscErrorCode Record(const KwStep *step, void *context) {
  History *history = context;
  PetscCall(KwStepGetValue(step, "dofs", &history->dofs[history->count]));
  return KwStepGetValue(step, "estimate", &history->estimate[history->count++]);
}

static KwCase Load(const char *setting) {
  static const char text[] =
      "{geometry: lshape, problem: {source: 1 + x, diffusion: 1}, space: {degree: 2}, adapt: {stop: {steps: 5}}}";
  KwCase input = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "case", text, setting != NULL, &setting, &input));
  return input;
}

static void AssertSameHistories(KwCase first, KwCase second) {
  KwCase inputs[] = {first, second};
  History histories[2] = {0};
  for (int k = 0; k < 2; k++) {
    assert_ok(KwCaseRun(PETSC_COMM_WORLD, inputs[k], Record, &histories[k]));
    assert_int_equal(histories[k].count, STEPS);
    assert_ok(KwCaseDestroy(&inputs[k]));
  }
  for (int step = 0; step < STEPS; step++) {
    assert_true(histories[0].dofs[step] == histories[1].dofs[step]);
    assert_close(histories[0].estimate[step] / histories[1].estimate[step], 1, 1e-10);
  }
}

static double Element(const KwIndicatorPoint *at, void *context PETSC_UNUSED) {
  return (at->onFace ? at->h : at->h * at->h) * at->residual * at->residual;
}

static void a_function_can_be_the_element_estimator(void **state PETSC_UNUSED) {
  KwCase own = Load("adapt.estimator=bubble");
  assert_ok(KwCaseSetEstimator(own, Element, NULL));
  AssertSameHistories(own, Load(NULL));
}

static double Mixed(const KwIndicatorPoint *at, void *context) {
  const double slope = at->u[0].gradient[0] * at->normal[0] + at->u[0].gradient[1] * at->normal[1];
  return at->onFace ? slope * slope : *(const double *)context * PetscSqr(at->u[0].value * at->point[1]);
}

static void it_sees_what_a_formula_sees(void **state PETSC_UNUSED) {
  KwCase own = Load(NULL);
  assert_ok(KwCaseSetEstimator(own, Mixed, &(double){90}));
  AssertSameHistories(own, Load("adapt.estimator={cell: 90 * (u * y)^2, face: 'dot(grad(u), n)^2'}"));
}

static void AboveHalf(MPI_Comm comm, int count, const double indicators[], bool marks[], void *context PETSC_UNUSED) {
  double largest = 0;
  for (int k = 0; k < count; k++) largest = fmax(largest, indicators[k]);
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, comm);
  for (int k = 0; k < count; k++) marks[k] = indicators[k] >= largest / 2;
}

static void a_function_can_be_the_maximum_marking(void **state PETSC_UNUSED) {
  KwCase own = Load("adapt.marking=predict");
  assert_ok(KwCaseSetMarking(own, AboveHalf, NULL));
  AssertSameHistories(own, Load("adapt.marking=maximum"));
}

static void a_typed_estimator_follows_a_replaced_coefficient(void **state PETSC_UNUSED) {
  KwCase inputs[] = {Load("adapt.estimator={cell: h^2 * R^2 / diffusion}"),
                     Load("adapt.estimator={cell: h^2 * R^2 / 4}")};
  for (int k = 0; k < 2; k++) {
    KwProblem problem = NULL;
    assert_ok(KwCaseGetProblem(inputs[k], &problem));
    assert_ok(KwProblemSetFormula(problem, "diffusion", "4"));
  }
  AssertSameHistories(inputs[0], inputs[1]);
}

TEST_MAIN(cmocka_unit_test(a_function_can_be_the_element_estimator), cmocka_unit_test(it_sees_what_a_formula_sees),
          cmocka_unit_test(a_function_can_be_the_maximum_marking),
          cmocka_unit_test(a_typed_estimator_follows_a_replaced_coefficient))
