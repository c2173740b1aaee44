/* Shared by the parts of the residual estimator. */
#pragma once
#include "estimate/estimate.h"
#include "estimate/rough_sum.h"
#include "operator/point_source.h"

/* Squares are those of the estimate. */
typedef struct {
  double size, width[KW_MAX_DIM], middle[KW_MAX_DIM];
  double diffusion, reaction; /* the least on the cell; the latter is not negative */
  double square;              /* the integral of R^2 */
  double inside, faces;       /* the residual's terms, where the mesh resolves them */
  double sharpFaces;          /* see KwSharpFaceWeight */
  double data;                /* what it does not resolve */
  double boundary;            /* the error of Dirichlet data that it does resolve */
  double tail, scatter;       /* see KwRoughSum */
  double energy;
} KwCellEstimate;

/* The estimator takes the components one by one; the equation says which. */
typedef struct {
  const KwSolution *solution;
  KwSpace space;
  bool plain;
  KwResidualRequest request;
  KwEquation equation;
  KwStateFields fields;
  KwCellEstimate *cells;
  /* For functions, else NULL: [cell][function on it], the integrals against R^2, and against J^2 with its weight. */
  double *inside, *onFaces;
  int sourceCount;
  KwPointSource *sources;
  KwAppraisal *appraisal;
  double sink, drain;      /* the integrals of c and of c u, and likewise of alpha on Robin sides */
  KW_ARRAY(double) places; /* [place][KW_MAX_DIM]: those of infinite energy that this rank has found */
} KwResidual;

/* A walk with the solution as its state. */
PetscErrorCode KwBeginResidualWalk(const KwResidual *residual, KwRule rule, KwTopic topic, const KwProgress *progress,
                                   KwWalk *walk);
/* KW_MEASURE_RESIDUAL, or what stands for it at the start. `doubts` are those of KW_MEASURE_DOUBT, or NULL if no lane
 * has any. */
PetscErrorCode KwMeasureResidual(KwResidual *residual, const KwWalk *walk, const KwLanes *const **results,
                                 const KwLanes *const **doubts);
double KwLargestInLane(const KwBatch *batch, const KwLanes values[], int lane);

/* Adds to each of a cell's numbers the sum of its function times the values, which include the measure. */
void KwAddToFunctions(KwBatch *batch, const KwLanes values[], double numbers[]);

/* Adds a square to the cell's faces, and in equal shares to its functions. */
void KwAddFaceTerm(KwResidual *residual, KwLocal cell, double square);

/* Sets all that a cell's own points give. The sizes are set already if they are diameters. */
PetscErrorCode KwIntegrateCells(KwResidual *residual, const KwProgress *progress);

/* The weight of J^2 on a side of the cell, given a and c there. */
double KwFaceWeight(const KwResidual *residual, KwLocal cell, int side, double diffusion, double reaction);
/* The same without a margin, for a cell that bears the error alone; alpha is that of a Robin side. */
double KwSharpFaceWeight(const KwResidual *residual, KwLocal cell, double diffusion, double reaction, double alpha);
/* On a curve, a point source at a face is a jump of the flux there. This is the strength of those at the batch's faces.
 */
KwLanes KwSourcesAtFaces(const KwResidual *residual, const KwBatch *batch);

/* Collective. Adds the jumps of the flux. */
PetscErrorCode KwIntegrateJumps(KwResidual *residual);
/* Adds the defects of natural conditions. */
PetscErrorCode KwIntegrateNaturalSides(KwResidual *residual);
/* Collective. Adds the error of the Dirichlet data, and the places where it jumps. */
PetscErrorCode KwIntegrateDirichletSides(KwResidual *residual);
/* Collective. Adds the penalties of the ties, for all components together. */
PetscErrorCode KwIntegrateGaps(KwResidual *residual);
/* Adds the terms of point sources, and their places. */
PetscErrorCode KwAddPointTerms(KwResidual *residual);

/* The custom integrand, given R or J, integrated over each lane. */
PetscErrorCode KwIntegrateCustom(KwResidual *residual, const KwBatch *batch, const KwPoints *points,
                                 const KwLanes defect[], KwLanes *integral);
/* Puts it in place of the cells' own terms. */
PetscErrorCode KwIntegrateCustomCells(KwResidual *residual);

/* Takes note of a place of infinite energy. */
PetscErrorCode KwAddPlace(KwResidual *residual, int patch, const double x[KW_MAX_DIM]);
/* Collective. The factor of each cell's squares that makes the norm finite at the places; NULL if no rank has one.
   PetscFree them. */
PetscErrorCode KwWeighPlaces(KwResidual *residual, double **factors);

/* Collective. Fills in the appraisal's stretch, elongation and share of collapsed sides. */
PetscErrorCode KwAppraiseShapes(const KwResidual *residual);

static inline double KwCellSquare(const KwCellEstimate *cell) {
  return cell->inside + cell->faces + cell->data + cell->boundary;
}

/* The square of min(h / sqrt(a), 1 / sqrt(c)). */
static inline double KwCellWeight(double size, double diffusion, double reaction) {
  return size * size / PetscMax(diffusion, reaction * size * size);
}
