/* The values of problem.type. */
#pragma once
#include "form/equation_type.h"

extern const KwEquationType KwPoissonEquation, KwHeatEquation, KwTypedEquation, KwNoEquation, KwElasticityEquation,
    KwPlateEquation, KwShellEquation;

/* The first is the default, and NULL ends them. */
extern const KwEquationType *const KwEquationTypes[];
