/* ConformMesh, algorithm 1 of Dijkstra and Toshniwal. The split cells of each level must be a union of supports
   (assumption 5.1), leave the rest of every support connected (5.2), and come in pairs along a cubic direction (5.3).
   Every refinement grades the mesh. */
#include "space/hierarchical/projection.h"
#include "space/hierarchical/view.h"

enum { MOST_DEGREE = 3, SIDE = 8 };

/* The cells within the degree of a split cell, as the bits of a board with SIDE columns. The last stays empty. */
typedef uint64_t Board;

typedef struct {
  KwCell centre;
  const int *degree;
  Board inPatch, split;
} Window;

static int Bit(const Window *window, const KwCell *cell) {
  return (int)(cell->index[0] - window->centre.index[0] + MOST_DEGREE +
               SIDE * (cell->index[1] - window->centre.index[1] + MOST_DEGREE));
}

/* The support of B-spline (a, b) of those on the centre. */
static Board Support(const Window *window, int a, int b) {
  const Board row = ((Board)2 << window->degree[0]) - 1;
  Board support = 0;
  for (int y = 0; y <= window->degree[1]; y++) support |= row << (SIDE * y);
  return support << (MOST_DEGREE - window->degree[0] + a + SIDE * (MOST_DEGREE - window->degree[1] + b)) &
         window->inPatch;
}

static bool IsConnected(Board cells) {
  Board reached = cells & -cells;
  for (Board before = 0; reached != before;) {
    before = reached;
    reached |= (reached << 1 | reached >> 1 | reached << SIDE | reached >> SIDE) & cells;
  }
  return reached == cells;
}

/* Whether a support begins and ends with whole pairs, so that the pair rule will not widen it. */
static bool KeepsPairs(const Window *window, int a, int b) {
  const int place[2] = {a, b};
  for (int i = 0; i < 2; i++)
    if (window->degree[i] == 3 && (window->centre.index[i] - 3 + place[i]) % 2) return false;
  return true;
}

/* Only a quadratic support has a middle cell. Both cells of a pair must rate the cubic ones alike. */
static int OffCentre(const Window *window, int direction, int place) {
  return window->degree[direction] == 2 && place != 1;
}

/* What is missing of the support that needs the fewest cells; of equals, the most central one. */
static Board CoverBySupport(const Window *window) {
  Board best = 0;
  int leastCost = INT_MAX;
  for (int b = 0; b <= window->degree[1]; b++)
    for (int a = 0; a <= window->degree[0]; a++) {
      const Board missing = Support(window, a, b) & ~window->split;
      if (!missing) return 0;
      const int cost = SIDE * __builtin_popcountll(missing) + OffCentre(window, 0, a) + OffCentre(window, 1, b);
      if (cost >= leastCost || !KeepsPairs(window, a, b)) continue;
      leastCost = cost;
      best = missing;
    }
  return best;
}

static Board CompletePairs(const Window *window) {
  Board partners = 0;
  for (int i = 0; i < 2; i++) {
    KwCell partner = window->centre;
    partner.index[i] ^= window->degree[i] == 3;
    partners |= (Board)1 << Bit(window, &partner);
  }
  return partners & window->inPatch & ~window->split;
}

static Board ConnectSupports(const Window *window) {
  Board missing = 0;
  for (int b = 0; b <= window->degree[1]; b++)
    for (int a = 0; a <= window->degree[0]; a++) {
      const Board rest = Support(window, a, b) & ~window->split;
      if (!IsConnected(rest)) missing |= rest;
    }
  return missing;
}

/* A rule waits until those before it ask for nothing: what they add often satisfies it. */
enum { RULE_COUNT = 3 };
static Board (*const rules[RULE_COUNT])(const Window *) = {CompletePairs, CoverBySupport, ConnectSupports};

static PetscErrorCode ApplyRules(KwSpace space, KwMeshView *view, const KwCell *centre, KwCellList wanted[RULE_COUNT]) {
  PetscFunctionBegin;
  Window window = {.centre = *centre, .degree = space->options.degree};
  const KwCellRange range = KwCellsAround(view->mesh, centre, window.degree, window.degree);
  KwCell cell = range.lower;
  do {
    bool split = false;
    PetscCall(KwMeshViewIsSplit(view, &cell, &split));
    window.inPatch |= (Board)1 << Bit(&window, &cell);
    window.split |= (Board)split << Bit(&window, &cell);
  } while (KwCellRangeNext(&range, &cell));
  for (int rule = 0; rule < RULE_COUNT && window.split != window.inPatch; rule++) {
    const Board missing = rules[rule](&window);
    if (!missing) continue;
    do {
      if (missing >> Bit(&window, &cell) & 1) KwArrayAppend(&wanted[rule], cell);
    } while (KwCellRangeNext(&range, &cell));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each split cell is looked at by the rank that has its first descendant. */
static PetscErrorCode FindWanted(KwSpace space, KwCellList wanted[RULE_COUNT]) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  KwMeshView view = KwMeshViewEmpty(mesh);
  KwCellList split = {0};
  for (KwLocal k = 0; k < mesh->count; k++)
    for (KwCell cell = mesh->cells[k]; KwCellIsFirstChild(mesh, &cell);) {
      cell = KwCellAncestor(mesh, &cell, cell.level - 1);
      KwArrayAppend(&split, cell);
      PetscCall(KwMeshViewAdd(&view, &cell, space->options.degree));
    }
  PetscCall(KwMeshViewAsk(&view));
  for (size_t k = 0; k < split.count; k++) PetscCall(ApplyRules(space, &view, &split.items[k], wanted));
  PetscCall(KwMeshViewDestroy(&view));
  PetscCall(PetscFree(split.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splits the wanted cells or, where one is absent, the active cell that holds it. */
static PetscErrorCode SplitWanted(const KwCellList *wanted, KwSpace *space) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(*space)->mesh;
  KwExchange exchange = NULL;
  KwCell *received = NULL;
  KwSpace refined = NULL;
  bool *marked = NULL;
  PetscCall(PetscCalloc1(mesh->count, &marked));
  PetscCall(KwMeshRoute(mesh, (KwLocal)wanted->count, sizeof(KwCell), wanted->items, &exchange, &received));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(mesh, &received[k], found);
    marked[found] = true;
  }
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(received));
  const PetscErrorCode status = KwHierarchicalRefine(*space, (KwMarks){KW_MARK_CELLS, marked}, INT_MAX, &refined);
  PetscCall(PetscFree(marked));
  PetscCall(status);
  PetscCall(KwSpaceDestroy(space));
  *space = refined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalConform(KwSpace *space) {
  PetscFunctionBegin;
  for (int first = 0; first < RULE_COUNT;) {
    KwCellList wanted[RULE_COUNT] = {0};
    PetscCall(FindWanted(*space, wanted));
    for (first = 0; first < RULE_COUNT && !wanted[first].count;) first++;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, (*space)->comm));
    const PetscErrorCode status = first < RULE_COUNT ? SplitWanted(&wanted[first], space) : PETSC_SUCCESS;
    for (int rule = 0; rule < RULE_COUNT; rule++) PetscCall(PetscFree(wanted[rule].items));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwHierarchicalCanConform(KwSpace space) {
  const KwSpaceOptions *options = &space->options;
  return space->dim == 2 && options->degree[0] <= MOST_DEGREE && options->degree[1] <= MOST_DEGREE &&
         options->subdivision == 2 && options->admissibility != KW_ADMISSIBILITY_NONE &&
         options->admissibilityClass == 2 && !KwDepartureFromSetting(space);
}
