/* Streamline upwind Petrov-Galerkin stabilisation, after Brooks and Hughes (1982). */
#pragma once
#include "form/integrand.h"

/* -tau R b . grad v, for a component whose residual R is known, and the velocity b. */
KwNodeId KwStreamlineTerm(KwIntegrand *integrand, int component, KwTensor flow);
