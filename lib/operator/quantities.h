/* The quantities of a solution. All of these are collective, and give every rank the same results. */
#pragma once
#include "form/quantity.h"
#include "operator/point_state.h"
#include "operator/solution.h"

typedef struct {
  double value;
  KwPatchPoint place; /* of a value or an extremum */
} KwReading;

/* What the quantities of one solution share. Start from {.solution}. */
typedef struct {
  KwSolution solution;
  KwStateFields fields;
  Vec residual;
  struct KwIntegrals_ *ofCells; /* unless NULL, an integral or a mean adds the share of each local cell here */
} KwMeter;

/* Makes the fields, unless they stand. */
PetscErrorCode KwMeterPrepare(KwMeter *meter);
PetscErrorCode KwMeterDestroy(KwMeter *meter);

/* A formula without a finite value, or an empty region, is an error that is meant for the user. A formula in dt(u) has
   the value NaN if the solution has no rate. */
PetscErrorCode KwMeterRead(KwMeter *meter, const KwQuantity *quantity, KwReading *reading);
/* The size that the quantity would have if nothing in it cancelled, and the formula were as large as on average. */
PetscErrorCode KwMeterTypicalSize(KwMeter *meter, const KwQuantity *quantity, double *size);

/* A change v of the solution changes the quantity by load . v + reactions . (J v), where J is the equation's Jacobian.
 */
typedef struct {
  Vec load, reactions; /* for the caller to destroy, after an error too */
  bool exact;          /* not only to first order */
} KwQuantityDerivative;

/* At the solution that gave the reading. */
PetscErrorCode KwMeterDifferentiate(KwMeter *meter, const KwQuantity *quantity, const KwReading *reading,
                                    KwQuantityDerivative *derivative);

/* The kinds, once the meter has its fields. */

typedef struct KwIntegrals_ {
  double value, absolute, measure; /* the integrals of F, of |F| and of 1 */
} KwIntegrals;

PetscErrorCode KwIntegrateQuantity(const KwMeter *meter, const KwQuantity *quantity, KwIntegrals *integrals);
/* NaN for an empty region. */
PetscErrorCode KwFindExtremum(const KwMeter *meter, const KwQuantity *quantity, KwReading *reading);
/* `absolute` is the integral of the size of the flux over all the boundary. */
PetscErrorCode KwIntegrateFlux(KwMeter *meter, const KwQuantity *quantity, KwIntegrals *integrals);
/* Fills in its vectors. It leaves out how the split of a reaction at a corner changes. */
PetscErrorCode KwDifferentiateFlux(KwMeter *meter, const KwQuantity *quantity, KwQuantityDerivative *derivative);
