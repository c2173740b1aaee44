/* The weak form in the cells of one material, or on one kind of side, and what is derived from it. With the test
   function v, it is the sum over the components of f0 v + f1 . grad v. On sides f1 is 0. Arrays are by component. */
#pragma once
#include "form/pointwise.h"
#include "form/problem.h"

/* A key that must be positive. */
typedef struct {
  const char *name;
  KwNodeId least; /* its value; of a matrix, the least pivot of its symmetric part */
  bool matrix;
} KwPositiveKey;

/* What has been compiled for some purpose; see terms.h and measures.h. */
typedef struct {
  int purpose;
  KwPointwise pointwise;
  struct KwTerms_ *terms; /* may be NULL */
} KwCompiled;

typedef struct KwIntegrand_ {
  KwProblem problem;
  struct KwIntegrand_ *cell; /* for a side, the material next to it; else NULL */
  char name[200];            /* for messages */
  KwAlgebra algebra;
  KwNodeId exact[KW_MAX_COMPONENTS];

  KwNodeId weak; /* all that is assembled, with the stabilisation */
  KwNodeId f0[KW_MAX_COMPONENTS], f1[KW_MAX_COMPONENTS][KW_MAX_DIM];
  KwNodeId residual[KW_MAX_COMPONENTS];    /* in cells div f1 - f0; on sides, by how much a natural condition fails */
  bool manufactured;                       /* f0 has the exact solution's residual taken off */
  KwNodeId derivedLoad[KW_MAX_COMPONENTS]; /* that residual: the load which the exact solution needs */
  int positiveCount;
  KwPositiveKey positive[KW_MAX_KEYS];

  KW_ARRAY(KwCompiled) compiled;
} KwIntegrand;

/* KW_ERR_INPUT, on PETSC_COMM_SELF, if the form needs what is not available. */
PetscErrorCode KwIntegrandCreateInCells(KwProblem problem, int material, KwIntegrand **integrand);
PetscErrorCode KwIntegrandCreateOnSide(KwIntegrand *cell, int patch, int side, KwIntegrand **integrand);
PetscErrorCode KwIntegrandDestroy(KwIntegrand **integrand);

/* NULL if nothing is compiled for it yet. */
KwCompiled *KwFindCompiled(KwIntegrand *integrand, int purpose);

/* div f1 - f0, on curves and surfaces too. */
KwNodeId KwStrongResidual(KwAlgebra *algebra, KwNodeId f0, const KwNodeId f1[KW_MAX_DIM]);

/* A component, or its derivative in the direction x, y, z or t; -1 for none. */
static inline KwSymbol KwFieldSymbol(KwSymbolKind kind, int component, int direction) {
  KwSymbol symbol = {.kind = kind, .index = component};
  if (direction >= 0) symbol.order[direction] = 1;
  return symbol;
}

static inline KwNodeId KwByUnknown(KwAlgebra *algebra, KwNodeId node, int component, int direction) {
  return KwPartialDerivative(algebra, node, KwFieldSymbol(KW_SYMBOL_UNKNOWN, component, direction));
}

static inline KwNodeId KwFieldNode(KwAlgebra *algebra, KwSymbolKind kind, int component, int direction) {
  return KwGraphSymbol(&algebra->graph, KwFieldSymbol(kind, component, direction));
}

/* sum + a b */
static inline KwNodeId KwAddProduct(KwAlgebra *algebra, KwNodeId sum, KwNodeId a, KwNodeId b) {
  return KwGraphAdd(&algebra->graph, sum, KwGraphMultiply(&algebra->graph, a, b));
}
