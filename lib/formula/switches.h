/* Formulas whose switches are decided at one point, while their values are taken at another one nearby. That gives the
   limit from one side at a jump, even if the point itself is slightly on the other. */
#pragma once
#include "formula/graph.h"

/* Whether the root needs a switch that depends on x, y or z. */
PetscErrorCode KwGraphHasSwitches(const KwGraph *graph, KwNodeId root, bool *found);

/* Replaces each root by one whose switches take their coordinates from the variables u, v and w. */
PetscErrorCode KwGraphSeparateSwitches(KwGraph *graph, int rootCount, KwNodeId roots[]);
