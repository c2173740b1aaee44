#include "analysis/null_space.h"

#include "operator/components.h"
#include "operator/sample.h"
#include "solver/newton.h"
#include "solver/unit_load.h"
#include "space/dof_map.h"

/* The piece of each owned function, to PetscFree: that of any cell on which it lives. */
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

/* Sums of the sizes of a component's unit load on one piece: in the rows that are solved for, and in all. */
typedef struct {
  double loose, all;
} UnitLoad;

static PetscErrorCode AddSizes(const KwRun *run, const KwNullSpace *nullSpace, Vec load, bool loose, UnitLoad sums[]) {
  PetscFunctionBegin;
  const int count = run->settings->problem->componentCount;
  const double *values = NULL;
  PetscCall(VecGetArrayRead(load, &values));
  for (KwLocal i = 0; i < run->space->dofs.ownedCount; i++) {
    UnitLoad *sum = &sums[nullSpace->pieceOfUnknown[i]];
    for (int c = 0; c < count; c++) *(loose ? &sum->loose : &sum->all) += fabs(values[(size_t)i * count + c]);
  }
  PetscCall(VecRestoreArrayRead(load, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the assembled system, because a formula may vanish on a whole piece. In a system, a constant may show in the
   constrained rows of another unknown alone, as a pressure does; the quadrature then leaves a trace in the others. */
static PetscErrorCode HoldByTerms(const KwRun *run, KwSystem *system, const KwNullSpace *nullSpace, int component,
                                  bool held[]) {
  PetscFunctionBegin;
  const int count = nullSpace->pieces.count;
  UnitLoad *sums = NULL;
  Vec load = NULL;
  system->equation.state = KwRunIsNonlinear(run) ? run->solution : NULL;
  PetscCall(
      KwAssembleUnitLoad(&(KwLinearSystem){.space = run->space, .equation = &system->equation}, component, &load));
  system->equation.state = NULL;
  PetscCall(PetscCalloc1(count, &sums));
  PetscCall(AddSizes(run, nullSpace, load, false, sums));
  PetscCall(KwConstraintsZero(&system->constraints, load));
  PetscCall(AddSizes(run, nullSpace, load, true, sums));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * count, MPI_DOUBLE, MPI_SUM, run->comm));
  for (int piece = 0; piece < count; piece++) held[piece] = held[piece] || sums[piece].loose > 1e-3 * sums[piece].all;
  PetscCall(PetscFree(sums));
  PetscCall(VecDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By [component][piece]. The constraints tell of Dirichlet sides, because a `part` may be empty. */
static PetscErrorCode FindHeldPieces(const KwRun *run, KwSystem *system, const KwNullSpace *nullSpace, bool held[]) {
  PetscFunctionBegin;
  const KwConstraints *constraints = &system->constraints;
  const KwStructure *structure = KwProblemStructure(run->settings->problem);
  const int components = run->settings->problem->componentCount, pieces = nullSpace->pieces.count;
  for (size_t k = 0; k < constraints->rows.count; k++) {
    const PetscInt row = constraints->rows.items[k];
    held[row % components * pieces + nullSpace->pieceOfUnknown[row / components - run->space->dofs.first]] = true;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, held, components * pieces, MPI_C_BOOL, MPI_LOR, run->comm));
  for (int c = 0; c < components; c++) {
    bool all = true, *own = &held[(size_t)c * pieces];
    for (int piece = 0; piece < pieces; piece++) {
      own[piece] = own[piece] || (structure->bendsByValue[c] && structure->hasSink[c]);
      all = all && own[piece];
    }
    if (!all && structure->seesValue[c] && !structure->bendsByValue[c])
      PetscCall(HoldByTerms(run, system, nullSpace, c, own));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficients of 1 in one component on a piece, and the integrals of that piece's functions. Both are 0
   elsewhere. */
typedef struct {
  Vec unity, integrals;
  double measure;
} Constant;

static PetscErrorCode CreateConstant(const KwRun *run, const KwNullSpace *nullSpace, KwFreeConstant loose,
                                     Constant *constant) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  const int count = run->settings->problem->componentCount;
  double *unity = NULL, *integrals = NULL;
  PetscCall(KwCreateUnity(space, count, loose.component, &constant->unity));
  PetscCall(KwCreateComponents(space, count, &constant->integrals));
  PetscCall(KwSetComponent(space, constant->integrals, loose.component, nullSpace->integrals));
  PetscCall(VecGetArray(constant->unity, &unity));
  PetscCall(VecGetArray(constant->integrals, &integrals));
  for (size_t i = 0; i < (size_t)space->dofs.ownedCount * count; i++)
    if (nullSpace->pieceOfUnknown[i / count] != loose.piece) unity[i] = integrals[i] = 0;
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
  bool derived = KwProblemHasExact(problem) && !KwProblemStructure(problem)->typedLoad;
  for (size_t k = 0; k < problem->points.count; k++) derived = derived && problem->points.items[k].dirichlet;
  return derived;
}

/* Whether the data must sum to 0. Otherwise they must do so with a weight that is not known here. */
static bool BalancesPlainly(KwProblem problem, int component) {
  return !KwProblemStructure(problem)->unsymmetric || !KwProblemStructure(problem)->hasSink[component];
}

static PetscErrorCode BalanceLoad(const KwRun *run, KwFreeConstant loose, const Constant *constant, Vec load,
                                  KwNullSpace *nullSpace, Vec scratch) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  double imbalance = 0, scale = 0;
  PetscCall(VecPointwiseMult(scratch, constant->unity, load));
  PetscCall(VecSum(scratch, &imbalance));
  PetscCall(VecNorm(scratch, NORM_1, &scale));
  nullSpace->loadSize += scale;
  if (!BalancesPlainly(problem, loose.component)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAXPY(nullSpace->balance, -imbalance / constant->measure, constant->integrals));
  if (nullSpace->first && fabs(imbalance) > 0.01 * scale && !SourceIsDerived(problem))
    PetscCall(KwRunWarn(run,
                        "%s%s and the Neumann data integrate to %g, not to 0, so there is no solution%s; "
                        "solving with %g taken off the source",
                        problem->equation->typed ? "the sources of " : "problem.source",
                        problem->equation->typed ? KwNameComponent(problem, loose.component).text : "", imbalance,
                        loose.point >= 0 ? " (a dirichlet entry of problem.points carries no flux)" : "",
                        imbalance / constant->measure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Holds the largest function. */
static PetscErrorCode Pin(KwSpace space, const Constant *constant, KwConstraints *constraints, Vec guess, Vec scratch) {
  PetscFunctionBegin;
  PetscInt largest = 0, first = 0, end = 0;
  double level = 0, weight = 1;
  PetscCall(VecPointwiseMult(scratch, constant->unity, constant->integrals));
  PetscCall(VecMax(scratch, &largest, &(double){0}));
  PetscCall(VecGetOwnershipRange(scratch, &first, &end));
  if (largest >= first && largest < end) {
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
  PetscCall(PetscCalloc1((size_t)pieces->count * run->settings->problem->componentCount, &held));
  PetscErrorCode status = FindHeldPieces(run, system, nullSpace, held);
  if (!status) status = KwFindFreeConstants(run->comm, run->settings->problem, held, pieces);
  PetscCall(PetscFree(held));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleResidual(KwRun *run, Vec extraLoad, Vec *residual) {
  PetscFunctionBegin;
  KwEquation equation = {.problem = run->settings->problem};
  const PetscErrorCode status =
      KwAssembleResidual(&(KwNonlinearSystem){.space = run->space, .equation = &equation, .extraLoad = extraLoad},
                         run->solution, residual);
  PetscCall(KwEquationDestroy(&equation));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRemoveNullSpace(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  const KwPieces *pieces = &nullSpace->pieces;
  Vec scratch = NULL;
  /* A solid that could move is refused when it is read. */
  if (!run->settings->problem->equation->displaces) PetscCall(FindConstants(run, system, nullSpace));
  if (!pieces->constants.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleMass(run->space, NULL, 0, NULL, &nullSpace->integrals));
  nullSpace->first = run->record.step == 0 && run->record.iterations < 0;
  if (!system->load) PetscCall(AssembleResidual(run, NULL, &system->load));
  PetscCall(VecDuplicate(system->load, &scratch));
  PetscCall(KwCreateComponents(run->space, run->settings->problem->componentCount, &nullSpace->balance));
  for (size_t k = 0; k < pieces->constants.count; k++) {
    Constant constant;
    PetscCall(CreateConstant(run, nullSpace, pieces->constants.items[k], &constant));
    PetscCall(BalanceLoad(run, pieces->constants.items[k], &constant, system->load, nullSpace, scratch));
    PetscCall(Pin(run->space, &constant, &system->constraints, run->solution, scratch));
    PetscCall(DestroyConstant(&constant));
  }
  PetscCall(VecDestroy(&scratch));
  system->constraints.pinned = (int)pieces->constants.count == pieces->count * run->settings->problem->componentCount;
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
  Vec scalar = NULL;
  PetscCall(KwGetComponent(run->space, run->solution, point->component, &scalar));
  PetscCall(KwSampleCoordinates(run->space, scalar, 1, x, &value));
  PetscCall(VecDestroy(&scalar));
  *shift = wanted - value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShiftForMean(const KwRun *run, int component, const Constant *constant, double *shift) {
  PetscFunctionBegin;
  double integral = 0, wanted = 0;
  if (KwProblemHasExact(run->settings->problem)) {
    Vec exact = NULL, unity = NULL;
    PetscCall(KwAssembleMass(run->space, run->settings->problem->exact[component], 0, NULL, &exact));
    PetscCall(KwGetComponent(run->space, constant->unity, component, &unity));
    PetscCall(VecDot(exact, unity, &wanted));
    PetscCall(VecDestroy(&unity));
    PetscCall(VecDestroy(&exact));
  }
  PetscCall(VecDot(constant->integrals, run->solution, &integral));
  *shift = (wanted - integral) / constant->measure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the data fail to balance by is left in the row of the held unknown, where it acts as a point source. */
static PetscErrorCode WarnOfReaction(KwRun *run, const KwNullSpace *nullSpace, int component,
                                     const Constant *constant) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  Vec residual = NULL;
  double reaction = 0;
  if (!nullSpace->first || BalancesPlainly(problem, component) || SourceIsDerived(problem))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AssembleResidual(run, nullSpace->balance, &residual));
  PetscCall(VecDot(residual, constant->unity, &reaction));
  PetscCall(VecDestroy(&residual));
  if (fabs(reaction) > 0.01 * nullSpace->loadSize && nullSpace->loadSize > 0)
    PetscCall(KwRunWarn(
        run,
        "problem.boundary: nothing fixes the level of %s, and its sources and Neumann data do not "
        "balance, so there is no solution; solving with a point source of %g. Give it a dirichlet or robin side",
        KwNameComponent(problem, component).text, -reaction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFixConstants(KwRun *run, const KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  for (size_t k = 0; k < nullSpace->pieces.constants.count; k++) {
    const KwFreeConstant loose = nullSpace->pieces.constants.items[k];
    Constant constant;
    double shift = 0;
    PetscCall(CreateConstant(run, nullSpace, loose, &constant));
    PetscCall(WarnOfReaction(run, nullSpace, loose.component, &constant));
    const PetscErrorCode status = loose.point >= 0
                                      ? ShiftForPoint(run, &run->settings->problem->points.items[loose.point], &shift)
                                      : ShiftForMean(run, loose.component, &constant, &shift);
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
  PetscCall(VecDestroy(&nullSpace->balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
