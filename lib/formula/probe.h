/* Whether nodes are equal functions, judged by their values for random symbols. */
#pragma once
#include "formula/graph.h"

/* For the nodes that the graph has now. PetscFree the values. */
PetscErrorCode KwProbeGraph(const KwGraph *graph, double **values);

/* Mixed derivatives, for one, are equal but seldom the same node. False where too few values are finite to tell. */
bool KwProbesAgree(const KwGraph *graph, const double values[], KwNodeId first, KwNodeId second);
