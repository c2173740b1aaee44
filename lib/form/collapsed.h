/* A collapsed side is no boundary. But its point or line may lie on a Dirichlet side, as the tip of a sector does. */
#pragma once
#include "form/problem.h"

/* Gives each collapsed side without a condition that of the Dirichlet sides on which it lies, unless these disagree
   there. That changes no solution, and keeps the discrete one single-valued at a singular tip. */
PetscErrorCode KwProblemHoldCollapsedSides(KwProblem problem);
