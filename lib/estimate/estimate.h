/* Error indicators and error norms. All of these are collective. */
#pragma once
#include "base/progress.h"
#include "estimate/trouble.h"
#include "form/equation.h"
#include "form/indicator.h"
#include "operator/solution.h"

/* A zeroed one is empty. */
typedef struct {
  KwMarkKind kind;
  KwLocal count;
  double *values;     /* what marking goes by: eta of the local cells, or of the owned functions */
  double *cellValues; /* eta of the local cells; may be `values` itself */
  double total;
  bool standsIn; /* they are another estimator's, on the scale of the residual's */
  KwAppraisal appraisal;
  struct {
    double estimate, energy;
  } ofUnknown[KW_MAX_UNKNOWNS]; /* 0 unless they are residual indicators */
} KwIndicators;

PetscErrorCode KwIndicatorsDestroy(KwIndicators *indicators);

/* What the residual estimator finds on a cell that other estimators do not see. */
typedef struct {
  double faces;    /* the square of the error that the jumps and the defects of natural conditions cause */
  double data;     /* the same for unresolved data, but as a bound */
  double boundary; /* and for the Dirichlet data that is resolved */
  double gaps;     /* the penalty of the ties; see form/ties.h */
  double factor;   /* of all squares, near a place of infinite energy; see places.c */
  bool kinked;     /* of a fourth-order equation: a stiffness jumps within the cell */
} KwCellNotes;

typedef struct {
  KwMarkKind kind;
  KwSizeRule size;
  const KwCustomIndicator *custom; /* its integrands replace the terms in R and J; may be NULL */
  KwCellNotes *notes;              /* to be set for each local cell; may be NULL */
} KwResidualRequest;

/* For a plain problem eta_Q^2 = h_Q^2 int_Q R^2 + h_Q int_faces J^2, or eta_B^2 = a_B (h_B^2 int R^2 B + h_B int_faces
   J^2 B). Otherwise these are weighted for the energy norm, and the data's errors are added; see docs/estimates.md. */
PetscErrorCode KwEstimateResidual(const KwSolution *solution, KwResidualRequest request, const KwProgress *progress,
                                  KwIndicators *indicators);

/* For the L2 projection of problem->initial: eta_Q is what its error on Q adds to the error of the first step. */
PetscErrorCode KwEstimateInitialValue(const KwSolution *solution, KwIndicators *indicators);
/* The L2 norm of that error. Without an initial value, the exact solution is the one. */
PetscErrorCode KwMeasureInitialError(const KwSolution *solution, double *error);

typedef struct {
  double l2, h1Semi, energy;
  double energyOfSolution;
  KwTrouble unresolved; /* what the square of h1Semi may lack */
} KwErrors;

/* Against the exact solution. Unless NULL, `indicators` gets the error of each cell in the energy norm or, for a
   plain problem, in the H1 seminorm. */
PetscErrorCode KwMeasureErrors(const KwSolution *solution, const KwProgress *progress, KwErrors *errors,
                               KwIndicators *indicators);

/* The largest residual of the exact solution where no source is derived from it; 0 if that is only rounding. */
PetscErrorCode KwMeasureMismatch(KwSpace space, KwProblem problem, double time, double *largest);

/* The largest error of each cell, at 2 degree + 1 equally spaced points in each direction. The total is the largest. */
PetscErrorCode KwMeasureCellMaxima(const KwSolution *solution, const KwProgress *progress, KwIndicators *indicators);
/* The largest error at `samples` equally spaced parameters in each direction of each patch, ends included. */
PetscErrorCode KwMeasureGridMaximum(const KwSolution *solution, int samples, double *maximum);

/* Takes the roots of the squares in `values`, and of their sum over all ranks. */
PetscErrorCode KwIndicatorsTakeRoots(MPI_Comm comm, KwIndicators *indicators);
