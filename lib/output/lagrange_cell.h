/* VTK's vertex, and its Lagrange curve, quadrilateral and hexahedron, of equal degree in all directions. */
#pragma once
#include "base/base.h"

uint8_t KwLagrangeCellType(int dim);

/* For each of VTK's (degree + 1)^dim nodes, its place in the grid of nodes with the first direction fastest. `mirrored`
   reverses that direction. */
void KwLagrangeCellOrder(int dim, int degree, bool mirrored, int gridPoint[]);
