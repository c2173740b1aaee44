/* The distributed hierarchical mesh: active cells in Morton order, a contiguous piece on each rank. */
#pragma once
#include "base/array.h"
#include "base/exchange.h"
#include "geometry/geometry.h"
#include "space/options.h"

/* A cell of any level, active or not. As a position, it stands for its lower corner. */
typedef struct {
  int64_t index[KW_MAX_DIM];
  int32_t patch, level;
} KwCell;

typedef KW_ARRAY(KwCell) KwCellList;

/* The cells of one level and patch from `lower` to `upper`, both included. */
typedef struct {
  KwCell lower;
  int64_t upper[KW_MAX_DIM];
} KwCellRange;

typedef struct {
  MPI_Comm comm;
  int rank, rankCount;
  KwGeometry geometry;
  int dim, subdivision, childCount;
  int rootsPerSpan[KW_MAX_DIM];
  int shortRun;                     /* cells in a box two supports wide */
  int levelLimit;                   /* deeper indices would overflow */
  int64_t power[KW_MAX_LEVELS + 1]; /* of the subdivision, up to levelLimit */

  KwLocal count;
  KwCell *cells;        /* a rank never holds only some of a cell's children, if all are active */
  KwCell *markers;      /* [rankCount + 1]: where each rank's piece starts; the next rank's marker if it is empty */
  int64_t *cellsBefore; /* [rankCount + 1] */
  int64_t globalCount;
  int levelCount;
  uint64_t activeLevels; /* a bit for each level with an active cell on any rank */
} KwMesh;

/* Collective. A mesh with no cells yet. */
PetscErrorCode KwMeshCreateEmpty(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwMesh *mesh);
PetscErrorCode KwMeshDestroy(KwMesh *mesh);

/* Collective. Gives an empty mesh its level 0. Each `group` of consecutive ranks has the share that it has of `finer`,
   or an even one for NULL, and the first of the group holds it. */
PetscErrorCode KwMeshFillRoots(KwMesh *mesh, const KwMesh *finer, int group);
/* Collective. Gives an empty mesh these cells, which are in order, rank after rank. Empties the list. */
PetscErrorCode KwMeshFillBalanced(KwMesh *mesh, KwCellList *cells);
/* The same, but the cells go to the first rank of their group, and leave it only to keep a family whole. */
PetscErrorCode KwMeshFillInherited(KwMesh *mesh, int group, KwCellList *cells);
/* The same, but every cell stays on its rank. Families may be divided, so this mesh must not be coarsened. */
PetscErrorCode KwMeshFillInPlace(KwMesh *mesh, KwCellList *cells);

/* The mesh's settings, without its cells. */
static inline KwMesh KwMeshLike(const KwMesh *mesh) {
  KwMesh empty = *mesh;
  empty.count = 0;
  empty.cells = empty.markers = NULL;
  empty.cellsBefore = NULL;
  return empty;
}

static inline int64_t KwMeshCellsPerSpan(const KwMesh *mesh, int level, int direction) {
  return direction < mesh->dim ? mesh->rootsPerSpan[direction] * mesh->power[level] : 1;
}

static inline int64_t KwMeshCellsPerPatch(const KwMesh *mesh, int patch, int level, int direction) {
  return mesh->geometry->patches[patch].axis[direction].spanCount * KwMeshCellsPerSpan(mesh, level, direction);
}

static inline KwCell KwCellAncestor(const KwMesh *mesh, const KwCell *cell, int level) {
  KwCell ancestor = {.patch = cell->patch, .level = level};
  const int steps = cell->level - level;
  for (int i = 0; i < KW_MAX_DIM; i++)
    ancestor.index[i] = mesh->subdivision == 2 ? cell->index[i] >> steps : cell->index[i] / mesh->power[steps];
  return ancestor;
}

static inline bool KwCellEqual(const KwCell *a, const KwCell *b) {
  return a->index[0] == b->index[0] && a->index[1] == b->index[1] && a->index[2] == b->index[2] &&
         a->level == b->level && a->patch == b->patch;
}

static inline bool KwCellContains(const KwMesh *mesh, const KwCell *outer, const KwCell *inner) {
  if (inner->level < outer->level) return false;
  const KwCell ancestor = KwCellAncestor(mesh, inner, outer->level);
  return KwCellEqual(&ancestor, outer);
}

/* Children count in Morton order, from 0. */
KwCell KwCellChild(const KwMesh *mesh, const KwCell *cell, int child);
bool KwCellIsFirstChild(const KwMesh *mesh, const KwCell *cell);
/* Whether local cell k and those after it are all the children of one cell. */
bool KwMeshStartsFamily(const KwMesh *mesh, KwLocal k);

/* Steps through a range; start at range->lower. False after the last cell. */
static inline bool KwCellRangeNext(const KwCellRange *range, KwCell *cell) {
  for (int i = 0; i < KW_MAX_DIM; i++) {
    if (cell->index[i]++ < range->upper[i]) return true;
    cell->index[i] = range->lower.index[i];
  }
  return false;
}

/* The cell of the neighbouring patch that touches `cell` across a side of its patch. */
KwCell KwCellAcrossInterface(const KwMesh *mesh, const KwCell *cell, int side);

/* Negative, zero or positive, as position a comes before, at or after position b. */
int KwComparePositions(const KwMesh *mesh, const KwCell *a, const KwCell *b);

int KwMeshOwner(const KwMesh *mesh, const KwCell *position);
/* The local cell at a position that this rank owns. `hint` is a guess, such as the last answer. */
KwLocal KwMeshFind(const KwMesh *mesh, const KwCell *position, KwLocal hint);
bool KwMeshOwnsRange(const KwMesh *mesh, const KwCellRange *range);

/* Collective. Sends each item to the owner of its position, the KwCell that it starts with. */
PetscErrorCode KwMeshRoute(const KwMesh *mesh, KwLocal count, size_t itemSize, const void *items, KwExchange *exchange,
                           void *receivedAddress);

typedef struct {
  int level; /* less than the cell's if that is absent, more if it is deactivated */
  int rank;  /* the owner, if the cell is active */
} KwCellAnswer;

/* Collective. The level of the active cell at a position within each of these cells. */
PetscErrorCode KwMeshAsk(const KwMesh *mesh, KwLocal count, const KwCell cells[], KwCellAnswer answers[]);
