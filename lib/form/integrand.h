/* The weak form in the cells of one material, or on one kind of side, and what is derived from it. With the test
   function v, it is the sum over the components of f0 v + f1 . grad v + f2 : hess v. On sides f1 and f2 are 0: what
   has the gradient of v there is in `weak` alone. Arrays are by component. */
#pragma once
#include "form/pointwise.h"
#include "form/problem.h"

/* A derivative of up to second order has a number: 0 for the value, 1 + r for d/dx_r, and then xx, xy, xz, yy, yz, zz.
 */
enum { KW_FIRST_PARTIAL = 1, KW_SECOND_PARTIAL = 1 + KW_MAX_DIM, KW_PARTIALS = 10 };

extern const int KwPartialOrders[KW_PARTIALS][KW_MAX_DIM];
int KwFindPartial(const int order[KW_MAX_DIM]);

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
  int material;
  char name[200]; /* for messages */
  KwAlgebra algebra;
  KwNodeId exact[KW_MAX_COMPONENTS];

  KwNodeId weak; /* all that is assembled, with the stabilisation and the ties */
  KwNodeId f0[KW_MAX_COMPONENTS], f1[KW_MAX_COMPONENTS][KW_MAX_DIM];
  KwNodeId f2[KW_MAX_COMPONENTS][KW_PARTIALS - KW_SECOND_PARTIAL]; /* by partial, so both mixed entries are in one */
  unsigned
      bends;     /* a bit for each component that has f2. With any, the form is of fourth order, and has no residual. */
  KwNodeId gaps; /* on sides, the penalty of the ties: a square in the energy norm */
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

/* The steps that those share. */
PetscErrorCode KwIntegrandCreate(KwProblem problem, const char *name, KwIntegrand **integrand);
/* One of the equation's formulas, in the integrand's material; 0 for NULL. */
PetscErrorCode KwImportText(KwIntegrand *integrand, const char *text, KwTensor *value);
PetscErrorCode KwCheckDerivatives(const KwIntegrand *integrand, KwNodeId weak);
/* Adds f0, f1 and f2 to what is assembled. */
PetscErrorCode KwIntegrandFinish(KwIntegrand *integrand);

/* NULL if nothing is compiled for it yet. */
KwCompiled *KwFindCompiled(KwIntegrand *integrand, int purpose);

/* The derivative in the direction of the test functions. */
KwNodeId KwVariationOf(KwGraph *graph, KwNodeId node);
/* div f1 - f0, on curves and surfaces too. */
KwNodeId KwStrongResidual(KwAlgebra *algebra, KwNodeId f0, const KwNodeId f1[KW_MAX_DIM]);

/* A component, or its derivative in the direction x, y, z or t; -1 for none. */
static inline KwSymbol KwFieldSymbol(KwSymbolKind kind, int component, int direction) {
  KwSymbol symbol = {.kind = kind, .index = component};
  if (direction >= 0) symbol.order[direction] = 1;
  return symbol;
}

static inline KwSymbol KwPartialSymbol(KwSymbolKind kind, int component, int partial) {
  KwSymbol symbol = {.kind = kind, .index = component};
  memcpy(symbol.order, KwPartialOrders[partial], sizeof KwPartialOrders[0]);
  return symbol;
}

static inline int KwSecondPartial(int i, int j) {
  static const int partials[KW_MAX_DIM][KW_MAX_DIM] = {{4, 5, 6}, {5, 7, 8}, {6, 8, 9}};
  return partials[i][j];
}

static inline bool KwPartialExists(int partial, int dim) {
  return (dim > 1 || !KwPartialOrders[partial][1]) && (dim > 2 || !KwPartialOrders[partial][2]);
}

static inline KwNodeId KwFactorOfTest(const KwIntegrand *integrand, int component, int partial) {
  if (partial >= KW_SECOND_PARTIAL) return integrand->f2[component][partial - KW_SECOND_PARTIAL];
  return partial ? integrand->f1[component][partial - KW_FIRST_PARTIAL] : integrand->f0[component];
}

static inline KwNodeId KwAtExact(KwIntegrand *integrand, KwNodeId node) {
  return KwReplaceFields(&integrand->algebra, node, KW_SYMBOL_UNKNOWN, integrand->exact);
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
