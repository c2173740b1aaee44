#include "report/showing.h"

#include "form/form.h"

/* As shares of the body's diameter. */
static const double wanted = 0.15, visible = 0.05;

bool KwShowsSide(KwGeometry geometry, const KwCellBox *box, int side) {
  return (KwSideIsBoundary(geometry, box->patch, side) || geometry->patches[box->patch].side[side].periodic) &&
         KwCellTouchesSide(geometry, box, side);
}

bool KwShowsDeformed(KwProblem problem) {
  return problem->equation->displaces && problem->geometry->dim > 1;
}

int KwShownField(KwProblem problem, const KwFieldList *fields) {
  const char *name = problem->eigenvalueCount ? NULL : problem->equation->shown;
  return name ? PetscMax(KwFindField(fields, name), 0) : 0;
}

KwFieldList KwListUnknownWith(const KwFieldList *fields, int field) {
  KwFieldList list = {0};
  KwFieldListAdd(&list, fields->at[0]);
  if (field) KwFieldListAdd(&list, fields->at[field]);
  return list;
}

static PetscErrorCode FindLargest(void *context, const KwCellSamples *cell) {
  double *largest = context;
  for (int i = 0; i < cell->count; i++) *largest = fmax(*largest, fabs(KwShownValue(cell, 0, i)));
  return PETSC_SUCCESS;
}

/* To 1, 2 or 5 times a power of ten. */
static double RoundDown(double value) {
  const double power = pow(10, floor(log10(value)));
  return power * (value >= 5 * power ? 5 : value >= 2 * power ? 2 : 1);
}

PetscErrorCode KwChooseMagnification(const KwSolution *solution, double *factor) {
  PetscFunctionBegin;
  *factor = 0;
  if (!KwShowsDeformed(solution->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  const KwFieldList unknowns = KwListUnknowns(solution->problem), displacement = KwListUnknownWith(&unknowns, 0);
  double largest = 0;
  PetscCall(KwSampleCells(&(KwSampling){*solution, &displacement, NULL}, 3, NULL, FindLargest, &largest));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, solution->space->comm));
  const double share = largest / solution->space->geometry->diameter;
  /* A linear solution may be scaled at will, but a large nonlinear one has its shape at the true scale only. */
  const bool fits = share <= 2 * wanted || KwProblemStructure(solution->problem)->nonlinear;
  *factor = (share >= visible && fits) || !isnormal(wanted / share) ? 1 : RoundDown(wanted / share);
  PetscFunctionReturn(PETSC_SUCCESS);
}
