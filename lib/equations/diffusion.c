/* m du/dt - div(a grad u) + b . grad u + c u = f */
#include "equations/equations.h"

#define KEYS                                                                                                           \
  {"diffusion", "a in -div(a grad u) + b . grad u + c u = f; a scalar or a matrix", 1, KW_TAKES_SCALAR_OR_MATRIX,      \
   .positive = true},                                                                                                  \
      {"convection", "The vector b in that equation", 0, KW_TAKES_VECTOR, .optional = true},                           \
      {"reaction", "c in that equation", 0, KW_TAKES_SCALAR}, {                                                        \
    "source", "f; left out, it is derived from exact, or is 0", 0, KW_TAKES_SCALAR, .load = true                       \
  }

#define STATIONARY_FORM                                                                                                \
  "dot(diffusion * grad(u), grad(test(u))) + (dot(convection, grad(u)) + reaction * u - source) * test(u)"

const KwEquationType KwPoissonEquation = {
    .name = "poisson", .title = "Poisson problem", .keys = {KEYS}, .form = STATIONARY_FORM, .flow = "convection"};

const KwEquationType KwHeatEquation = {
    .name = "heat",
    .title = "Heat equation",
    .time = KW_TIME_ALWAYS,
    .keys = {KEYS, {"capacity", "m in m du/dt", 1, KW_TAKES_SCALAR, .positive = true, .steady = true}},
    .form = "capacity * dt(u) * test(u) + " STATIONARY_FORM,
    .flow = "convection"};
