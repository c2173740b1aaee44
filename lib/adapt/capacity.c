#include "adapt/capacity.h"

#include "analysis/estimators.h"
#include "base/memory.h"
#include "solver/solver.h"

/* Below this nothing is looked up: it fits wherever the program starts. */
static const double smallStep = 2e7;

/* Fitted to uniform meshes, and rounded down: a step that fits must not be refused. */
static double BytesPerUnknown(const KwRun *run, double unknowns, double stencil) {
  const KwLoopSettings *settings = run->settings;
  const int dim = settings->problem->geometry->dim;
  if (run->analysis->traits.approximates) return 150 + (settings->problem->method == KW_METHOD_L2 ? 22 * stencil : 0);
  /* The mass matrix, the modes and their Krylov space. */
  const int modes = settings->problem->eigenvalueCount;
  const double assembled = 300 + (dim == 3 ? 14 : 24) * stencil + (modes ? 12 * stencil + 24 * modes : 0);
  if (dim == 1 || KwChooseSolver(&settings->solver, dim, &settings->space, unknowns) != KW_SOLVER_DIRECT)
    return assembled;
  /* Nested dissection fills in n log n entries in 2D and n^(4/3) in 3D; on thin refined regions far fewer. */
  return assembled + stencil * (dim == 2 ? 2 * log2(unknowns) : cbrt(unknowns));
}

/* Cells that share no functions each have a whole matrix in C and in M. */
static double BytesPerCell(const KwRun *run) {
  const KwLoopSettings *settings = run->settings;
  const double functions = (settings->space.degree[0] + 1) * (settings->space.degree[1] + 1);
  const bool assembles = !run->analysis->traits.approximates;
  return assembles && !KwSpaceCellsShareFunctions(&settings->space) ? 20 * functions * functions : 0;
}

PetscErrorCode KwCheckCapacity(const KwRun *run, double cells, KwFault *fault) {
  PetscFunctionBegin;
  const KwSpaceOptions *space = &run->settings->space;
  const int ranks = KwRankCount(run->comm);
  const int components = run->settings->problem->componentCount;
  if (KwEstimatorsSplit(&run->settings->adapt)) cells *= pow(space->subdivision, run->settings->problem->geometry->dim);
  double unknowns = cells * components, stencil = components, budget = INFINITY;
  for (int i = 0; i < run->settings->problem->geometry->dim; i++) {
    unknowns *= space->degree[i] - space->continuity[i];
    stencil *= space->degree[i] + space->continuity[i] + 2;
  }
  const double bytes = (unknowns * BytesPerUnknown(run, unknowns, stencil) + cells * BytesPerCell(run)) / ranks;
  if (bytes > smallStep) PetscCall(KwMemoryBudget(run->comm, &budget));
  if (unknowns > (double)PETSC_MAX_INT || unknowns / ranks * stencil > (double)PETSC_MAX_INT)
    KwFaultNote(fault, KW_ERR_FAILED,
                "a step with about %.3g unknowns on %d rank%s overflows this PETSc's 32-bit indices; build against a "
                "PETSc with 64-bit indices%s. It also needs about %.3g GB in all",
                unknowns, ranks, ranks == 1 ? "" : "s", unknowns > (double)PETSC_MAX_INT ? "" : ", or use more ranks",
                1e-9 * bytes * ranks);
  if (bytes > budget)
    KwFaultNote(fault, KW_ERR_FAILED,
                "a step with about %.3g unknowns needs at least %.3g GB of memory on each rank, and %.3g GB are "
                "available; use more machines, or a coarser mesh (mesh.cells, mesh.refine, adapt.stop.dofs)",
                unknowns, 1e-9 * bytes, 1e-9 * budget);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRequireCapacity(const KwRun *run, double cells) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscCall(KwCheckCapacity(run, cells, &fault));
  PetscCheck(!fault.code, run->comm, fault.code, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWarnOfIdleRanks(const KwRun *run) {
  const int most = KwSpaceSaturatingRanks(&run->settings->space);
  if (KwRankCount(run->comm) < most) return PETSC_SUCCESS;
  return KwRunWarn(run,
                   "space.type: every rank holds the whole mesh of this space and repeats its refinement, which from "
                   "about %d ranks on takes as long as all the rest; use fewer ranks, or space.type: thb",
                   most);
}
