#include "analysis/pencil.h"

#include "base/hash.h"
#include "solver/solver.h"
#include "sparse/preconditioner.h"

enum { MOST_SEARCH_STEPS = 300 };

static KwLinearSystem SystemOf(KwPencil *pencil) {
  return (KwLinearSystem){.space = pencil->space,
                          .matrix = pencil->system.matrix,
                          .load = pencil->system.load,
                          .constraints = &pencil->system.constraints,
                          .equation = &pencil->system.equation,
                          .massFactor = -pencil->shift,
                          .kept = &pencil->solver};
}

/* The reader has refused the data that it can name. */
static PetscErrorCode CheckHomogeneous(const KwPencil *pencil) {
  PetscFunctionBegin;
  double load = 0, given = 0;
  PetscCall(VecNorm(pencil->system.load, NORM_INFINITY, &load));
  PetscCall(VecNorm(pencil->system.constraints.values, NORM_INFINITY, &given));
  PetscCheck(load == 0, pencil->space->comm, KW_ERR_INPUT,
             "problem.eigenvalues: modes have no load, but the equation or problem.boundary has a term without an "
             "unknown, such as a source, a flux or a traction; remove it, or make it 0");
  PetscCheck(given == 0, pencil->space->comm, KW_ERR_INPUT,
             "problem.eigenvalues: modes vanish where they are held, but problem.boundary gives values up to %.3g; "
             "make them 0",
             given);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilCreate(const KwRun *run, KwSpace space, KwPencil *pencil) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  *pencil = (KwPencil){.run = run, .space = KwSpaceReference(space), .system.equation.problem = problem};
  KwSystem *system = &pencil->system;
  PetscCall(KwAssembleTerms(space, &system->equation,
                            (KwTermRequest){.matrix = KW_MATRIX_MASS, .vector = KW_VECTOR_LOAD}, &run->progress,
                            &pencil->mass, &system->load));
  PetscCall(KwProjectDirichlet(space, &system->equation, &system->constraints));
  PetscCall(CheckHomogeneous(pencil));
  PetscCall(KwConstraintsApply(&system->constraints, pencil->mass, NULL));
  pencil->freeCount =
      (int64_t)space->dofs.ownedCount * problem->componentCount - (int64_t)system->constraints.rows.count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pencil->freeCount, 1, MPI_INT64_T, MPI_SUM, space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilDestroy(KwPencil *pencil) {
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&pencil->solver));
  PetscCall(MatDestroy(&pencil->mass));
  PetscCall(KwSystemDestroy(&pencil->system));
  PetscCall(KwSpaceDestroy(&pencil->space));
  *pencil = (KwPencil){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilShift(KwPencil *pencil, double shift) {
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&pencil->solver));
  PetscCall(MatDestroy(&pencil->system.matrix));
  pencil->shift = shift;
  if (pencil->timed) KwRunEnterPhase(pencil->timed, KW_PHASE_ASSEMBLE);
  KwLinearSystem system = SystemOf(pencil);
  PetscCall(KwAssembleTerms(pencil->space, system.equation, KwRequestOfSystem(&system), &pencil->run->progress,
                            &pencil->system.matrix, NULL));
  system.matrix = pencil->system.matrix;
  PetscCall(KwConstrainSystem(&system));
  if (pencil->timed) KwRunEnterPhase(pencil->timed, KW_PHASE_SOLVE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilSolve(KwPencil *pencil, double factor, double tolerance, Vec in, Vec out) {
  PetscFunctionBegin;
  const KwLinearSystem system = SystemOf(pencil);
  int64_t iterations = 0;
  PetscCall(MatMult(pencil->mass, in, system.load));
  PetscCall(VecScale(system.load, factor));
  PetscCall(KwConstraintsZero(system.constraints, system.load));
  PetscCall(
      KwSolve(&(KwSolverOptions){pencil->run->settings->solver.type, tolerance}, &system, NULL, out, &iterations));
  pencil->iterations += iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilProduct(const KwPencil *pencil, Vec a, Vec b, double *product) {
  PetscFunctionBegin;
  PetscCall(MatMult(pencil->mass, b, pencil->system.load));
  PetscCall(VecDot(a, pencil->system.load, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Uniform numbers, times the sizes of the matrix's diagonal entries to this power. */
static PetscErrorCode SetNoise(const KwPencil *pencil, Mat matrix, double power, uint64_t seed, Vec vector) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscInt first = 0, end = 0;
  PetscCall(MatGetDiagonal(matrix, vector));
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt i = first; i < end; i++)
    values[i - first] = pow(fabs(values[i - first]), power) * KwNoise(KwMix(seed + 1) + i);
  PetscCall(VecRestoreArray(vector, &values));
  PetscCall(KwConstraintsZero(&pencil->system.constraints, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilSetNoise(const KwPencil *pencil, uint64_t seed, Vec vector) {
  return SetNoise(pencil, pencil->mass, -0.5, seed, vector);
}

PetscErrorCode KwPencilSoftest(const KwPencil *pencil, double *quotient) {
  PetscFunctionBegin;
  Vec stiffness = NULL, inverse = pencil->system.load;
  double largest = 0;
  PetscCall(VecDuplicate(inverse, &stiffness));
  PetscCall(MatGetDiagonal(pencil->system.matrix, stiffness));
  PetscCall(VecReciprocal(stiffness)); /* leaves 0 as it is */
  PetscCall(MatGetDiagonal(pencil->mass, inverse));
  PetscCall(VecPointwiseMult(inverse, inverse, stiffness));
  PetscCall(VecDestroy(&stiffness));
  PetscCall(KwConstraintsZero(&pencil->system.constraints, inverse));
  PetscCall(VecNorm(inverse, NORM_INFINITY, &largest));
  *quotient = largest > 0 ? 1 / largest : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's own product is exact for constants, and so is far better than the matrix where a mode is nearly flat.
   Roundings have both signs, so a tenth of their bound is seldom passed. */
PetscErrorCode KwPencilRounding(KwPencil *pencil, Vec mode, double *rounding) {
  PetscFunctionBegin;
  const KwLinearSystem system = SystemOf(pencil);
  KwOperator *op = NULL;
  Vec noise = NULL;
  PetscCall(KwGetOperator(&system, &op));
  PetscCall(VecDuplicate(mode, &noise));
  PetscCall(KwOperatorApplyWithNoise(op, mode, system.load, noise, NULL));
  PetscCall(VecPointwiseMult(noise, noise, mode));
  PetscCall(VecNorm(noise, NORM_1, rounding));
  PetscCall(VecDestroy(&noise));
  *rounding /= 10;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Conjugate gradients cannot reduce the residual along a negative eigenvector. So from a random load they come upon a
   direction of negative energy, the sooner the more negative it is. */
static PetscErrorCode SearchByGradients(const KwPencil *pencil, bool factors, KSPConvergedReason *reason) {
  PetscFunctionBegin;
  const KwSystem *system = &pencil->system;
  KSP ksp = NULL;
  PC pc = NULL;
  Vec solution = NULL;
  PetscCall(KSPCreate(pencil->space->comm, &ksp));
  PetscCall(KSPSetOperators(ksp, system->matrix, system->matrix));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e100, MOST_SEARCH_STEPS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(factors ? KwUseIncompleteCholesky(pc, (KwSchwarzOptions){.thrifty = true}) : PCSetType(pc, PCJACOBI));
  PetscCall(SetNoise(pencil, system->matrix, 0.5, 0, system->load));
  PetscCall(VecDuplicate(system->load, &solution));
  PetscCall(KSPSolve(ksp, system->load, solution));
  PetscCall(KSPGetConvergedReason(ksp, reason));
  PetscCall(VecDestroy(&solution));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPencilFindsLower(const KwPencil *pencil, bool *found) {
  PetscFunctionBegin;
  const KwProblem problem = pencil->system.equation.problem;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  double least = 0;
  /* The terms of a named equation that have derivatives are never negative. */
  *found = false;
  if (pencil->shift <= 0 && !problem->equation->typed && !KwProblemStructure(problem)->actsOnConstants)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetDiagonal(pencil->system.matrix, pencil->system.load));
  PetscCall(VecMin(pencil->system.load, NULL, &least));
  if (least > 0) PetscCall(SearchByGradients(pencil, true, &reason));
  if (reason == KSP_DIVERGED_PC_FAILED || reason == KSP_DIVERGED_NANORINF)
    PetscCall(SearchByGradients(pencil, false, &reason));
  *found = !(least > 0) || reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC;
  PetscFunctionReturn(PETSC_SUCCESS);
}
