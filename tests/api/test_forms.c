// ranks: 1 3
/* Forms as C functions give the histories of the same forms typed. */
#include "support/harness.h"

#include <knotwork/knotwork.h>

enum { MOST_STEPS = 16 };
static const char *const columns[] = {"dofs", "estimate", "error_h1_semi"};

typedef struct {
  int count;
  double rows[MOST_STEPS][PETSC_STATIC_ARRAY_LENGTH(columns)];
} History;

static PetscErrorCode Record(const KwStep *step, void *context) {
  PetscFunctionBegin;
  History *history = context;
  assert_true(history->count < MOST_STEPS);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(columns); k++)
    PetscCall(KwStepGetValue(step, columns[k], &history->rows[history->count][k]));
  history->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { SOUND, WRONG_SLOPE, FLUX_OF_RATE } Flaw;

/* (1 + x + a^2) grad a . grad v + ((1 + t) (1 + b^2) da/dt + b da/dx) v + (grad b + a grad a) . grad w + db/dt w */
static void Coupled(const double point[4], const double normal[3] PETSC_UNUSED, const KwState u[],
                    KwTestFactors factors[], KwTestJacobian jacobian[], void *context) {
  const Flaw flaw = *(const Flaw *)context;
  const KwState a = u[0], b = u[1];
  const double k = 1 + point[0] + a.value * a.value, m = (1 + point[3]) * (1 + b.value * b.value);
  factors[0].value = m * a.rate + b.value * a.gradient[0];
  jacobian[0].value = (KwState){.gradient = {b.value}, .rate = m};
  jacobian[1].value.value = 2 * (1 + point[3]) * b.value * a.rate + a.gradient[0];
  factors[1].value = b.rate;
  jacobian[3].value.rate = 1;
  for (int r = 0; r < 2; r++) {
    factors[0].gradient[r] = k * a.gradient[r];
    jacobian[0].gradient[r].gradient[r] = k;
    jacobian[0].gradient[r].value = (flaw == WRONG_SLOPE ? 1 : 2) * a.value * a.gradient[r];
    factors[1].gradient[r] = b.gradient[r] + a.value * a.gradient[r];
    jacobian[2].gradient[r].value = a.gradient[r];
    jacobian[2].gradient[r].gradient[r] = a.value;
    jacobian[3].gradient[r].gradient[r] = 1;
  }
  if (flaw == FLUX_OF_RATE) jacobian[0].gradient[0].rate = 1;
}

/* (2 + n_x) a^3 v */
static void Radiation(const double point[4] PETSC_UNUSED, const double normal[3], const KwState u[],
                      KwTestFactors factors[], KwTestJacobian jacobian[], void *context) {
  factors[0].value = (2 + normal[0]) * pow(u[0].value, 3);
  jacobian[0].value.value = 3 * (2 + normal[0]) * pow(u[0].value, 2);
  if (context) factors[1].value = 1;
}

static const char text[] = "geometry: quarter-annulus\n"
                           "problem:\n"
                           "  type: form\n"
                           "  unknowns: {a: scalar, b: scalar}\n"
                           "  form: (1 + x + a^2) * dot(grad(a), grad(test(a))) + b * grad(a)[0] * test(a)\n"
                           "    + dot(grad(b) + a * grad(a), grad(test(b)))\n"
                           "  exact: {a: sin(x + 2*y), b: x * exp(-y)}\n"
                           "  boundary: [{form: '(2 + n[0]) * a^3 * test(a)', sides: [2]}]\n"
                           "adapt: {stop: {steps: 3}}\n";

static const char *const inTime[] = {"problem.form=(1 + x + a^2) * dot(grad(a), grad(test(a))) + ((1 + t) * (1 + b^2) "
                                     "* dt(a) + b * grad(a)[0]) * test(a)"
                                     " + dot(grad(b) + a * grad(a), grad(test(b))) + dt(b) * test(b)",
                                     "problem.exact.a=sin(x + 2*y + t)", "problem.time={end: 0.3, step: 0.1}",
                                     "adapt.stop.steps=1"};

/* Without a flaw the forms stay as typed. The functions replace others, so that they cannot be ignored. */
static PetscErrorCode Run(bool timed, Flaw *flaw, void *sideContext, History *history) {
  PetscFunctionBegin;
  const char *overrides[PETSC_STATIC_ARRAY_LENGTH(inTime) + 2];
  int count = timed ? PETSC_STATIC_ARRAY_LENGTH(inTime) : 0;
  KwCase input = NULL;
  KwProblem problem = NULL;
  memcpy(overrides, inTime, sizeof inTime);
  if (flaw) overrides[count++] = "problem.boundary=[{form: test(a), sides: [2]}]";
  if (flaw)
    overrides[count++] =
        timed ? "problem.form=dt(a) * test(a) + b * test(b)" : "problem.form=a * test(a) + b * test(b)";
  PetscCall(KwCaseLoadText(PETSC_COMM_WORLD, "case.yaml", text, count, overrides, &input));
  PetscCall(KwCaseGetProblem(input, &problem));
  if (flaw) PetscCall(KwProblemSetForm(problem, "form", Coupled, flaw));
  if (flaw) PetscCall(KwProblemSetForm(problem, "boundary[0].form", Radiation, sideContext));
  const PetscErrorCode status = KwCaseRun(PETSC_COMM_WORLD, input, Record, history);
  PetscCall(KwCaseDestroy(&input));
  PetscFunctionReturn(status);
}

TEST(functions_give_the_history_of_the_typed_form) {
  for (int timed = 0; timed < 2; timed++) {
    History typed = {0}, called = {0};
    assert_ok(Run(timed, NULL, NULL, &typed));
    assert_ok(Run(timed, &(Flaw){SOUND}, NULL, &called));
    assert_int_equal(called.count, typed.count);
    assert_int_equal(called.count, 4);
    for (int step = 0; step < typed.count; step++)
      for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(columns); k++)
        assert_close(called.rows[step][k], typed.rows[step][k], 1e-6 * typed.rows[step][k]);
  }
}

TEST(a_function_that_breaks_its_contract_is_refused) {
  int anything = 0;
  assert_fails(Run(false, &(Flaw){WRONG_SLOPE}, NULL, &(History){0}), KW_ERR_INPUT, "jacobian[0].gradient[");
  assert_fails(Run(true, &(Flaw){FLUX_OF_RATE}, NULL, &(History){0}), KW_ERR_INPUT, "cannot depend on a rate");
  assert_fails(Run(false, &(Flaw){SOUND}, &anything, &(History){0}), KW_ERR_INPUT, "boundary[0].form: factors[1]");
}

TEST(only_a_form_can_be_replaced) {
  KwGeometry square = NULL;
  KwProblem problem = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  assert_ok(KwProblemCreateFromText(square, "", &problem));
  assert_fails(KwProblemSetForm(problem, "form", Radiation, NULL), KW_ERR_INPUT, "no form 'form'");
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwGeometryDestroy(&square));
}

TEST_MAIN(cmocka_unit_test(functions_give_the_history_of_the_typed_form),
          cmocka_unit_test(a_function_that_breaks_its_contract_is_refused),
          cmocka_unit_test(only_a_form_can_be_replaced))
