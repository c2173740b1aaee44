#include "projection/bezier.h"

#include "base/exchange.h"
#include "projection/growth.h"
#include "projection/moments.h"
#include "space/dof_map.h"
#include "space/projection_mesh.h"

/* The two sums of a function's weighted average. */
typedef struct {
  double weighted, weight;
} Average;

typedef struct {
  int64_t unknown;
  Average average;
} Contribution;

typedef struct {
  KwLocal generator;
  PetscSFNode cell;
} Member;

typedef struct {
  KwSpace space;
  KwBezierOptions options;
  PetscLayout layout;
  KwCellStore store;
  KwLocalFit fit;

  PetscSFNode *generators;
  Member *members; /* the other cells in the elements of the local generators */
  KwLocal *firstMember, *nextMember;

  Average *averages; /* of the local unknowns */
  KW_ARRAY(Contribution) abroad;
  KW_ARRAY(KwElement) growing;
} Projector;

/* Tells each generator its cells, and fetches those. */
static PetscErrorCode GatherElements(Projector *projector) {
  PetscFunctionBegin;
  KwSpace space = projector->space;
  const int rank = projector->store.rank;
  KW_ARRAY(Member) members = {0};
  KW_ARRAY(int) destination = {0};
  KwLocal count = 0;
  PetscCall(PetscMalloc2(space->cellCount, &projector->generators, space->cellCount, &projector->firstMember));
  PetscCall(KwSpaceFindProjectionElements(space, projector->generators));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    const PetscSFNode generator = projector->generators[cell];
    projector->firstMember[cell] = -1;
    if (generator.rank == rank && generator.index == cell) continue;
    KwArrayAppend(&members, (Member){(KwLocal)generator.index, {rank, cell}});
    KwArrayAppend(&destination, (int)generator.rank);
  }
  PetscCall(KwDeliver(space->comm, (KwLocal)members.count, destination.items, sizeof(Member), members.items, &count,
                      &projector->members));
  PetscCall(PetscMalloc1(count, &projector->nextMember));
  for (KwLocal k = count - 1; k >= 0; k--) {
    projector->nextMember[k] = projector->firstMember[projector->members[k].generator];
    projector->firstMember[projector->members[k].generator] = k;
    PetscCall(KwCellStoreRequest(&projector->store, projector->members[k].cell));
  }
  PetscCall(KwCellStoreFetch(&projector->store));
  PetscCall(PetscFree(members.items));
  PetscCall(PetscFree(destination.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Observe(const Projector *projector, int ownCount, int count, const PetscSFNode cells[]) {
  if (projector->options.observe) projector->options.observe(projector->options.context, ownCount, count, cells);
}

/* Most cells carry just their own tensor-product functions, whose projection is a product of univariate ones. False if
   this cell does not. */
static bool ProjectTensorCell(Projector *projector, const KwBlock *block, KwLocal member) {
  const KwMomentTables *tables = &projector->store.tables;
  const size_t size = tables->size;
  const KwLocal *rows = block->function + member * size, cell = block->cell[member];
  for (size_t a = 0; a < size; a++)
    if (KwSparseRowLength(&block->C, rows[a]) != 1) return false;

  static const double unit = 1;
  const double *from[KW_MAX_DIM] = {0}, *mean[KW_MAX_DIM] = {&unit, &unit, &unit};
  for (int i = 0; i < tables->dim; i++) {
    from[i] = tables->fromMoments[i] + KwMomentTableOffset(block, member, i);
    mean[i] = tables->toMoments[i] + KwMomentTableOffset(block, member, i);
  }
  double coefficients[KW_MOST_MOMENTS];
  memcpy(coefficients, projector->store.moments + cell * size, sizeof(double) * size);
  KwTensorApply(tables->dim, tables->order, from, coefficients);
  const double measure = KwCellMeasure(projector->space, cell);
  for (int z = 0, a = 0; z < tables->order[2]; z++)
    for (int y = 0; y < tables->order[1]; y++)
      for (int x = 0; x < tables->order[0]; x++, a++) {
        const double integral = measure * mean[2][z] * mean[1][y] * mean[0][x];
        Average *average = &projector->averages[*KwSparseRowColumns(&block->C, rows[a])];
        average->weighted += integral * coefficients[a];
        average->weight += integral * *KwSparseRowValues(&block->C, rows[a]);
      }
  Observe(projector, 1, 1, &projector->generators[cell]);
  return true;
}

static PetscErrorCode Contribute(Projector *projector, int64_t unknown, Average average) {
  PetscFunctionBegin;
  const KwDofMap *dofs = &projector->space->dofs;
  if (unknown < dofs->first || unknown >= dofs->first + dofs->ownedCount) {
    KwArrayAppend(&projector->abroad, (Contribution){unknown, average});
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  projector->averages[unknown - dofs->first].weighted += average.weighted;
  projector->averages[unknown - dofs->first].weight += average.weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An element that must grow first is left with unsettled functions. */
static PetscErrorCode ProjectElement(Projector *projector, KwElement *element) {
  PetscFunctionBegin;
  const KwLocalFit *fit = &projector->fit;
  PetscCall(KwLocalFitElement(&projector->fit, element));
  if (element->unsettled.count) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t j = 0; j < fit->unknown.count; j++) {
    const double integral = fit->integral.items[j];
    if (integral > 0)
      PetscCall(
          Contribute(projector, fit->unknown.items[j], (Average){integral * fit->coefficient.items[j], integral}));
  }
  Observe(projector, element->ownCount, (int)element->cells.count, element->cells.items);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyElement(KwElement *element) {
  PetscFunctionBegin;
  PetscCall(PetscFree(element->cells.items));
  PetscCall(PetscFree(element->unsettled.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectBlock(Projector *projector, const KwBlock *block) {
  PetscFunctionBegin;
  KwElement element = {0};
  for (KwLocal member = 0; member < block->cellCount; member++) {
    const KwLocal cell = block->cell[member];
    const PetscSFNode generator = projector->generators[cell];
    if (generator.rank != projector->store.rank || generator.index != cell) continue;
    if (projector->firstMember[cell] < 0 && projector->options.solver == KW_LOCAL_QR &&
        ProjectTensorCell(projector, block, member))
      continue;
    element.cells.count = 0;
    KwArrayAppend(&element.cells, generator);
    for (KwLocal k = projector->firstMember[cell]; k >= 0; k = projector->nextMember[k])
      KwArrayAppend(&element.cells, projector->members[k].cell);
    element.ownCount = (int)element.cells.count;
    PetscCall(ProjectElement(projector, &element));
    if (!element.unsettled.count) continue;
    KwArrayAppend(&projector->growing, element);
    element = (KwElement){0};
  }
  PetscCall(DestroyElement(&element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GrowAndProject(Projector *projector) {
  PetscFunctionBegin;
  KwElement *elements = projector->growing.items;
  for (size_t count = projector->growing.count;;) {
    int going = count > 0;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &going, 1, MPI_INT, MPI_LOR, projector->space->comm));
    if (!going) break;
    PetscCall(KwGrowElements(&projector->store, projector->layout, count, elements));
    size_t left = 0;
    for (size_t e = 0; e < count; e++) {
      PetscCall(ProjectElement(projector, &elements[e]));
      if (elements[e].unsettled.count)
        elements[left++] = elements[e];
      else
        PetscCall(DestroyElement(&elements[e]));
    }
    count = left;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeAverages(Projector *projector, Vec result) {
  PetscFunctionBegin;
  const KwDofMap *dofs = &projector->space->dofs;
  Contribution *received = NULL;
  KwLocal count = 0;
  int *owners = NULL;
  double *values = NULL;
  for (KwLocal k = 0; k < dofs->ghostCount; k++)
    PetscCall(Contribute(projector, dofs->ghostGlobal[k], projector->averages[dofs->ownedCount + k]));
  PetscCall(PetscMalloc1(projector->abroad.count, &owners));
  for (size_t k = 0; k < projector->abroad.count; k++)
    PetscCall(PetscLayoutFindOwner(projector->layout, (PetscInt)projector->abroad.items[k].unknown, &owners[k]));
  PetscCall(KwDeliver(dofs->comm, (KwLocal)projector->abroad.count, owners, sizeof(Contribution),
                      projector->abroad.items, &count, &received));
  for (KwLocal k = 0; k < count; k++) PetscCall(Contribute(projector, received[k].unknown, received[k].average));
  PetscCall(VecGetArrayWrite(result, &values));
  for (KwLocal i = 0; i < dofs->ownedCount; i++)
    values[i] = projector->averages[i].weighted / projector->averages[i].weight;
  PetscCall(VecRestoreArrayWrite(result, &values));
  PetscCall(PetscFree(owners));
  PetscCall(PetscFree(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOnTruncated(KwSpace space, const double moments[], KwBezierOptions options, Vec *result) {
  PetscFunctionBegin;
  Projector projector = {.space = space, .options = options};
  PetscCall(KwSpaceCreateVector(space, result));
  PetscCall(VecGetLayout(*result, &projector.layout));
  PetscCall(KwCellStoreCreate(space, moments, &projector.store));
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&space->dofs), &projector.averages));
  projector.fit = KwLocalFitEmpty(&projector.store, options.solver);

  PetscCall(GatherElements(&projector));
  for (int b = 0; b < space->blockCount; b++) PetscCall(ProjectBlock(&projector, &space->blocks[b]));
  PetscCall(GrowAndProject(&projector));
  PetscCall(TakeAverages(&projector, *result));

  if (options.factorisations) *options.factorisations = projector.fit.factorisations;
  PetscCall(KwLocalFitDestroy(&projector.fit));
  PetscCall(KwCellStoreDestroy(&projector.store));
  PetscCall(PetscFree2(projector.generators, projector.firstMember));
  PetscCall(PetscFree(projector.members));
  PetscCall(PetscFree(projector.nextMember));
  PetscCall(PetscFree(projector.averages));
  PetscCall(PetscFree(projector.abroad.items));
  PetscCall(PetscFree(projector.growing.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBezierProjectMoments(KwSpace space, const double moments[], const KwBezierOptions *options,
                                      Vec *result) {
  PetscFunctionBegin;
  KwSpace truncated = NULL;
  Mat change = NULL;
  PetscCall(KwSpaceCreateTruncated(space, &truncated, &change));
  PetscCall(ProjectOnTruncated(truncated, moments, options ? *options : (KwBezierOptions){0}, result));
  if (change) {
    Vec projected = *result;
    PetscCall(KwSpaceCreateVector(space, result));
    PetscCall(MatMult(change, projected, *result));
    PetscCall(VecDestroy(&projected));
  }
  PetscCall(MatDestroy(&change));
  PetscCall(KwSpaceDestroy(&truncated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBezierProject(KwSpace space, KwCoefficient function, double time, const KwBezierOptions *options,
                               Vec *result) {
  PetscFunctionBegin;
  double *moments = NULL;
  PetscCall(KwMomentsOfFunction(space, function, time, &moments));
  PetscCall(KwBezierProjectMoments(space, moments, options, result));
  PetscCall(PetscFree(moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double KwBezierRounding(const KwSpaceOptions *options, int dim) {
  double rounding = PETSC_MACHINE_EPSILON;
  for (int i = 0; i < dim; i++) rounding *= pow(10, PetscMax(options->degree[i] - 3, 0));
  return rounding;
}
