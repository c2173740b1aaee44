/* Matrices and vectors as sums over blocks of C^T M C and C^T m. All of these are collective. */
#pragma once
#include "form/equation.h"
#include "form/terms.h"
#include "operator/walk.h"

typedef struct KwWeakForm_ {
  KwSpace space;
  const KwDofMap *dofs; /* the columns of the blocks */
  int blockCount;
  const KwBlock *blocks;
  int (*sides)[KW_MAX_SIDES]; /* with the space's own blocks, the sides that have terms too; see KwWalkAddBoundary */
  bool parametric;            /* in the measure of the patch's parameters, for a side that has no other */

  int componentCount;
  const KwStructure *structure; /* NULL for a symmetric scalar form without second derivatives */
  Vec state, rate;              /* what the terms take the unknowns from; NULL for 0 */
  /* The terms at the walk's points. */
  PetscErrorCode (*terms)(void *context, const KwWalk *walk, const KwTerms **terms);
  void *context;

  KwSubject subject;
  const KwProgress *progress;
  const KwFault *fault; /* where the terms note bad values; may be NULL */
} KwWeakForm;

/* Either result may be NULL. */
PetscErrorCode KwAssemble(const KwWeakForm *form, Mat *matrix, Vec *vector);

/* The terms of reaction u v = source v, for a caller that works out the two arrays itself. It must not move. */
typedef struct {
  KwTerm matrix, vector;
  KwTerms terms;
} KwProjectionTerms;

const KwTerms *KwSetProjectionTerms(KwProjectionTerms *storage, const double reaction[], const double source[]);

/* With the natural conditions, the ties, the held points and the point sources; Dirichlet data is left to
   KwConstraints. What the request leaves out must be NULL. */
PetscErrorCode KwAssembleTerms(KwSpace space, KwEquation *equation, KwTermRequest request, const KwProgress *progress,
                               Mat *matrix, Vec *vector);
/* The stiffness at the equation's state, and the load at u = 0. */
PetscErrorCode KwAssembleEquation(KwSpace space, KwEquation *equation, const KwProgress *progress, Mat *stiffness,
                                  Vec *load);
/* The scalar mass matrix, and the integrals of the basis against a function, or against 1 for NULL. */
PetscErrorCode KwAssembleMass(KwSpace space, KwCoefficient function, double time, Mat *mass, Vec *load);
/* The same, weighted by the capacity of a component. */
PetscErrorCode KwAssembleCapacity(KwSpace space, KwProblem problem, int component, KwCoefficient function, double time,
                                  Mat *mass, Vec *load);
