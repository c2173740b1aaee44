/* The line search of Newton's method, and its test of convergence. */
#pragma once
#include "solver/linearisation.h"

/* Collective. Moves u and its residual F along the Newton step z, which it overwrites, if that brings u nearer. */
PetscErrorCode KwNewtonDamp(KwNewton *newton, Vec u, Vec F, Vec z, bool *accepted);
