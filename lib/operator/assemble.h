/* Matrices and vectors as sums over blocks of C^T M C and C^T m. All of these are collective. */
#pragma once
#include "base/progress.h"
#include "form/watch.h"
#include "space/space.h"

/* One block's share of a weak form; see KwTerms. */
typedef struct KwIntegral_ {
  const KwBlock *block;
  bool diffusion, reaction, source; /* the terms that it has */
  bool parametric;                  /* in the measure of the patch's parameters, for a side that has no other */
  PetscErrorCode (*terms)(const struct KwIntegral_ *integral, const KwPoints *points, const KwTerms *terms);
  void *context;
  int condition; /* for the terms */
} KwIntegral;

typedef struct {
  KwSpace space;
  const KwDofMap *dofs; /* the columns of the blocks */
  KwSubject subject;
  const KwProgress *progress;
  const KwFault *fault; /* where the terms note bad values; may be NULL */
  KW_ARRAY(KwIntegral) integrals;
} KwWeakForm;

/* Either result may be NULL. Frees the list of integrals. */
PetscErrorCode KwAssemble(KwWeakForm *form, Mat *matrix, Vec *vector);

/* Stiffness and load with the Neumann and Robin terms and the point sources; Dirichlet data is left to KwConstraints.
 */
PetscErrorCode KwAssembleEquation(KwSpace space, KwEquation *equation, const KwProgress *progress, Mat *stiffness,
                                  Vec *load);
/* The mass matrix, and the integrals of the basis against a function, or against 1 for NULL. */
PetscErrorCode KwAssembleMass(KwSpace space, KwCoefficient function, double time, Mat *mass, Vec *load);
/* The same, weighted by the problem's capacity. */
PetscErrorCode KwAssembleCapacity(KwSpace space, KwProblem problem, KwCoefficient function, double time, Mat *mass,
                                  Vec *load);
