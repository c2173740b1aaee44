/* Kirchhoff's plate: D lap(lap(u)) = source for the deflection u along z. Strain and stress are those of the upper
 * face. */
#include "equations/solid.h"

static const char *Object(KwProblem problem) {
  return problem->geometry->dim == 2 && problem->geometry->spaceDim == 2
             ? NULL
             : "needs a plane region; for a surface in space, use shell, and for a volume elasticity";
}

const KwEquationType KwPlateEquation = {
    .name = "plate",
    .title = "Kirchhoff plate",
    .keys = {{KW_YOUNG_KEY}, {KW_POISSON_KEY}, {KW_DENSITY_KEY}, {KW_THICKNESS_KEY}, {KW_LOAD_KEY}},
    .terms = {{"D", .text = "young * thickness^3 / (12 * (1 - poisson^2))"},
              {"moment", "-D * ((1 - poisson) * hess(u) + poisson * lap(u) * I)", .output = true},
              {"strain", "-thickness / 2 * hess(u)", .output = true},
              {"stress", "6 / thickness^2 * moment", .output = true},
              {"von_mises", "sqrt(1.5 * inner(stress, stress) - 0.5 * tr(stress)^2)", .output = true}},
    .objection = Object,
    .form = "-inner(moment, hess(test(u))) - source * test(u)",
    .inertia = "density * thickness * u * test(u)",
    .vibrates = true,
    .displaces = true,
};
