/* m du/dt - div(a grad u) + b . grad u + c u = f */
#include "equations/equations.h"

#define DIFFUSION "diffusion", "a in -div(a grad u) + b . grad u + c u = f; a scalar or a matrix"
#define CONVECTION "convection", "The vector b in that equation"
#define REACTION "reaction", "c in that equation"
#define SOURCE "source", "f, or the load on a solid; left out, it is derived from exact, or is 0"
#define STATIONARY_FORM                                                                                                \
  "dot(diffusion * grad(u), grad(test(u))) + (dot(convection, grad(u)) + reaction * u - source) * test(u)"

const KwEquationType KwPoissonEquation = {
    .name = "poisson",
    .title = "Poisson problem",
    .keys = {{DIFFUSION, 1, KW_TAKES_SCALAR_OR_MATRIX, .positive = true},
             {CONVECTION, 0, KW_TAKES_VECTOR, .optional = true},
             {REACTION, 0, .shape = KW_TAKES_SCALAR},
             {SOURCE, 0, KW_TAKES_SCALAR, .load = true}},
    .form = STATIONARY_FORM,
    .flow = "convection",
};

const KwEquationType KwHeatEquation = {
    .name = "heat",
    .title = "Heat equation",
    .time = KW_TIME_ALWAYS,
    .keys = {{DIFFUSION, 1, KW_TAKES_SCALAR_OR_MATRIX, .positive = true},
             {CONVECTION, 0, KW_TAKES_VECTOR, .optional = true},
             {REACTION, 0, .shape = KW_TAKES_SCALAR},
             {SOURCE, 0, KW_TAKES_SCALAR, .load = true},
             {"capacity", "m in m du/dt", 1, KW_TAKES_SCALAR, .positive = true, .steady = true}},
    .form = "capacity * dt(u) * test(u) + " STATIONARY_FORM,
    .flow = "convection",
};
