/* What the graph of a form tells of its equation, before anything is assembled. */
#pragma once
#include "form/integrand.h"

/* What has to be assembled again at another time. Each implies those before it. */
typedef enum { KW_VARIES_NOTHING, KW_VARIES_LOAD, KW_VARIES_STIFFNESS, KW_VARIES_MASS } KwVariation;

/* A zeroed one is that of an empty form. */
typedef struct {
  bool nonlinear, unsymmetric;
  bool secondOrder;      /* what is assembled has second derivatives */
  unsigned bends;        /* a bit for each component whose equation is of fourth order, in any material */
  bool hasTies;          /* on sides; see ties.h */
  bool actsOnConstants;  /* the stiffness has terms in the unknowns' values */
  bool hasRate;          /* of any component */
  bool weighted;         /* the energy norm is not the H1 seminorm in the cells */
  bool anisotropic;      /* the Jacobian joins derivatives in different directions, or weighs them differently */
  bool hasCapacity;      /* du/dt has a factor that is not 1, and depends on the place alone */
  bool typedLoad;        /* somewhere no source is derived from the exact solution */
  KwVariation variation; /* in time */
  /* By component: */
  bool couples[KW_MAX_COMPONENTS][KW_MAX_COMPONENTS]; /* [test][trial] */
  bool tested[KW_MAX_COMPONENTS], solved[KW_MAX_COMPONENTS];
  bool differential[KW_MAX_COMPONENTS]; /* its equation has its gradient, or that of its test function */
  bool diffuses[KW_MAX_COMPONENTS];     /* its equation has a product of two gradients */
  bool flows[KW_MAX_COMPONENTS], constrains[KW_MAX_COMPONENTS]; /* it has a term of first order in it; in another */
  bool crossDiffuses[KW_MAX_COMPONENTS];                        /* it has a diffusion of another unknown */
  bool evolves[KW_MAX_COMPONENTS];                              /* some term has its rate */
  bool holdsItself[KW_MAX_COMPONENTS];                          /* it has any term in it */
  bool hasSink[KW_MAX_COMPONENTS];      /* its equation, tested with 1, still depends on the unknowns */
  bool seesValue[KW_MAX_COMPONENTS];    /* adding a constant to it changes some term */
  bool bendsByValue[KW_MAX_COMPONENTS]; /* and changes the Jacobian */
} KwStructure;

/* Widens the structure to hold for this integrand too. */
PetscErrorCode KwStructureInclude(KwIntegrand *integrand, KwStructure *structure);

/* Whether the node is a sum of the unknowns times factors that do not depend on them, plus such a term. */
PetscErrorCode KwIsAffine(const KwGraph *graph, KwNodeId root, bool *affine);
