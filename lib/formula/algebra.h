/* Scalars, vectors and matrices in the coordinates, the unknowns and coefficients, and the calculus on them.
   When memory runs out, the graph's `failure` is set and the results mean nothing. */
#pragma once
#include "formula/coefficient.h"

typedef struct {
  int rank;          /* 0, 1 or 2 */
  int rows, columns; /* 1 where there are none */
} KwShape;

#define KW_SCALAR ((KwShape){0, 1, 1})
#define KW_VECTOR(size) ((KwShape){1, size, 1})
#define KW_MATRIX(rows, columns) ((KwShape){2, rows, columns})

static inline bool KwSameShape(KwShape a, KwShape b) {
  return a.rank == b.rank && a.rows == b.rows && a.columns == b.columns;
}

typedef struct {
  char text[24];
} KwShapeName;

/* As in "a scalar", "a vector of 2" and "a 2 x 2 matrix". */
KwShapeName KwNameShape(KwShape shape);

typedef struct {
  KwShape shape;
  KwNodeId at[KW_MAX_DIM][KW_MAX_DIM]; /* [row][column]; KW_ZERO beyond the shape */
} KwTensor;

static inline KwTensor KwScalar(KwNodeId node) {
  return (KwTensor){KW_SCALAR, {{node}}};
}

typedef struct {
  KwCoefficient coefficient; /* a reference */
  bool onSide;               /* it is written for a side, and its switches are decided on that */
} KwDatum;

/* A weak form as a C function; see form/callback.h. */
typedef struct {
  KwFormFunction *function;
  void *context;
  char name[48];
  int componentCount;
  unsigned tested; /* a bit for each component that may have terms */
  bool onSide, timed;
} KwCallback;

typedef struct {
  KwGraph graph;
  KW_ARRAY(KwDatum) data;         /* by the index of their symbols */
  KW_ARRAY(KwCallback) callbacks; /* likewise */
  int spaceDim;
  bool embedded;       /* the domain is a curve or surface in space */
  const char *lacking; /* set when a derivative is taken that no point can supply; it says which */
} KwAlgebra;

/* Starts from a copy of the graph, which may be NULL. */
PetscErrorCode KwAlgebraCreate(const KwGraph *graph, int spaceDim, bool embedded, KwAlgebra *algebra);
PetscErrorCode KwAlgebraDestroy(KwAlgebra *algebra);

/* The coefficient's value, or KW_ZERO for NULL. */
KwNodeId KwAlgebraDatum(KwAlgebra *algebra, KwDatum datum);
KwNodeId KwAlgebraCallback(KwAlgebra *algebra, const KwCallback *callback);
/* The same tensor in another algebra. */
KwTensor KwAlgebraImport(KwAlgebra *algebra, const KwAlgebra *source, KwTensor tensor);

/* The total derivative in x, y or z along the domain, or in t. */
KwNodeId KwTotalDerivative(KwAlgebra *algebra, KwNodeId node, KwVariable by);
/* An entry of the Hessian, which on a curve or surface is the covariant one: symmetric, and tangential. */
KwNodeId KwSecondDerivative(KwAlgebra *algebra, KwNodeId node, int i, int j);
/* Coordinate j of the second fundamental form's entry (r, s). */
KwNodeId KwBendingNode(KwGraph *graph, int j, int r, int s);
/* The derivative by one symbol, with all others held. */
KwNodeId KwPartialDerivative(KwAlgebra *algebra, KwNodeId node, KwSymbol by);
/* Puts values[c], and its total derivatives, in place of component c of the unknown or the test. NULL puts zeros. */
KwNodeId KwReplaceFields(KwAlgebra *algebra, KwNodeId node, KwSymbolKind kind, const KwNodeId values[]);

typedef KW_ARRAY(KwSymbol) KwSymbolList;

/* Replaces the list by the symbols of these kinds that the roots need. */
PetscErrorCode KwListSymbols(const KwGraph *graph, int rootCount, const KwNodeId roots[], KwVariableSet kinds,
                             KwSymbolList *list);

static inline KwVariableSet KwDependence(const KwAlgebra *algebra, KwNodeId node) {
  return algebra->graph.nodes.items[node].variables;
}
