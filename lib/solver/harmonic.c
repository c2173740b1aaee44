#include "solver/harmonic.h"

#include "operator/components.h"
#include "operator/system.h"

typedef struct {
  KW_ARRAY(double) values;
  KwTerm matrix[1 + KW_MAX_DIM], vector;
  KwTerms terms;
} Laplacian;

/* -lap u + c u = 1. The slight c holds a piece that has no constrained value. */
static PetscErrorCode Terms(void *context, const KwWalk *walk, const KwTerms **terms) {
  PetscFunctionBegin;
  Laplacian *laplacian = context;
  const KwLocal count = walk->points.positions.count;
  const size_t termCount = 1 + (size_t)walk->points.positions.spaceDim;
  PetscCall(KwArrayReserve(&laplacian->values, 2 * (size_t)count));
  double *ones = laplacian->values.items, *reaction = ones + count;
  for (KwLocal q = 0; q < count; q++) {
    ones[q] = 1;
    reaction[q] = 1e-4 / PetscSqr(walk->points.diameter);
  }
  for (int k = 0; k <= KW_MAX_DIM; k++)
    laplacian->matrix[k] = (KwTerm){.ofTest = k, .ofTrial = k, .values = k ? ones : reaction};
  laplacian->vector.values = ones;
  laplacian->terms = (KwTerms){{laplacian->matrix, termCount, termCount}, {&laplacian->vector, 1, 1}};
  *terms = &laplacian->terms;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RestrictConstraints(const KwNonlinearSystem *system, int component, KwConstraints *scalar) {
  PetscFunctionBegin;
  const int count = system->equation->problem->componentCount;
  for (size_t k = 0; k < system->constraints->rows.count; k++)
    if (system->constraints->rows.items[k] % count == component)
      KwArrayAppend(&scalar->rows, system->constraints->rows.items[k] / count);
  PetscCall(KwGetComponent(system->space, system->constraints->values, component, &scalar->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of the load at a start, or 0 if it has none there. */
static PetscErrorCode SumLoad(const KwNonlinearSystem *system, Vec start, int component, double *sum) {
  PetscFunctionBegin;
  KwFault fault = {0};
  Vec residual = NULL, scalar = NULL;
  KwTry(&fault, KwAssembleResidual(system, start, &residual));
  if (!fault.code) PetscCall(KwGetComponent(system->space, residual, component, &scalar));
  if (!fault.code) PetscCall(VecSum(scalar, sum));
  PetscCall(VecDestroy(&scalar));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetComponent(const KwNonlinearSystem *system, int component, KwSystem *scalar, Vec work[3],
                                   Vec start) {
  PetscFunctionBegin;
  Vec lifted = work[0], harmonic = work[1], bulge = work[2];
  double lowest = 0, highest = 0, height = 0, load = 0;
  PetscCall(RestrictConstraints(system, component, &scalar->constraints));
  PetscCall(KwConstraintsZero(&scalar->constraints, scalar->load));
  PetscCall(KwConstraintsApply(&scalar->constraints, scalar->matrix, lifted));
  PetscCall(KwSolveMass("harmonic_", scalar->matrix, lifted, harmonic));
  PetscCall(VecAXPY(harmonic, 1, scalar->constraints.values));
  PetscCall(KwSetComponent(system->space, start, component, harmonic));
  PetscCall(VecMin(harmonic, NULL, &lowest));
  PetscCall(VecMax(harmonic, NULL, &highest));
  if (highest - lowest > 1e-3 * fmax(highest, -lowest)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SumLoad(system, start, component, &load));
  PetscCall(KwSolveMass("harmonic_", scalar->matrix, scalar->load, bulge));
  PetscCall(VecNorm(bulge, NORM_INFINITY, &height));
  if (height > 0) PetscCall(VecAXPY(harmonic, (load < 0 ? -1 : 1) / height, bulge));
  PetscCall(KwSetComponent(system->space, start, component, harmonic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSetHarmonicStart(const KwNonlinearSystem *system, Vec start) {
  PetscFunctionBegin;
  KwSpace space = system->space;
  for (int c = 0; c < system->equation->problem->componentCount; c++) {
    Laplacian laplacian = {0};
    KwSystem scalar = {0};
    Vec *work = NULL;
    const KwWeakForm form = {.space = space,
                             .dofs = &space->dofs,
                             .blockCount = space->blockCount,
                             .blocks = space->blocks,
                             .componentCount = 1,
                             .terms = Terms,
                             .context = &laplacian};
    PetscCall(KwAssemble(&form, &scalar.matrix, &scalar.load));
    PetscCall(PetscFree(laplacian.values.items));
    PetscCall(VecDuplicateVecs(scalar.load, 3, &work));
    const PetscErrorCode status = SetComponent(system, c, &scalar, work, start);
    PetscCall(VecDestroyVecs(3, &work));
    PetscCall(KwSystemDestroy(&scalar));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
