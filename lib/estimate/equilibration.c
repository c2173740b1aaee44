/* A bound of the residual's norm, with the constants of the unit cube alone.

   The two cells at a face share its residual, and a uniform flow through it moves some from one to the other. That
   changes nothing in the sum, so any flows give a bound. Those of the network leave each cell with no more mean than
   its reaction takes up. What a cell then holds is bounded by Poincare's and the trace inequality, in its own
   coordinates. */
#include "base/option_defaults.h"
#include "estimate/network.h"
#include "solver/solver.h"

/* What a cell holds once the flows are known. */
typedef struct {
  KwMoments side[KW_MAX_SIDES];
  double reach; /* the mean of w on any face is within this multiple of its norm on the cell from its mean there */
} Holding;

static double Conductance(const KwNetwork *network, const KwLink *link) {
  return 1 / (KwOwnResistance(network, link) + link->resistance);
}

/* The share of the face's residual that its own cell takes. */
static double OwnShare(const KwNetwork *network, const KwLink *link) {
  return isinf(link->resistance) ? 1 : link->resistance * Conductance(network, link);
}

/* The least resistance of any drain. Without one the error has a free constant, which gives it the mean 0 on the first
   cell; `pinned` is that cell's number on its rank, and else -1. */
static PetscErrorCode FindDrain(KwNetwork *network, double *resistance, KwLocal *pinned) {
  PetscFunctionBegin;
  bool sinks = false; /* somewhere, if not on a whole cell or face */
  *resistance = INFINITY;
  for (KwLocal k = 0; k < network->space->cellCount; k++) {
    if (network->bounds[k].leastReaction > 0) *resistance = fmin(*resistance, 1 / network->bounds[k].leastReaction);
    sinks = sinks || network->bounds[k].mostReaction > 0;
  }
  for (const KwLink *link = network->links.items; link < network->links.items + network->links.count; link++) {
    if (link->beyond < 0) *resistance = fmin(*resistance, link->resistance);
    sinks = sinks || link->overSink.square > 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, resistance, 1, MPI_DOUBLE, MPI_MIN, network->space->comm));
  *pinned = isinf(*resistance) && network->firstCell == 0 && network->space->cellCount ? 0 : -1;
  network->flaws.degenerate |= isinf(*resistance) && sinks;
  if (isinf(*resistance)) *resistance = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(const KwNetwork *network, KwLocal pinned, Mat *matrix, Vec *load) {
  PetscFunctionBegin;
  const KwLocal cells = network->space->cellCount;
  const PetscInt first = network->firstCell;
  const KwLink *end = network->links.items + network->links.count;
  PetscInt *owned = NULL, *others = NULL;
  double *diagonal = NULL, *sources = NULL;
  PetscCall(PetscCalloc3(cells, &owned, cells, &others, cells, &diagonal));
  for (const KwLink *link = network->links.items; link < end; link++)
    if (link->beyond >= 0) (link->beyond >= first && link->beyond < first + cells ? owned : others)[link->cell]++;
  for (KwLocal k = 0; k < cells; k++) {
    owned[k] = PetscMin(owned[k] + 1, cells);
    others[k] = (PetscInt)PetscMin(others[k], network->space->globalCellCount - cells);
  }
  PetscCall(
      MatCreateAIJ(network->space->comm, cells, cells, PETSC_DETERMINE, PETSC_DETERMINE, 0, owned, 0, others, matrix));
  PetscCall(MatCreateVecs(*matrix, NULL, load));
  PetscCall(VecGetArrayWrite(*load, &sources));
  for (KwLocal k = 0; k < cells; k++) {
    sources[k] = network->inside[k].mean;
    diagonal[k] = k == pinned ? network->bounds[k].least[0] : network->bounds[k].leastReaction;
  }
  for (const KwLink *link = network->links.items; link < end; link++) {
    sources[link->cell] += OwnShare(network, link) * link->defect.mean;
    diagonal[link->cell] += Conductance(network, link);
    if (link->beyond >= 0)
      PetscCall(MatSetValue(*matrix, first + link->cell, link->beyond, -Conductance(network, link), ADD_VALUES));
  }
  for (KwLocal k = 0; k < cells; k++) PetscCall(MatSetValue(*matrix, first + k, first + k, diagonal[k], ADD_VALUES));
  PetscCall(VecRestoreArrayWrite(*load, &sources));
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree3(owned, others, diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These halve the time of BoomerAMG on the network, whose rows are short. PETSc takes them only as options. */
static PetscErrorCode ApplyOptions(KSP ksp) {
  PetscFunctionBegin;
  static const KwOptionDefaults choices = {{{"-majorant_pc_hypre_boomeramg_coarsen_type", "HMIS"},
                                            {"-majorant_pc_hypre_boomeramg_interp_type", "ext+i"},
                                            {"-majorant_pc_hypre_boomeramg_P_max", "4"},
                                            {"-majorant_pc_hypre_boomeramg_agg_nl", "1"},
                                            {"-majorant_pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel"},
                                            {"-majorant_pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel"},
                                            {"-majorant_pc_hypre_boomeramg_no_CF", "true"}}};
  KwOptionDefaults set;
  PetscCall(KwSetOptionDefaults(&choices, &set));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KwClearOptionDefaults(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It need not converge: what it leaves counts in the bound. */
static PetscErrorCode Solve(const KwNetwork *network, KwLocal pinned, Vec *potential) {
  PetscFunctionBegin;
  Mat matrix = NULL;
  Vec load = NULL;
  KSP ksp = NULL;
  double size = 0;
  PetscCall(Assemble(network, pinned, &matrix, &load));
  PetscCall(VecDuplicate(load, potential));
  PetscCall(KSPCreate(network->space->comm, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "majorant_"));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 200));
  PetscCall(KwUseAlgebraicMultigrid(ksp));
  PetscCall(ApplyOptions(ksp));
  PetscCall(KSPSolve(ksp, load, *potential));
  PetscCall(VecNorm(*potential, NORM_1, &size));
  if (!isfinite(size)) PetscCall(VecZeroEntries(*potential));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&matrix));
  PetscCall(VecDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The potential beyond each link, which is 0 on the boundary. */
static PetscErrorCode GatherBeyond(const KwNetwork *network, Vec potential, double beyond[]) {
  PetscFunctionBegin;
  PetscLayout layout = NULL;
  PetscSF sf = NULL;
  PetscInt *numbers = NULL;
  const double *own = NULL;
  const PetscInt count = (PetscInt)network->links.count;
  PetscCall(PetscMalloc1(count, &numbers));
  for (PetscInt k = 0; k < count; k++) {
    const KwLink *link = &network->links.items[k];
    numbers[k] = link->beyond < 0 ? network->firstCell + link->cell : link->beyond;
  }
  PetscCall(VecGetLayout(potential, &layout));
  PetscCall(PetscSFCreate(network->space->comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, layout, count, NULL, PETSC_COPY_VALUES, numbers));
  PetscCall(VecGetArrayRead(potential, &own));
  PetscCall(PetscSFBcastBegin(sf, MPI_DOUBLE, own, beyond, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, MPI_DOUBLE, own, beyond, MPI_REPLACE));
  PetscCall(VecRestoreArrayRead(potential, &own));
  for (PetscInt k = 0; k < count; k++)
    if (network->links.items[k].beyond < 0) beyond[k] = 0;
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The square of the norm of a density with the mean 0 and the square 1 on a side. The longest wave along the side has
   the largest, coth(m) / (m K) with m = pi sqrt(K_along / K), and coth(m) <= sqrt(1 + 1 / m^2). */
static double TraceConstant(const KwCellBounds *bounds, int dim, int normal) {
  double along = INFINITY;
  for (int i = 0; i < dim; i++)
    if (i != normal) along = PetscMin(along, bounds->least[i]);
  const double inverse2 = bounds->least[normal] / (PETSC_PI * PETSC_PI * along);
  return sqrt(inverse2 * (1 + inverse2)) / bounds->least[normal];
}

/* Gives the cell its part of the face's residual, less the flow. Returns the square that a Robin side pays for the
 * rest. */
static double AddLink(const KwNetwork *network, const KwLink *link, double drop, Holding *holding) {
  const KwCellBounds *bounds = &network->bounds[link->cell];
  const int normal = KwSideDirection(link->side);
  const double flow = Conductance(network, link) * drop, own = OwnShare(network, link), rest = 1 - own;
  const double mean = own * link->defect.mean - flow;
  const double variance = own * own * fmax(link->defect.square - PetscSqr(link->defect.mean), 0);
  double reach = 1 / sqrt(3 * bounds->least[normal]);
  if (link->share < 1) reach += sqrt((1 / link->share - 1) * TraceConstant(bounds, network->space->dim, normal));
  holding->side[link->side].mean += mean;
  holding->side[link->side].square += (variance + mean * mean) / link->share;
  holding->reach = PetscMax(holding->reach, reach);
  if (link->beyond >= 0 || isinf(link->resistance)) return 0;
  return fmax(
      rest * rest * link->overSink.square + 2 * rest * flow * link->overSink.mean + flow * flow * link->resistance, 0);
}

/* Of all that a cell holds, against functions with the mean 0. The means on two opposite sides are those of a flux that
   is linear between them. */
static double BoundNorm(const KwNetwork *network, KwLocal cell, const Holding *holding) {
  const KwCellBounds *bounds = &network->bounds[cell];
  const KwMoments inside = network->inside[cell];
  const int dim = network->space->dim;
  double ofMeans = 0, ofWaves = 0, least = INFINITY;
  for (int i = 0; i < dim; i++) {
    const KwMoments *sides = holding->side + 2 * (ptrdiff_t)i;
    ofMeans +=
        (PetscSqr(sides[0].mean) - sides[0].mean * sides[1].mean + PetscSqr(sides[1].mean)) / (3 * bounds->least[i]);
    for (int end = 0; end < 2; end++) {
      const double variance = sides[end].square - PetscSqr(sides[end].mean);
      if (variance > 0) ofWaves += sqrt(variance * TraceConstant(bounds, dim, i));
    }
    least = PetscMin(least, bounds->least[i]);
  }
  return sqrt(ofMeans) + ofWaves +
         sqrt(fmax(inside.square - PetscSqr(inside.mean), 0) / (PETSC_PI * PETSC_PI * least + bounds->leastReaction));
}

/* A mean that the solver leaves on a cell is multiplied by the mean of w there. A path to the best drain bounds that,
   and it crosses each cell at most once. Scales the squares so that they include this. */
static PetscErrorCode AddLeftovers(const KwNetwork *network, const Holding holdings[], const double leftovers[],
                                   double drain, double squares[]) {
  PetscFunctionBegin;
  KwSpace space = network->space;
  double path = 0, sums[2] = {0, 0};
  for (KwLocal k = 0; k < space->cellCount; k++) path += 4 * PetscSqr(holdings[k].reach);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &path, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  const double farthest = sqrt(path) + sqrt(drain);
  for (KwLocal k = 0; k < space->cellCount; k++) {
    sums[0] += squares[k];
    sums[1] += fabs(leftovers[k]) / fmax(1 / farthest, sqrt(network->bounds[k].leastReaction));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, space->comm));
  for (KwLocal k = 0; k < space->cellCount; k++)
    squares[k] = sums[0] > 0 ? squares[k] * PetscSqr(1 + sums[1] / sqrt(sums[0]))
                             : PetscSqr(sums[1]) / (double)space->globalCellCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Equilibrate(KwNetwork *network, double squares[]) {
  PetscFunctionBegin;
  const KwLocal cells = network->space->cellCount;
  KwLocal pinned = -1;
  Vec potential = NULL;
  const double *at = NULL;
  double drain = 0, *beyond = NULL, *leftovers = NULL, *own = NULL;
  Holding *holdings = NULL;
  PetscCall(FindDrain(network, &drain, &pinned));
  PetscCall(Solve(network, pinned, &potential));
  PetscCall(PetscCalloc4(network->links.count, &beyond, cells, &holdings, cells, &leftovers, cells, &own));
  PetscCall(GatherBeyond(network, potential, beyond));
  PetscCall(VecGetArrayRead(potential, &at));
  for (size_t k = 0; k < network->links.count; k++) {
    const KwLink *link = &network->links.items[k];
    own[link->cell] += AddLink(network, link, at[link->cell] - beyond[k], &holdings[link->cell]);
  }
  for (KwLocal k = 0; k < cells; k++) {
    const double sink = network->bounds[k].leastReaction * at[k];
    own[k] += PetscSqr(BoundNorm(network, k, &holdings[k])) + sink * at[k];
    leftovers[k] = network->inside[k].mean - sink;
    for (int side = 0; side < KW_MAX_SIDES; side++) leftovers[k] += holdings[k].side[side].mean;
  }
  if (pinned >= 0) leftovers[pinned] = 0;
  PetscCall(VecRestoreArrayRead(potential, &at));
  PetscCall(VecDestroy(&potential));
  PetscCall(AddLeftovers(network, holdings, leftovers, drain, own));
  for (KwLocal k = 0; k < cells; k++) squares[k] += own[k];
  PetscCall(PetscFree4(beyond, holdings, leftovers, own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddEquilibration(const KwSolution *solution, double squares[], KwFlaws *flaws) {
  PetscFunctionBegin;
  KwNetwork network;
  const PetscErrorCode status = KwNetworkCreate(solution, &network);
  if (!status) PetscCall(Equilibrate(&network, squares));
  if (!status) PetscCallMPI(MPI_Allreduce(&network.flaws, flaws, 2, MPI_C_BOOL, MPI_LOR, solution->space->comm));
  PetscCall(KwNetworkDestroy(&network));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
