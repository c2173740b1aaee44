/* Well-behaved border elements and their projection elements: definitions 3.6 and 3.7 of Dijkstra and Toshniwal. */
#include "space/hierarchical/projection.h"
#include "space/hierarchical/view.h"

/* A border element's claim on a cell of its projection element. */
typedef struct {
  KwCell cell;
  PetscSFNode generator;
} Claim;

typedef struct {
  const KwMesh *mesh;
  int layers[KW_MAX_DIM]; /* of cells behind a border that passive B-splines reach: the degree, for simple knots */
  KwMeshView parents;
  KW_ARRAY(Claim) claims;
} Survey;

/* Whether the cell at an offset lies in the patch but not in Omega_l. */
static PetscErrorCode IsOutside(Survey *survey, const KwCell *cell, const int offset[KW_MAX_DIM], bool *outside) {
  PetscFunctionBegin;
  KwCell other = *cell;
  bool inside = true;
  *outside = false;
  for (int i = 0; i < survey->mesh->dim; i++) {
    other.index[i] += offset[i];
    if (other.index[i] < 0 || other.index[i] >= KwMeshCellsPerPatch(survey->mesh, cell->patch, cell->level, i))
      PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwCell parent = KwCellAncestor(survey->mesh, &other, cell->level - 1);
  PetscCall(KwMeshViewIsSplit(&survey->parents, &parent, &inside));
  *outside = !inside;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of the inward normals of the fewest facets that describe where the cell meets the border; 0 if it does not.
   Only facets on its parent's boundary can count, so a set of directions names a neighbour. */
static PetscErrorCode FindDirection(Survey *survey, const KwCell *cell, int direction[KW_MAX_DIM]) {
  PetscFunctionBegin;
  const int dim = survey->mesh->dim, subdivision = survey->mesh->subdivision;
  int outward[KW_MAX_DIM] = {0}, needed = 0;
  bool covered[1 << KW_MAX_DIM] = {false}; /* this neighbour is outside, or one that shares more with the cell is */
  for (int i = 0; i < dim; i++) {
    const int64_t place = cell->index[i] % subdivision;
    outward[i] = (place == subdivision - 1) - (place == 0);
  }
  for (int set = 1; set < 1 << dim; set++) {
    int offset[KW_MAX_DIM] = {0};
    for (int i = 0; i < dim; i++) {
      if (!(set >> i & 1)) continue;
      offset[i] = outward[i];
      covered[set] = covered[set] || covered[set ^ 1 << i];
    }
    if (covered[set]) continue;
    PetscCall(IsOutside(survey, cell, offset, &covered[set]));
    if (covered[set]) needed |= set;
  }
  for (int i = 0; i < KW_MAX_DIM; i++) direction[i] = needed >> i & 1 ? -outward[i] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along each axis the border is either at the cell or at least `layers` cells away. */
static PetscErrorCode IsWellBehaved(Survey *survey, const KwCell *cell, bool *wellBehaved) {
  PetscFunctionBegin;
  *wellBehaved = true;
  for (int i = 0; i < survey->mesh->dim; i++) {
    bool outside = false;
    for (int steps = 1; steps <= survey->layers[i] && !outside; steps++) {
      for (int sign = -1; sign <= 1 && !outside; sign += 2) {
        int offset[KW_MAX_DIM] = {0};
        offset[i] = sign * steps;
        PetscCall(IsOutside(survey, cell, offset, &outside));
      }
      if (outside && steps > 1) *wellBehaved = false;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The box that reaches `depth` times the layers from the cell along its direction, as far as the patch does. */
static KwCellRange BoxBehind(const Survey *survey, const KwCell *cell, const int direction[KW_MAX_DIM], int depth) {
  int before[KW_MAX_DIM] = {0}, after[KW_MAX_DIM] = {0};
  for (int i = 0; i < survey->mesh->dim; i++)
    if (direction[i]) (direction[i] < 0 ? before : after)[i] = depth * survey->layers[i] - 1;
  return KwCellsAround(survey->mesh, cell, before, after);
}

static PetscErrorCode ExamineCell(Survey *survey, KwLocal number, KwCellRole *role) {
  PetscFunctionBegin;
  const KwCell *cell = &survey->mesh->cells[number];
  int direction[KW_MAX_DIM] = {0};
  bool wellBehaved = false;
  PetscCall(FindDirection(survey, cell, direction));
  if (direction[0] || direction[1] || direction[2]) PetscCall(IsWellBehaved(survey, cell, &wellBehaved));
  if (!wellBehaved) PetscFunctionReturn(PETSC_SUCCESS);

  const KwCellRange element = BoxBehind(survey, cell, direction, 1), room = BoxBehind(survey, cell, direction, 2);
  KwCell other = element.lower;
  do KwArrayAppend(&survey->claims, (Claim){other, {survey->mesh->rank, number}});
  while (KwCellRangeNext(&element, &other));
  other = room.lower;
  do PetscCall(IsOutside(survey, &other, (const int[KW_MAX_DIM]){0}, &role->thin));
  while (!role->thin && KwCellRangeNext(&room, &other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FindCellsNearBorders(KwSpace space, KwCellRole roles[]) {
  for (int l = 1; l < space->blockCount; l++) {
    const KwLevel *level = &KwHierarchyOf(space)->levels[l];
    const int size = KwBlockSize(level->block);
    for (KwLocal node = 0; node < level->block->cellCount; node++) {
      const KwLocal *functions = KwNodeFunctions(level, node);
      bool passive = false;
      for (int a = 0; a < size; a++) passive |= level->functions.items[functions[a]].state == KW_PASSIVE;
      roles[level->block->cell[node]].nearBorder = passive;
    }
  }
}

/* Claims arrive in the order of their generators. */
static PetscErrorCode SettleClaims(const Survey *survey, KwCellRole roles[]) {
  PetscFunctionBegin;
  const KwMesh *mesh = survey->mesh;
  KwExchange exchange = NULL;
  Claim *claims = NULL;
  PetscCall(KwMeshRoute(mesh, (KwLocal)survey->claims.count, sizeof(Claim), survey->claims.items, &exchange, &claims));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(mesh, &claims[k].cell, found);
    if (mesh->cells[found].level != claims[k].cell.level) continue;
    const bool own = claims[k].generator.rank == mesh->rank && claims[k].generator.index == found;
    if (roles[found].elementCount++ == 0 || own) roles[found].generator = claims[k].generator;
  }
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(claims));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindCellRoles(KwSpace space, KwCellRole **roles) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  Survey survey = {.mesh = mesh, .parents = KwMeshViewEmpty(mesh)};
  for (int i = 0; i < mesh->dim; i++)
    survey.layers[i] = space->options.degree[i] / (space->options.degree[i] - space->options.continuity[i]);
  PetscCall(PetscCalloc1(mesh->count, roles));
  FindCellsNearBorders(space, *roles);
  KwCell previous = {.patch = -1};
  for (KwLocal k = 0; k < mesh->count; k++) {
    if (!(*roles)[k].nearBorder) continue;
    const KwCell parent = KwCellAncestor(mesh, &mesh->cells[k], mesh->cells[k].level - 1);
    if (!KwCellEqual(&parent, &previous)) PetscCall(KwMeshViewAdd(&survey.parents, &parent, survey.layers));
    previous = parent;
  }
  PetscCall(KwMeshViewAsk(&survey.parents));
  for (KwLocal k = 0; k < mesh->count; k++)
    if ((*roles)[k].nearBorder) PetscCall(ExamineCell(&survey, k, &(*roles)[k]));
  PetscCall(SettleClaims(&survey, *roles));
  PetscCall(KwMeshViewDestroy(&survey.parents));
  PetscCall(PetscFree(survey.claims.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalFindProjectionElements(KwSpace space, PetscSFNode generators[]) {
  PetscFunctionBegin;
  KwCellRole *roles = NULL;
  PetscCall(KwFindCellRoles(space, &roles));
  for (KwLocal k = 0; k < space->cellCount; k++)
    if (roles[k].elementCount) generators[k] = roles[k].generator;
  PetscCall(PetscFree(roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
