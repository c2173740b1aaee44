/* The linear Kirchhoff-Love shell. Strain and stress are those of the middle surface, as tangential 3 x 3 matrices; the
   von Mises stress is the larger of the two faces'. */
#include "equations/solid.h"

#define STRAIN(v) "sym(P * grad(" v "))"
#define BENDING(v) "-(normal[0] * hess(" v "[0]) + normal[1] * hess(" v "[1]) + normal[2] * hess(" v "[2]))"
#define HOOKE(a, b) "((1 - poisson) * inner(" a ", " b ") + poisson * tr(" a ") * tr(" b "))"

static const char *Object(KwProblem problem) {
  return problem->geometry->dim == 2 && problem->geometry->spaceDim == 3
             ? NULL
             : "needs a surface with three coordinates; for a plane region, use plate or elasticity";
}

const KwEquationType KwShellEquation = {
    .name = "shell",
    .title = "Kirchhoff-Love shell",
    .vector = true,
    .keys = {{KW_YOUNG_KEY},
             {KW_POISSON_KEY},
             {KW_DENSITY_KEY},
             {KW_THICKNESS_KEY},
             {KW_LOAD_KEY, .shape = KW_TAKES_VECTOR}},
    .terms = {{"P", .text = "I - outer(normal, normal)"},
              {"E", .text = "young / (1 - poisson^2)"},
              {"bending", .text = BENDING("u")},
              {"strain", STRAIN("u"), .output = true},
              {"stress", "E * ((1 - poisson) * strain + poisson * tr(strain) * P)", .output = true},
              {"moment", "E * thickness^3 / 12 * ((1 - poisson) * bending + poisson * tr(bending) * P)",
               .output = true},
              {"upper", .text = "stress + 6 / thickness^2 * moment"},
              {"lower", .text = "stress - 6 / thickness^2 * moment"},
              {"von_mises",
               "sqrt(max(3 * inner(upper, upper) - tr(upper)^2, 3 * inner(lower, lower) - tr(lower)^2) / 2)",
               .output = true}},
    .objection = Object,
    .form = "E * thickness * " HOOKE("strain", STRAIN("test(u)")) " + E * thickness^3 / 12 * " HOOKE(
        "bending", BENDING("test(u)")) " - dot(source, test(u))",
    .inertia = "density * thickness * dot(u, test(u))",
    .vibrates = true,
    .displaces = true,
    .shown = "von_mises",
};
