/* The factorisation L D L^T on one rank, complete or incomplete, by panels of columns. */
#pragma once
#include "base/array.h"
#include "sparse/sliver.h"

/* A symmetric matrix, as the factorisation reads it. */
typedef struct {
  KwLocal rowCount;
  size_t entries; /* in both triangles, roughly */
  void *context;
  /* Writes a row's entries from the diagonal on, in any order, and returns how many. It may write one more. */
  KwLocal (*get)(void *context, KwLocal row, KwLocal columns[], double values[]);
} KwUpperRows;

/* A panel's first KW_PANEL slivers are the rows of the inverse of its triangle; the others are the rows of L below. */
typedef struct {
  KwLocal panelCount;
  int64_t *start; /* [panelCount + 1], in slivers */
  KW_ARRAY(KwLocal) row;
  KW_ARRAY(KwSliver) value;        /* of a complete factor */
  KW_ARRAY(KwSingleSliver) single; /* of an incomplete one, which is computed in double precision and then rounded */
  KwSliver *inversePivot;
} KwCholesky;

typedef enum { KW_FACTORED, KW_PIVOT_FAILS, KW_TOO_DEAR } KwFactorOutcome;

typedef struct {
  /* A sliver outside the matrix's pattern is kept if the sum of L_ij^2 A_jj / A_ii is above this, which a small pivot
     makes likely. With 0 the factor is complete, and with INFINITY it has the pattern of the matrix's panels. */
  double threshold;
  const double *diagonal; /* of the matrix; those two need none */
  double mostWork;        /* in products of two numbers */
  size_t expectedSlivers;
} KwFillRule;

/* There is a factor to destroy whatever the outcome. */
PetscErrorCode KwCholeskyCreate(const KwUpperRows *matrix, KwFillRule rule, KwCholesky *factor,
                                KwFactorOutcome *outcome);
PetscErrorCode KwCholeskyDestroy(KwCholesky *factor);

/* In place. x is padded with zeros to whole panels. */
void KwCholeskySolve(const KwCholesky *factor, double x[]);
