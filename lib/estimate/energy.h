/* The energy norm of a function, with the coefficients that the equation has at a solution. */
#pragma once
#include "operator/solution.h"
#include "operator/walk.h"

/* degree + 1 + extra Gauss points in each direction, or more if the space asks for them. */
KwRule KwRuleAtLeast(KwSpace space, int extra, int order);

/* Collective. A walk over the equation's data, with the solution as its state. */
PetscErrorCode KwBeginEnergyWalk(const KwSolution *solution, KwRule rule, KwWalk *walk);

/* A function's values and derivatives at a batch's points. NULL stands for zeros. */
typedef struct {
  const KwLanes *of[KW_MAX_COMPONENTS][KW_PARTIALS];
} KwPointValues;

/* Its energy on each lane. */
PetscErrorCode KwIntegrateEnergy(const KwWalk *walk, const KwPointValues *function, KwFault *fault, KwLanes *energy);

/* Collective. The square of a field's norm. Unless NULL, `squares` gains the share of each local cell. */
PetscErrorCode KwMeasureEnergy(const KwSolution *solution, Vec field, double squares[], double *square);
/* Collective. The solution's residual, tested with the field, by a finer rule than the assembly's. It leaves out point
   sources. */
PetscErrorCode KwTestResidual(const KwSolution *solution, Vec field, double *value);

/* In a cell's own coordinates, the energy density of a scalar w lies between the sums of least[i] (dw/dx_i)^2 +
   leastReaction w^2 and of most[i] (dw/dx_i)^2 + mostReaction w^2. */
typedef struct {
  double least[KW_MAX_DIM], most[KW_MAX_DIM], leastReaction, mostReaction;
  bool degenerate; /* that fails at some points, where the map is singular or the diffusion vanishes */
} KwCellBounds;

/* Collective. For one component, on the local cells that are wanted, or on all for NULL. */
PetscErrorCode KwBoundCells(const KwSolution *solution, int component, const bool wanted[], KwCellBounds bounds[]);
