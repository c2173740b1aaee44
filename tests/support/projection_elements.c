#include "support/projection_elements.h"

#include "support/harness.h"

typedef struct {
  int *firstCell;
  KW_ARRAY(int) numbers; /* for each element its two counts, then its cells */
} Listener;

static void Listen(void *context, int ownCount, int count, const PetscSFNode cells[]) {
  Listener *listener = context;
  assert_ok(KwArrayReserve(&listener->numbers, listener->numbers.count + 2 + count));
  int *next = listener->numbers.items + listener->numbers.count;
  *next++ = ownCount;
  *next++ = count;
  for (int c = 0; c < count; c++) next[c] = listener->firstCell[cells[c].rank] + (int)cells[c].index;
  listener->numbers.count += 2 + count;
}

/* [ranks + 1]: the sums of `count` over the ranks before each. */
static int *Offsets(MPI_Comm comm, int count) {
  int *offsets = NULL;
  assert_ok(PetscCalloc1(KwRankCount(comm) + 1, &offsets));
  MPI_Allgather(&count, 1, MPI_INT, offsets + 1, 1, MPI_INT, comm);
  for (int rank = 0; rank < KwRankCount(comm); rank++) offsets[rank + 1] += offsets[rank];
  return offsets;
}

static int ByFirstCell(const void *a, const void *b) {
  return *((const ProjectionElement *)a)->cells - *((const ProjectionElement *)b)->cells;
}

static void AssertTiling(const ProjectionElements *list, int cellCount) {
  int *times = NULL;
  assert_ok(PetscCalloc1(cellCount, &times));
  for (int e = 0; e < list->count; e++)
    for (int c = 0; c < list->elements[e].ownCount; c++) times[list->elements[e].cells[c]]++;
  for (int cell = 0; cell < cellCount; cell++) assert_int_equal(times[cell], 1);
  assert_ok(PetscFree(times));
}

Vec ProjectAndListElements(KwSpace space, KwCoefficient function, KwLocalSolver solver, ProjectionElements *list) {
  const int ranks = KwRankCount(space->comm);
  Listener listener = {.firstCell = Offsets(space->comm, space->cellCount)};
  Vec result = NULL;
  assert_ok(KwBezierProject(space, function, 0,
                            &(KwBezierOptions){.solver = solver, .observe = Listen, .context = &listener}, &result));
  int *offsets = Offsets(space->comm, (int)listener.numbers.count), *lengths = NULL;
  *list = (ProjectionElements){0};
  assert_ok(PetscMalloc1(ranks, &lengths));
  assert_ok(PetscMalloc2(offsets[ranks], &list->numbers, offsets[ranks], &list->elements));
  for (int rank = 0; rank < ranks; rank++) lengths[rank] = offsets[rank + 1] - offsets[rank];
  MPI_Allgatherv(listener.numbers.items, (int)listener.numbers.count, MPI_INT, list->numbers, lengths, offsets, MPI_INT,
                 space->comm);
  for (const int *next = list->numbers; next < list->numbers + offsets[ranks]; next += 2 + next[1]) {
    list->elements[list->count++] = (ProjectionElement){next[0], next[1], next + 2};
    list->grownCount += next[1] > next[0];
    list->largest = PetscMax(list->largest, next[1]);
  }
  qsort(list->elements, list->count, sizeof *list->elements, ByFirstCell);
  AssertTiling(list, (int)space->globalCellCount);
  assert_ok(PetscFree(offsets));
  assert_ok(PetscFree(lengths));
  assert_ok(PetscFree(listener.firstCell));
  assert_ok(PetscFree(listener.numbers.items));
  return result;
}

void ProjectionElementsDestroy(ProjectionElements *list) {
  assert_ok(PetscFree2(list->numbers, list->elements));
}

KwCoefficient FunctionFromText(const char *text) {
  KwCoefficient function = NULL;
  assert_ok(KwCoefficientCreateFromText("target", text, &function));
  return function;
}

KwSpace UnitBoxSpace(MPI_Comm comm, int dim, KwSpaceOptions options, int cells) {
  KwGeometry geometry = NULL;
  KwSpace space = NULL;
  for (int i = 0; i < KW_MAX_DIM; i++) options.cells[i] = cells;
  assert_ok(KwGeometryCreateBox(dim, (const double[]){0, 0, 0}, (const double[]){1, 1, 1}, &geometry));
  assert_ok(KwSpaceCreate(comm, geometry, &options, &space));
  return space;
}

void RefineInBox(KwSpace *space, const double lower[], const double upper[]) {
  KwSpace refined = NULL;
  bool *flags = NULL;
  assert_ok(PetscMalloc1((*space)->cellCount, &flags));
  for (KwLocal cell = 0; cell < (*space)->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(*space, cell, &box);
    const KwPatchPoint centre = KwCellPoint((*space)->geometry, &box, (const double[]){0.5, 0.5, 0.5});
    flags[cell] = true;
    for (int i = 0; i < (*space)->dim; i++)
      flags[cell] = flags[cell] && centre.parameter[i] > lower[i] && centre.parameter[i] < upper[i];
  }
  assert_ok(KwSpaceRefine(*space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
  assert_ok(PetscFree(flags));
  assert_ok(KwSpaceDestroy(space));
  *space = refined;
}
