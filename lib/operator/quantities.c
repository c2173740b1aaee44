#include "operator/quantities.h"

#include "operator/held_points.h"
#include "operator/observe.h"
#include "operator/point_cells.h"

PetscErrorCode KwMeterDestroy(KwMeter *meter) {
  PetscFunctionBegin;
  PetscCall(KwStateFieldsDestroy(&meter->fields));
  PetscCall(VecDestroy(&meter->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeterPrepare(KwMeter *meter) {
  const KwSolution *solution = &meter->solution;
  if (meter->fields.componentCount) return PETSC_SUCCESS;
  return KwStateFieldsCreate(solution->space, solution->solution, solution->rate, &meter->fields);
}

static PetscErrorCode ReadAtPoint(const KwSolution *solution, const KwQuantity *quantity, KwReading *reading) {
  PetscFunctionBegin;
  KwPatchPoint *located = NULL;
  double entries[KW_QUANTITY_ENTRIES];
  PetscCall(KwLocatePoints(solution->space, 1, quantity->at, &located));
  reading->place = *located;
  PetscCall(PetscFree(located));
  PetscCall(KwObservePoints(solution, quantity->formula, 1, &reading->place, entries));
  reading->value = entries[KW_ENTRY_FORMULA];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReaction(const KwMeter *meter, int point, KwIntegrals *integrals) {
  PetscFunctionBegin;
  KwEquation equation = {.problem = meter->solution.problem};
  KwReaction *reactions = NULL;
  PetscCall(PetscMalloc1(equation.problem->points.count, &reactions));
  PetscCall(KwMeasureReactions(meter->solution.space, &equation, &meter->fields, reactions));
  *integrals = (KwIntegrals){.value = reactions[point].force};
  for (size_t k = 0; k < equation.problem->points.count; k++) integrals->absolute += fabs(reactions[k].force);
  PetscCall(PetscFree(reactions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(KwMeter *meter, const KwQuantity *quantity, KwIntegrals *integrals) {
  PetscFunctionBegin;
  PetscCall(KwMeterPrepare(meter));
  if (quantity->kind == KW_QUANTITY_REACTION) PetscFunctionReturn(ReadReaction(meter, quantity->point, integrals));
  PetscCall(quantity->formula ? KwIntegrateQuantity(meter, quantity, integrals)
                              : KwIntegrateFlux(meter, quantity, integrals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeterRead(KwMeter *meter, const KwQuantity *quantity, KwReading *reading) {
  PetscFunctionBegin;
  KwIntegrals integrals;
  *reading = (KwReading){.value = NAN};
  if (quantity->formula && quantity->formula->hasRate && !meter->solution.rate) PetscFunctionReturn(PETSC_SUCCESS);
  if (quantity->kind == KW_QUANTITY_VALUE) PetscFunctionReturn(ReadAtPoint(&meter->solution, quantity, reading));
  if (KwIsExtremum(quantity)) {
    PetscCall(KwMeterPrepare(meter));
    PetscCall(KwFindExtremum(meter, quantity, reading));
  } else {
    PetscCall(Integrate(meter, quantity, &integrals));
    reading->value = integrals.value / (quantity->kind == KW_QUANTITY_MEAN ? integrals.measure : 1);
  }
  PetscCheck(isfinite(reading->value), meter->solution.space->comm, KW_ERR_FAILED, "quantities.%s: %s", quantity->name,
             isnan(reading->value) ? "its region has no point of the quadrature" : "the sum overflows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeterTypicalSize(KwMeter *meter, const KwQuantity *quantity, double *size) {
  PetscFunctionBegin;
  const bool summed = quantity->kind == KW_QUANTITY_INTEGRAL || quantity->kind == KW_QUANTITY_FLUX;
  KwIntegrals integrals;
  PetscCall(Integrate(meter, quantity, &integrals));
  *size = summed || integrals.measure == 0 ? integrals.absolute : integrals.absolute / integrals.measure;
  PetscFunctionReturn(PETSC_SUCCESS);
}
