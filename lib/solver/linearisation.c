#include "solver/linearisation.h"

static void Announce(const KwNonlinearSystem *system, bool assembles) {
  if (system->announce) system->announce(system->context, assembles);
}

static PetscErrorCode SetState(const KwNonlinearSystem *system, Vec u, Vec rate) {
  PetscFunctionBegin;
  if (system->origin) PetscCall(VecAXPBYPCZ(rate, system->massFactor, -system->massFactor, 0, u, system->origin));
  system->equation->state = u;
  system->equation->rate = system->origin ? rate : NULL;
  system->equation->fault = (KwFault){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleResidual(const KwNonlinearSystem *system, Vec u, Vec *residual) {
  PetscFunctionBegin;
  Vec rate = NULL, before[] = {system->equation->state, system->equation->rate};
  if (system->origin) PetscCall(VecDuplicate(u, &rate));
  PetscCall(SetState(system, u, rate));
  Announce(system, true);
  const PetscErrorCode status = KwAssembleTerms(system->space, system->equation,
                                                (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, NULL, NULL, residual);
  system->equation->state = before[0];
  system->equation->rate = before[1];
  PetscCall(VecDestroy(&rate));
  PetscCall(status);
  if (system->extraLoad) PetscCall(VecAXPY(*residual, 1, system->extraLoad));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwNewtonNote(KwNewton *newton, const KwFault *fault) {
  if (fault->code && newton->fault.code != KW_ERR_INPUT) newton->fault = *fault;
  return !fault->code;
}

PetscErrorCode KwNewtonEvaluate(KwNewton *newton, Vec u, Vec F, bool *finite) {
  PetscFunctionBegin;
  const KwConstraints *constraints = newton->system->constraints;
  KwFault fault = {0};
  Vec residual = NULL;
  double norm = NAN;
  KwTry(&fault, KwAssembleResidual(newton->system, u, &residual));
  if (KwNewtonNote(newton, &fault)) {
    PetscCall(KwConstraintsZero(constraints, residual));
    PetscCall(VecNorm(residual, NORM_2, &norm));
    PetscCall(VecCopy(u, F));
    PetscCall(KwConstraintsZero(constraints, F));
    PetscCall(VecAYPX(F, -1, u));
    PetscCall(VecAXPBYPCZ(F, -1, -1, 1, constraints->values, residual));
  }
  PetscCall(VecDestroy(&residual));
  *finite = isfinite(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNewtonNoteResidual(KwNewton *newton, Vec F) {
  PetscFunctionBegin;
  PetscCall(VecCopy(F, newton->load));
  PetscCall(KwConstraintsZero(newton->system->constraints, newton->load));
  PetscCall(VecNorm(newton->load, NORM_2, &newton->outcome->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLinearSystem Linearised(KwNewton *newton) {
  const KwNonlinearSystem *system = newton->system;
  return (KwLinearSystem){system->space,    newton->matrix,     newton->load,           &newton->gap,
                          system->equation, system->massFactor, .kept = &newton->solver};
}

/* Leaves the constrained part of F in the gap's values, and the rest in the load. */
static PetscErrorCode Split(KwNewton *newton, Vec F) {
  PetscFunctionBegin;
  PetscCall(VecCopy(F, newton->load));
  PetscCall(KwConstraintsZero(&newton->gap, newton->load));
  PetscCall(VecWAXPY(newton->gap.values, -1, newton->load, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNewtonLinearise(KwNewton *newton, Vec u, Vec F) {
  PetscFunctionBegin;
  const KwNonlinearSystem *system = newton->system;
  MatInfo info;
  PetscCall(KSPDestroy(&newton->solver));
  PetscCall(MatDestroy(&newton->matrix));
  PetscCall(VecCopy(u, newton->state));
  PetscCall(SetState(system, newton->state, newton->rate));
  Announce(system, true);
  KwLinearSystem linear = Linearised(newton);
  PetscCall(KwAssembleTerms(system->space, system->equation, KwRequestOfSystem(&linear), system->progress,
                            &newton->matrix, NULL));
  PetscCall(MatGetInfo(newton->matrix, MAT_GLOBAL_SUM, &info));
  newton->outcome->nonzeros = (int64_t)info.nz_used;
  PetscCall(Split(newton, F));
  PetscCall(MatMult(newton->matrix, newton->gap.values, newton->lifted));
  PetscCall(KwConstraintsZero(&newton->gap, newton->lifted));
  linear.matrix = newton->matrix;
  linear.load = NULL;
  PetscCall(KwConstrainSystem(&linear));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNewtonCorrect(KwNewton *newton, Vec F, double left, double tolerance, Vec z, bool *solved) {
  PetscFunctionBegin;
  const KwLinearSystem linear = Linearised(newton);
  const KwSolverOptions options = {newton->system->options.type, fmax(newton->system->options.tolerance, tolerance)};
  KwFault fault = {0};
  int64_t iterations = 0;
  PetscCall(VecZeroEntries(z));
  *solved = newton->matrix != NULL;
  if (!*solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Split(newton, F));
  PetscCall(VecAXPY(newton->load, -left, newton->lifted));
  Announce(newton->system, false);
  KwTry(&fault, KwSolve(&options, &linear, newton->system->progress, z, &iterations));
  newton->outcome->linearIterations += iterations;
  *solved = KwNewtonNote(newton, &fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
