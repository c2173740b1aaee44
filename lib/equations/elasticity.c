/* -div(stress) = source, with Hooke's law or with the energy mu/2 (F : F - 3) - mu log J + lambda/2 (log J)^2. */
#include "equations/solid.h"

static const char *Object(KwProblem problem) {
  KwGeometry geometry = problem->geometry;
  if (geometry->dim == 1 || geometry->dim < geometry->spaceDim)
    return "needs a plane region or a volume; for a surface in space, use shell";
  if (KwProblemChose(problem, "plane-stress") && KwProblemChose(problem, "neo-hookean"))
    return "has no neo-hookean law in plane-stress; use model: plane-strain, or a 3D body";
  return NULL;
}

const KwEquationType KwElasticityEquation = {
    .name = "elasticity",
    .title = "Elasticity",
    .vector = true,
    .keys = {{KW_YOUNG_KEY},
             {KW_POISSON_KEY,
              .advisable = {-1, 0.49,
                            "is so near 0.5 that the splines may lock: on coarse meshes the body is too stiff, and the "
                            "pressure in `stress` oscillates. Use space.degree 4 or more with continuity 1, and refine "
                            "until your quantities settle",
                            "plane-stress"}},
             {KW_DENSITY_KEY},
             {KW_THICKNESS_KEY},
             {KW_LOAD_KEY, .shape = KW_TAKES_VECTOR}},
    .choices = {{"model", .planar = true}, {.name = "law"}},
    .terms = {{"mu", .text = "young / (2 * (1 + poisson))"},
              {"lambda", "young * poisson / (1 - poisson^2)", .when = "plane-stress"},
              {"lambda", .text = "young * poisson / ((1 + poisson) * (1 - 2 * poisson))"},

              /* F F^T - I, J - 1 and log J are written in H, so that small strains keep their digits. */
              {"H", .text = "grad(u)"},
              {"swelling", "tr(H) + (tr(H)^2 - tr(H * H)) / 2 + (tr(I) - 2) * det(H)", .when = "neo-hookean"},
              {"J", "1 + swelling", .when = "neo-hookean"},
              {"logJ", "2 * atanh(swelling / (2 + swelling))", .when = "neo-hookean"},
              {"strain", "sym(H) + transpose(H) * H / 2", "neo-hookean", .output = true},
              {"stress", "(mu * (2 * sym(H) + H * transpose(H)) + lambda * logJ * I) / J", "neo-hookean",
               .output = true},
              {"cofactor", "J * transpose(inv(I + H))", .when = "neo-hookean"},
              {"stress_zz", "lambda * logJ / J", .when = "neo-hookean"},

              {"strain", "sym(H)", .output = true},
              {"stress", "lambda * tr(strain) * I + 2 * mu * strain", .output = true},
              {"cofactor", .text = "I"},
              {"stress_zz", "0", .when = "plane-stress"},
              {"stress_zz", .text = "lambda * tr(strain)"},

              {"plane", .text = "3 - tr(I)"},
              {"mean", .text = "(tr(stress) + plane * stress_zz) / 3"},
              {"deviator", .text = "stress - mean * I"},
              {"von_mises", "sqrt(1.5 * (inner(deviator, deviator) + plane * (stress_zz - mean)^2))", .output = true}},
    .objection = Object,
    .form = "thickness * (inner(stress * cofactor, grad(test(u))) - dot(source, test(u)))",
    .inertia = "density * thickness * dot(u, test(u))",
    .depth = "thickness",
    .pressure = "-cofactor * n",
    .vibrates = true,
    .displaces = true,
    .deformsFar = "neo-hookean",
    .shown = "von_mises",
};
