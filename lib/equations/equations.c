#include "equations/equations.h"

const KwEquationType KwTypedEquation = {
    .name = "form",
    .title = "Weak form",
    .time = KW_TIME_BY_FORM,
    .typed = true,
    .keys = {{"form", "An integrand, linear in the test functions, whose integral vanishes", 0, KW_TAKES_INTEGRAND,
              .optional = true},
             {"energy", "A density whose integral is stationary", 0, KW_TAKES_SCALAR, .optional = true}},
    .form = "form",
    .energy = "energy"};

/* problem.exact is approximated, and nothing is solved. */
const KwEquationType KwNoEquation = {.name = "approximation", .title = "Approximation"};

const KwEquationType *const KwEquationTypes[] = {
    &KwPoissonEquation,    &KwHeatEquation,  &KwNoEquation,    &KwTypedEquation,
    &KwElasticityEquation, &KwPlateEquation, &KwShellEquation, NULL};
