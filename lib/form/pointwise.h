/* Nodes of a form's graph, compiled, and evaluated at points. Arrays have a value for each point. */
#pragma once
#include "formula/algebra.h"

/* Who knows the cells and the solution. What it returns stays valid while the points do. */
typedef struct {
  void *context;
  /* An unknown, or a symbol of the geometry. */
  const double *(*symbol)(void *context, KwSymbol symbol);
  /* Sets by how much a coefficient may differ, between the points, from what they show. */
  void (*doubt)(void *context, KwCoefficient coefficient, KwDerivative derivative, double doubt[]);
} KwSupplier;

typedef struct {
  KwPositions positions;
  int patch, side; /* the side is -1 in cells */
  /* On a side: like positions.inside, but moved only along the side. Formulas for that side decide their switches here.
   */
  const double *along[KW_MAX_DIM];
  const double *normal[KW_MAX_DIM]; /* on a face: outwards, of length 1 */
  double diameter;                  /* of the domain */
  double relief;                    /* the value of KW_SYMBOL_RELIEF */
  KwSupplier supplier;
} KwPoints;

/* The positions at which a formula for the side is taken. */
KwPositions KwPositionsOnSide(const KwPoints *points);
/* The kind of doubt that a datum's symbol has. */
KwDerivative KwDerivativeOf(KwSymbol symbol);

typedef struct KwPointwise_ *KwPointwise;

/* The algebra and the name, which is for messages, must outlive it. */
PetscErrorCode KwPointwiseCreate(const KwAlgebra *algebra, const char *name, int count, const KwNodeId outputs[],
                                 KwPointwise *pointwise);
PetscErrorCode KwPointwiseDestroy(KwPointwise *pointwise);

/* The highest derivative of the unknowns or of the geometry that it needs, but at least 1. */
int KwPointwiseOrder(KwPointwise pointwise);

/* results[k] holds output k until the next evaluation; equal outputs have one array. The graph's variable t has the
   value `parameter`. An output that is not finite is noted in the fault, and replaced by 0: as KW_ERR_INPUT if a
   coefficient is to blame, and as KW_ERR_FAILED if the solution is. Without a fault it stays as it is. */
PetscErrorCode KwPointwiseEvaluate(KwPointwise pointwise, const KwPoints *points, double parameter, KwFault *fault,
                                   const double *const **results);
