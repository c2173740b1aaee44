/* One evaluation of an equation's terms: its points, its material and its work space. */
#pragma once
#include "form/equation.h"

/* Passed by value, so that a callee's arrays are free again when it returns. */
typedef struct {
  KwEquation *equation;
  const KwPoints *points;
  KwMaterial material;
  KwLocal count;
  int dim;
  double *free;
} KwCall;

PetscErrorCode KwCallBegin(KwEquation *equation, const KwPoints *points, KwCall *call);

static inline double *KwCallArray(KwCall *call) {
  call->free += call->count;
  return call->free - call->count;
}

/* The fallback stands for a coefficient that is NULL. */
PetscErrorCode KwCallEvaluate(const KwCall *call, KwCoefficient coefficient, const KwPositions *positions,
                              double fallback, double values[]);
/* On a curve or surface in space; otherwise it does nothing. */
void KwCallProjectOntoTangents(const KwCall *call, double *const vector[KW_MAX_DIM]);

static inline void KwAddProduct(KwLocal count, double factor, const double *restrict a, const double *restrict b,
                                double *restrict sum) {
  for (KwLocal q = 0; q < count; q++) sum[q] += factor * a[q] * b[q];
}

static inline void KwAddScaled(KwLocal count, double factor, const double *restrict a, double *restrict sum) {
  for (KwLocal q = 0; q < count; q++) sum[q] += factor * a[q];
}
