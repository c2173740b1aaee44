#include "solver/multigrid.h"

#include "base/log.h"
#include "solver/direct.h"
#include "solver/galerkin.h"
#include "solver/incomplete_lu.h"
#include "solver/mesh_shape.h"
#include "sparse/interleave.h"
#include "sparse/multiply.h"
#include "sparse/preconditioner.h"

enum { MOST_LEVELS = KW_MAX_LEVELS + 32, COARSEST_UNKNOWNS = 600 };

/* From the finest level to the coarsest. */
typedef struct {
  int count;
  Mat matrix[MOST_LEVELS];
  Mat prolongation[MOST_LEVELS]; /* to this level from the next */
  KwOrderKey *keys[MOST_LEVELS];
} Levels;

/* 1 at the unknowns that are solved for, 0 at the constrained ones. */
static PetscErrorCode CreateMask(const KwLinearSystem *system, Vec *mask) {
  PetscFunctionBegin;
  PetscCall(VecDuplicate(system->load, mask));
  PetscCall(VecSet(*mask, 1));
  PetscCall(KwConstraintsZero(system->constraints, *mask));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces each entry by 1 if it is 0, and by 0 if not. */
static PetscErrorCode FlagZeros(Vec vector) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscInt count = 0;
  PetscCall(VecGetLocalSize(vector, &count));
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt i = 0; i < count; i++) values[i] = values[i] == 0;
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They get the identity's row, and 0 in the mask; the others get 1 there. The product stores every diagonal entry. */
static PetscErrorCode FillEmptyRows(Mat matrix, Vec mask) {
  PetscFunctionBegin;
  KwMatrixView view;
  double *kept = NULL, *entries = NULL;
  PetscCall(KwMatrixViewOpen(matrix, &view));
  PetscCall(MatSeqAIJGetArray(view.owned.matrix, &entries));
  PetscCall(VecGetArrayWrite(mask, &kept));
  for (KwLocal i = 0; i < view.rowCount; i++) {
    const PetscInt k = KwRowArraysFind(&view.owned, i, i);
    KwAssert(k < view.owned.start[i + 1] && view.owned.column[k] == i);
    kept[i] = entries[k] != 0;
    if (entries[k] == 0) entries[k] = 1;
  }
  PetscCall(VecRestoreArrayWrite(mask, &kept));
  PetscCall(MatSeqAIJRestoreArray(view.owned.matrix, &entries));
  PetscCall(KwMatrixViewClose(&view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coarse function with a share in a constrained fine one is not zero on that boundary, and is left out too. A pinned
   unknown only loses its row. */
static PetscErrorCode AddLevel(Levels *levels, Mat P, bool pinned, Vec *mask) {
  PetscFunctionBegin;
  Vec flags = NULL;
  Mat *coarse = &levels->matrix[levels->count];
  PetscCall(MatCreateVecs(P, &flags, NULL));
  PetscCall(FlagZeros(*mask));
  if (!pinned) PetscCall(MatMultTranspose(P, *mask, flags));
  PetscCall(FlagZeros(*mask));
  PetscCall(FlagZeros(flags));
  PetscCall(MatDiagonalScale(P, *mask, flags));
  PetscCall(KwLogBegin(KW_EVENT_GALERKIN));
  PetscCall(KwGalerkinProduct(coarse[-1], P, coarse));
  PetscCall(KwLogEnd(KW_EVENT_GALERKIN));
  PetscCall(FillEmptyRows(*coarse, flags));
  PetscCall(KwUseLongRowProduct(*coarse));
  PetscCall(KwUseHaloProduct(*coarse));
  levels->prolongation[levels->count++ - 1] = P;
  PetscCall(VecDestroy(mask));
  *mask = flags;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The components of a function share its key. One rank's numbers are in that order already. */
static PetscErrorCode GetOrderKeys(KwSpace space, int components, KwOrderKey **keys) {
  PetscFunctionBegin;
  KwOrderKey *scalar = NULL;
  if (KwRankCount(space->comm) == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwSpaceGetOrderKeys(space, components == 1 ? keys : &scalar));
  if (!scalar) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)space->dofs.ownedCount * components + 1, keys));
  for (KwLocal i = 0; i < space->dofs.ownedCount * components; i++) (*keys)[i] = scalar[i / components];
  PetscCall(PetscFree(scalar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a coarse space is factored sooner than it is coarsened further. */
static bool IsCoarseEnough(KwSpace space) {
  const bool alone = KwRankCount(space->comm) == 1;
  const PetscInt small = !alone && space->dim < 3 ? 4000 : 2000;
  return space->dofs.globalCount <= small || (alone && space->dofs.globalCount <= 20000 && KwHasThinLevels(space));
}

static PetscErrorCode BuildLevels(const KwLinearSystem *system, Levels *levels) {
  PetscFunctionBegin;
  KwSpace space = KwSpaceReference(system->space);
  const int components = system->equation->problem->componentCount;
  Vec mask = NULL;
  PetscCall(CreateMask(system, &mask));
  *levels = (Levels){.count = 1, .matrix = {system->matrix}};
  PetscCall(PetscObjectReference((PetscObject)system->matrix));
  PetscCall(KwUseLongRowProduct(system->matrix));
  while (space && space->dofs.globalCount > COARSEST_UNKNOWNS && !(levels->count > 1 && IsCoarseEnough(space))) {
    KwSpace coarser = NULL;
    Mat P = NULL;
    PetscCall(KwSpaceCreateCoarser(space, &coarser, &P));
    if (coarser) PetscCall(KwApplyToEachComponent(components, &P));
    if (coarser && levels->count > 1) PetscCall(GetOrderKeys(space, components, &levels->keys[levels->count - 1]));
    PetscCall(KwSpaceDestroy(&space));
    if (coarser) PetscCall(AddLevel(levels, P, system->constraints->pinned, &mask));
    space = coarser;
  }
  PetscCall(KwSpaceDestroy(&space));
  PetscCall(VecDestroy(&mask));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseCoarseSolver(PC pc, Mat matrix, int components, bool general) {
  PetscFunctionBegin;
  KSP solver = NULL;
  PetscInt own = 0, all = 0;
  PetscCall(PCMGGetCoarseSolve(pc, &solver));
  PetscCall(KSPSetOperators(solver, matrix, matrix));
  PetscCall(MatGetLocalSize(matrix, &own, NULL));
  PetscCall(MatGetSize(matrix, &all, NULL));
  bool onOneRank = own == all;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &onOneRank, 1, MPI_C_BOOL, MPI_LOR, PetscObjectComm((PetscObject)pc)));
  if (general && onOneRank && all <= COARSEST_UNKNOWNS * components) {
    /* One block: a parallel package would make all ranks wait on each other. */
    KSP *block = NULL;
    PC inner = NULL;
    PetscCall(KSPSetType(solver, KSPPREONLY));
    PetscCall(KSPGetPC(solver, &inner));
    PetscCall(PCSetType(inner, PCBJACOBI));
    PetscCall(PCSetUp(inner));
    PetscCall(PCBJacobiGetSubKSP(inner, NULL, NULL, &block));
    PetscCall(KSPGetPC(block[0], &inner));
    PetscCall(PCSetType(inner, PCLU));
    PetscCall(PCFactorSetZeroPivot(inner, 0));
  } else {
    PetscCall(KwUseDirect(solver, general, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From degree 4 on, the fill outside the matrix's pattern is as large as the smallest eigenvalues. Incomplete LU counts
   its fill in levels, which are far dearer. */
static PetscErrorCode UseFactor(PC pc, KwSpace space, KwSmoothing smoothing, KwOrderKey *keys) {
  PetscFunctionBegin;
  const int *degree = space->options.degree, highest = PetscMax(degree[0], PetscMax(degree[1], degree[2]));
  const int levels = highest <= 5 ? 0 : (2 * highest - 5) / 3, fill = levels ? 2 + 2 * levels : highest > 3 ? 3 : 0;
  if (smoothing.general) {
    PetscCall(PetscFree(keys));
    PetscCall(KwUseIncompleteLU(pc, levels));
  } else {
    PetscCall(KwUseIncompleteCholesky(pc, (KwSchwarzOptions){.keys = keys,
                                                             .fill = fill + smoothing.moreFill,
                                                             .thrifty = smoothing.thrifty,
                                                             .restricted = true,
                                                             .gathered = smoothing.gathered}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFinestSmoother(const KwLinearSystem *system, KwSmoothing smoothing, PC *pc, bool *failed) {
  PetscFunctionBegin;
  KwOrderKey *keys = NULL;
  PCFailedReason failure = PC_NOERROR;
  PetscCall(PCCreate(system->space->comm, pc));
  PetscCall(PCSetOperators(*pc, system->matrix, system->matrix));
  PetscCall(GetOrderKeys(system->space, system->equation->problem->componentCount, &keys));
  PetscCall(UseFactor(*pc, system->space, smoothing, keys));
  if (!smoothing.general && system->space->dofs.globalCount > COARSEST_UNKNOWNS) PetscCall(PCSetUp(*pc));
  PetscCall(PCGetFailedReason(*pc, &failure));
  *failed = failure != PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One step of `given`, if there is one, or else of the smoother's own PC. */
static PetscErrorCode SetUpSmoother(PC pc, int level, Mat matrix, PC given, PC *inner) {
  PetscFunctionBegin;
  KSP smoother = NULL;
  const char *prefix = NULL;
  PetscCall(PCMGGetSmoother(pc, level, &smoother));
  PetscCall(KSPGetOptionsPrefix(smoother, &prefix));
  if (given) PetscCall(PCSetOptionsPrefix(given, prefix));
  if (given) PetscCall(KSPSetPC(smoother, given));
  if (!given) PetscCall(KSPSetOperators(smoother, matrix, matrix));
  PetscCall(KSPSetType(smoother, KSPRICHARDSON));
  PetscCall(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  PetscCall(KSPGetPC(smoother, inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc tells a restriction from a prolongation by its shape. That is square if the merged cells had added no function.
 */
static PetscErrorCode SetTransfer(PC pc, int level, Mat P) {
  PetscFunctionBegin;
  PetscInt rows = 0, columns = 0;
  Mat R = NULL;
  PetscCall(PCMGSetInterpolation(pc, level, P));
  PetscCall(MatGetSize(P, &rows, &columns));
  if (rows != columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateTranspose(P, &R));
  PetscCall(PCMGSetRestriction(pc, level, R));
  PetscCall(MatDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseLevels(const KwLinearSystem *system, KwSmoothing smoothing, PC finest, PC pc) {
  PetscFunctionBegin;
  Levels levels;
  PetscCall(BuildLevels(system, &levels));
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, levels.count, NULL));
  PetscCall(UseCoarseSolver(pc, levels.matrix[levels.count - 1], system->equation->problem->componentCount,
                            smoothing.general));
  for (int k = 0, level = levels.count - 1; level > 0; k++, level--) {
    PC inner = NULL;
    PetscCall(SetUpSmoother(pc, level, levels.matrix[k], k ? NULL : finest, &inner));
    if (k) PetscCall(UseFactor(inner, system->space, smoothing, levels.keys[k]));
    PetscCall(SetTransfer(pc, level, levels.prolongation[k]));
  }
  for (int k = 0; k < levels.count; k++) {
    PetscCall(MatDestroy(&levels.matrix[k]));
    PetscCall(MatDestroy(&levels.prolongation[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The finest smoother comes first, so that little is lost if it fails. */
static PetscErrorCode UseCycle(const KwLinearSystem *system, KwSmoothing smoothing, PC pc, bool *failed) {
  PetscFunctionBegin;
  PC finest = NULL;
  PetscCall(CreateFinestSmoother(system, smoothing, &finest, failed));
  if (!*failed) PetscCall(UseLevels(system, smoothing, finest, pc));
  PetscCall(PCDestroy(&finest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cycle runs in another basis of the space: S cycle S^T. */
typedef struct {
  PC cycle;
  Mat change;
  Vec mask, load, solution;
} Detour;

static PetscErrorCode ApplyDetour(PC pc, Vec in, Vec out) {
  PetscFunctionBegin;
  Detour *detour = NULL;
  PetscCall(PCShellGetContext(pc, &detour));
  PetscCall(MatMultTranspose(detour->change, in, detour->load));
  PetscCall(PCApply(detour->cycle, detour->load, detour->solution));
  PetscCall(MatMult(detour->change, detour->solution, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyDetour(PC pc) {
  PetscFunctionBegin;
  Detour *detour = NULL;
  PetscCall(PCShellGetContext(pc, &detour));
  PetscCall(PCDestroy(&detour->cycle));
  PetscCall(MatDestroy(&detour->change));
  PetscCall(VecDestroy(&detour->mask));
  PetscCall(VecDestroy(&detour->load));
  PetscCall(VecDestroy(&detour->solution));
  PetscCall(PetscFree(detour));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Assembling again is quicker than S^T A S, and keeps out the entries that cancel. But the state of a nonlinear
   equation is not known in the twin's basis. */
static PetscErrorCode AssembleTwin(const KwLinearSystem *system, Mat change, KwLinearSystem *twin) {
  PetscFunctionBegin;
  if (KwProblemStructure(system->equation->problem)->nonlinear || system->transposed)
    PetscCall(KwGalerkinProduct(system->matrix, change, &twin->matrix));
  else
    PetscCall(KwAssembleTerms(twin->space, system->equation, KwRequestOfSystem(system), NULL, &twin->matrix, NULL));
  PetscCall(KwConstraintsApply(system->constraints, twin->matrix, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseDetour(const KwLinearSystem *system, KwSpace twinSpace, Mat change, KwSmoothing smoothing,
                                PC pc, bool *failed) {
  PetscFunctionBegin;
  KwLinearSystem twin = *system;
  Detour *detour = NULL;
  twin.space = twinSpace;
  PetscCall(KwApplyToEachComponent(system->equation->problem->componentCount, &change));
  PetscCall(PetscNew(&detour));
  detour->change = change;
  PetscCall(CreateMask(system, &detour->mask));
  PetscCall(MatDiagonalScale(change, detour->mask, detour->mask));
  PetscCall(AssembleTwin(system, change, &twin));
  PetscCall(MatCreateVecs(change, &detour->solution, &detour->load));
  PetscCall(PCCreate(system->space->comm, &detour->cycle));
  PetscCall(PCSetOperators(detour->cycle, twin.matrix, twin.matrix));
  PetscCall(UseCycle(&twin, smoothing, detour->cycle, failed));
  PetscCall(PCSetFromOptions(detour->cycle));
  PetscCall(MatDestroy(&twin.matrix));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "multigrid in the truncated basis"));
  PetscCall(PCShellSetContext(pc, detour));
  PetscCall(PCShellSetApply(pc, ApplyDetour));
  PetscCall(PCShellSetDestroy(pc, DestroyDetour));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUseMultigrid(const KwLinearSystem *system, KwSmoothing smoothing, PC pc, bool *failed) {
  PetscFunctionBegin;
  KwSpace twin = NULL;
  Mat change = NULL;
  if (system->space->dofs.globalCount > COARSEST_UNKNOWNS)
    PetscCall(KwSpaceCreateStableTwin(system->space, &twin, &change));
  if (twin)
    PetscCall(UseDetour(system, twin, change, smoothing, pc, failed));
  else
    PetscCall(UseCycle(system, smoothing, pc, failed));
  PetscCall(KwSpaceDestroy(&twin));
  PetscFunctionReturn(PETSC_SUCCESS);
}
