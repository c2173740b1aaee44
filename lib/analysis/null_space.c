#include "analysis/null_space.h"

#include "operator/sample.h"
#include "solver/unit_load.h"
#include "space/dof_map.h"

/* The piece of each owned unknown, to PetscFree: that of any cell on which its function lives. */
static PetscErrorCode FindPiecesOfUnknowns(KwSpace space, const KwPieces *pieces, int **ofUnknown) {
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&space->dofs), ofUnknown));
  if (pieces->count == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (const KwBlock *block = space->blocks; block && block < space->blocks + space->blockCount; block++)
    for (KwLocal member = 0; member < block->cellCount; member++) {
      KwCellBox box;
      KwSpaceGetCell(space, block->cell[member], &box);
      for (int f = 0; f < KwBlockSize(block); f++) {
        const KwLocal row = block->function[(size_t)member * KwBlockSize(block) + f];
        for (int64_t k = block->C.start.items[row]; k < block->C.start.items[row + 1]; k++)
          (*ofUnknown)[block->C.column.items[k]] = pieces->ofPatch[box.patch];
      }
    }
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_INT, MPI_MAX, *ofUnknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllAreHeld(MPI_Comm comm, int count, bool held[], bool *all) {
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, held, count, MPI_C_BOOL, MPI_LOR, comm));
  *all = true;
  for (int piece = 0; piece < count; piece++) *all = *all && held[piece];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the assembled system, because a formula may vanish on a whole piece, and a `part` may be empty. */
static PetscErrorCode FindHeldPieces(KwSpace space, KwSystem *system, int count, const int ofUnknown[], bool held[]) {
  PetscFunctionBegin;
  const KwConstraints *constraints = &system->constraints;
  const double *values = NULL;
  Vec unitLoad = NULL;
  bool all = false;
  for (size_t k = 0; k < constraints->rows.count; k++)
    held[ofUnknown[constraints->rows.items[k] - space->dofs.first]] = true;
  PetscCall(AllAreHeld(space->comm, count, held, &all));
  if (all) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleUnitLoad(&(KwLinearSystem){.space = space, .equation = &system->equation}, &unitLoad));
  PetscCall(VecGetArrayRead(unitLoad, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++)
    if (values[i] != 0) held[ofUnknown[i]] = true;
  PetscCall(VecRestoreArrayRead(unitLoad, &values));
  PetscCall(VecDestroy(&unitLoad));
  PetscCall(AllAreHeld(space->comm, count, held, &all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficients of 1 on a piece, and the integrals of that piece's functions. Both are 0 elsewhere. */
typedef struct {
  Vec unity, integrals;
  double measure;
} Constant;

static PetscErrorCode CreateConstant(KwSpace space, const KwNullSpace *nullSpace, int piece, Constant *constant) {
  PetscFunctionBegin;
  double *unity = NULL, *integrals = NULL;
  PetscCall(KwSpaceCreateVector(space, &constant->unity));
  PetscCall(KwSpaceCreateVector(space, &constant->integrals));
  PetscCall(VecCopy(nullSpace->integrals, constant->integrals));
  PetscCall(VecGetArray(constant->unity, &unity));
  PetscCall(VecGetArray(constant->integrals, &integrals));
  PetscCall(KwSpaceGetUnity(space, unity));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++)
    if (nullSpace->pieceOfUnknown[i] != piece) unity[i] = integrals[i] = 0;
  PetscCall(VecRestoreArray(constant->integrals, &integrals));
  PetscCall(VecRestoreArray(constant->unity, &unity));
  PetscCall(VecDot(constant->unity, constant->integrals, &constant->measure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyConstant(Constant *constant) {
  PetscFunctionBegin;
  PetscCall(VecDestroy(&constant->unity));
  PetscCall(VecDestroy(&constant->integrals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A source that comes from the exact solution fails to balance only by the error of the quadrature. */
static bool SourceIsDerived(KwProblem problem) {
  bool derived = problem->exact != NULL;
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    derived = derived && !KwProblemMaterial(problem, patch).source;
  for (size_t k = 0; k < problem->points.count; k++) derived = derived && problem->points.items[k].dirichlet;
  return derived;
}

static PetscErrorCode BalanceLoad(const KwRun *run, const Constant *constant, bool hasPoint, Vec load, Vec scratch) {
  PetscFunctionBegin;
  double imbalance = 0, scale = 0;
  PetscCall(VecPointwiseMult(scratch, constant->unity, load));
  PetscCall(VecSum(scratch, &imbalance));
  PetscCall(VecNorm(scratch, NORM_1, &scale));
  PetscCall(VecAXPY(load, -imbalance / constant->measure, constant->integrals));
  const bool first = run->record.step == 0 && run->record.iterations < 0;
  if (first && fabs(imbalance) > 0.01 * scale && !SourceIsDerived(run->settings->problem))
    PetscCall(KwRunWarn(run,
                        "problem.source and the Neumann data integrate to %g, not to 0, so there is no solution%s; "
                        "solving with %g taken off the source",
                        imbalance, hasPoint ? " (a dirichlet entry of problem.points carries no flux)" : "",
                        imbalance / constant->measure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Holds the largest function. */
static PetscErrorCode Pin(KwSpace space, const Constant *constant, KwConstraints *constraints, Vec guess, Vec scratch) {
  PetscFunctionBegin;
  PetscInt largest = 0;
  double level = 0, weight = 1;
  PetscCall(VecPointwiseMult(scratch, constant->unity, constant->integrals));
  PetscCall(VecMax(scratch, &largest, &(double){0}));
  if (largest >= space->dofs.first && largest < space->dofs.first + space->dofs.ownedCount) {
    KwArrayAppend(&constraints->rows, largest);
    PetscCall(VecGetValues(guess, 1, &largest, &level));
    PetscCall(VecGetValues(constant->unity, 1, &largest, &weight));
  }
  level /= weight;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &level, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(VecAXPY(guess, -level, constant->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindConstants(const KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  KwPieces *pieces = &nullSpace->pieces;
  bool *held = NULL;
  PetscCall(KwPiecesCreate(run->space->geometry, pieces));
  PetscCall(FindPiecesOfUnknowns(run->space, pieces, &nullSpace->pieceOfUnknown));
  PetscCall(PetscCalloc1(pieces->count, &held));
  PetscErrorCode status = FindHeldPieces(run->space, system, pieces->count, nullSpace->pieceOfUnknown, held);
  if (!status) status = KwFindFreeConstants(run->comm, run->settings->problem, held, pieces);
  PetscCall(PetscFree(held));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRemoveNullSpace(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  const KwPieces *pieces = &nullSpace->pieces;
  Vec scratch = NULL;
  PetscCall(FindConstants(run, system, nullSpace));
  if (!pieces->constants.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleMass(run->space, NULL, 0, NULL, &nullSpace->integrals));
  PetscCall(VecDuplicate(system->load, &scratch));
  for (size_t k = 0; k < pieces->constants.count; k++) {
    Constant constant;
    PetscCall(CreateConstant(run->space, nullSpace, pieces->constants.items[k].piece, &constant));
    PetscCall(BalanceLoad(run, &constant, pieces->constants.items[k].point >= 0, system->load, scratch));
    PetscCall(Pin(run->space, &constant, &system->constraints, run->solution, scratch));
    PetscCall(DestroyConstant(&constant));
  }
  PetscCall(VecDestroy(&scratch));
  system->constraints.pinned = (int)pieces->constants.count == pieces->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShiftForPoint(const KwRun *run, const KwPointCondition *point, double *shift) {
  PetscFunctionBegin;
  const double *x = point->at;
  const KwPositions at = {.count = 1, .spaceDim = run->space->geometry->spaceDim, .x = {x, x + 1, x + 2}};
  KwFault fault = {0};
  double wanted = 0, value = 0;
  PetscCall(KwCoefficientEvaluate(point->value, &at, &(KwJet){.value = &wanted}, &fault));
  PetscCall(KwFaultRaise(run->comm, &fault));
  PetscCall(KwSampleCoordinates(run->space, run->solution, 1, x, &value));
  *shift = wanted - value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShiftForMean(const KwRun *run, const Constant *constant, double *shift) {
  PetscFunctionBegin;
  double integral = 0, wanted = 0;
  if (run->settings->problem->exact) {
    Vec exact = NULL;
    PetscCall(KwAssembleMass(run->space, run->settings->problem->exact, 0, NULL, &exact));
    PetscCall(VecDot(exact, constant->unity, &wanted));
    PetscCall(VecDestroy(&exact));
  }
  PetscCall(VecDot(constant->integrals, run->solution, &integral));
  *shift = (wanted - integral) / constant->measure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFixConstants(KwRun *run, const KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  for (size_t k = 0; k < nullSpace->pieces.constants.count; k++) {
    const KwFreeConstant loose = nullSpace->pieces.constants.items[k];
    Constant constant;
    double shift = 0;
    PetscCall(CreateConstant(run->space, nullSpace, loose.piece, &constant));
    const PetscErrorCode status = loose.point >= 0
                                      ? ShiftForPoint(run, &run->settings->problem->points.items[loose.point], &shift)
                                      : ShiftForMean(run, &constant, &shift);
    PetscCall(VecAXPY(run->solution, shift, constant.unity));
    PetscCall(DestroyConstant(&constant));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNullSpaceDestroy(KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  PetscCall(KwPiecesDestroy(&nullSpace->pieces));
  PetscCall(PetscFree(nullSpace->pieceOfUnknown));
  PetscCall(VecDestroy(&nullSpace->integrals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
