/* The cells as a network of conductors, which carries the mean of the residual from each cell to where it can drain.
   Densities are in the own coordinates of a cell or a face, where each has the measure 1. */
#pragma once
#include "estimate/energy.h"
#include "estimate/families.h"

/* The integrals of a density and of its square. */
typedef struct {
  double mean, square;
} KwMoments;

/* A face of a cell. */
typedef struct {
  KwLocal cell;
  int side;
  PetscInt beyond;    /* the global number of the other cell; -1 on the boundary */
  double share;       /* of the cell's side */
  double resistance;  /* of the other side: 0 for a Dirichlet condition, and infinite for a Neumann one */
  KwMoments defect;   /* the residual on the face */
  KwMoments overSink; /* on a Robin side: its integral, and that of its square, each with the weight 1 / alpha */
} KwLink;

typedef struct {
  KwSpace space;
  PetscInt firstCell;
  KwCellBounds *bounds;
  KwMoments *inside; /* the residual in each cell */
  KW_ARRAY(KwLink) links;
  KwFlaws flaws; /* of this rank */
} KwNetwork;

/* Collective. After an error it is still to be destroyed. */
PetscErrorCode KwNetworkCreate(const KwSolution *solution, KwNetwork *network);
PetscErrorCode KwNetworkDestroy(KwNetwork *network);

/* From the middle of the cell to the face. */
static inline double KwOwnResistance(const KwNetwork *network, const KwLink *link) {
  return 1 / (2 * link->share * network->bounds[link->cell].least[KwSideDirection(link->side)]);
}
