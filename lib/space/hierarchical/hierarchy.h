/* The inside of an HB or THB space. Definitions follow Garau and Vazquez, "Algorithms for the implementation of
   adaptive isogeometric methods using hierarchical splines". */
#pragma once
#include "base/key_set.h"
#include "space/hierarchical/mesh.h"
#include "space/implementation.h"
#include "sparse/row_sum.h"
#include "spline/knots.h"

/* What all cells with one knot pattern share, in one direction. Its number is also that of its extraction. */
typedef struct {
  int reach[2][KW_MAX_ORDER];
  int endMultiplicity[2];
  int32_t child[3];                                     /* the tables of the children; -1 until one is met */
  uint8_t first[3][KW_MAX_ORDER], end[3][KW_MAX_ORDER]; /* the parents of each B-spline on each child */
} KwCellTable;

typedef struct {
  KwKeySet patterns;
  KW_ARRAY(KwCellTable) tables;
  KW_ARRAY(double) twoScale; /* [table][child][B-spline on the child][B-spline on the cell] */
} KwDirectionTables;

typedef enum { KW_PASSIVE, KW_ACTIVE, KW_DEACTIVATED } KwFunctionState;

/* A B-spline of one patch that lives on a node. One on an interface has a twin in each patch. */
typedef struct {
  KwLocal node;              /* the first node that it lives on */
  uint8_t place[KW_MAX_DIM]; /* which of that node's B-splines it is */
  unsigned state : 2;
  bool shared : 1; /* another patch or rank may have it too */
  KwLocal dof;     /* its local unknown if it is active, else -1 */
} KwFunction;

/* A level's nodes are the rank's active cells of that level, and after them the ancestors of its finer cells.
   The level's block holds their arrays, but counts only the active ones, and only the functions on those. */
typedef struct {
  KwLocal nodeCount;
  KwBlock *block;  /* for an ancestor, `cell` is its first local descendant */
  KwLocal *parent; /* [nodeCount]: a node of the level before */
  KW_ARRAY(KwFunction) functions;
  KwLocal blockFunctionCount;
} KwLevel;

typedef struct {
  KwMesh mesh;
  KwKnots (*knots)[KW_MAX_DIM];                 /* [patch] */
  double widths[KW_MAX_LEVELS + 1][KW_MAX_DIM]; /* of a level's cells, as shares of a span */

  /* From KwSpaceSetUp on; there are space->blockCount local levels. */
  KwDirectionTables directions[KW_MAX_DIM];
  KwLevel *levels;
  KwLocal *nodeOfCell;
} KwHierarchy;

static inline KwHierarchy *KwHierarchyOf(KwSpace space) {
  return space->data;
}

static inline KwCell KwNodeCell(const KwHierarchy *hierarchy, int level, KwLocal node) {
  return KwCellAncestor(&hierarchy->mesh, &hierarchy->mesh.cells[hierarchy->levels[level].block->cell[node]], level);
}

static inline const KwLocal *KwNodeFunctions(const KwLevel *level, KwLocal node) {
  return level->block->function + (size_t)node * KwBlockSize(level->block);
}

static inline int KwPlaceIndex(const KwBlock *block, const uint8_t place[KW_MAX_DIM]) {
  return place[0] + block->shape[0] * (place[1] + block->shape[1] * place[2]);
}

/* ---- hierarchical.c ---- */

/* A space of the same kind on another mesh, which it takes over. */
PetscErrorCode KwHierarchicalSpaceFromMesh(const KwSpaceOptions *options, KwMesh *mesh, KwSpace *space);

/* ---- tree.c: nodes, their tables and the B-splines on them ---- */

PetscErrorCode KwBuildTree(KwSpace space);
/* `ordered` lists the level's functions by patch and index. PetscFree it. */
PetscErrorCode KwConnectLevel(KwSpace space, int level, KwLocal **ordered);

/* ---- support.c: supports, across interfaces ---- */

/* A B-spline of one patch: its indices, written as a cell's are, and its support there. */
typedef struct {
  KwCell name;
  KwCellRange support;
} KwBSpline;

typedef KW_ARRAY(KwBSpline) KwTwins;

KwBSpline KwDescribeFunction(const KwHierarchy *hierarchy, int level, const KwFunction *function);
bool KwIsOnInterface(const KwHierarchy *hierarchy, const KwBSpline *spline);
/* The B-spline and its twins in other patches. The first one gives the function its name. */
PetscErrorCode KwFindTwins(const KwHierarchy *hierarchy, const KwBSpline *spline, KwTwins *twins);

typedef KW_ARRAY(KwCellRange) KwRangeList;

/* The supports of all B-splines that live on a cell, whether the rank holds it or not. `twins` is work space. */
PetscErrorCode KwSupportExtension(const KwHierarchy *hierarchy, const KwCell *cell, KwTwins *twins,
                                  KwRangeList *ranges);

/* ---- two_scale.c ---- */

/* The B-splines of the level before whose two-scale relation has a given function, with its coefficient in each. */
typedef struct {
  int count;
  KwLocal function[KW_MAX_ORDER * KW_MAX_ORDER * KW_MAX_ORDER];
  double weight[KW_MAX_ORDER * KW_MAX_ORDER * KW_MAX_ORDER];
} KwParents;

void KwFindParents(const KwHierarchy *hierarchy, int level, const KwFunction *function, KwParents *parents);
/* Adds `factor` times the function's row of R times `parentRows`, which has a row for each function of the level
 * before. */
void KwAddInherited(const KwHierarchy *hierarchy, int level, const KwFunction *function, const KwSparse *parentRows,
                    double factor, KwRowSum *sum);

/* ---- classify.c ---- */

/* Sets each function's state, and for an active one puts the rank that owns it in `dof`. */
PetscErrorCode KwClassifyFunctions(KwSpace space);

/* ---- the operations of the interface ---- */

PetscErrorCode KwHierarchicalSetUp(KwSpace space);
PetscErrorCode KwHierarchicalListFaces(KwSpace space, bool smooth, KwFaceList *faces);
/* The THB space with the same cells on each rank. */
PetscErrorCode KwHierarchicalCreateOnSameCells(KwSpace space, KwGeometry geometry, KwSpace *result);
PetscErrorCode KwHierarchicalSaveMesh(KwSpace space, KwMeshTable *table);
PetscErrorCode KwHierarchicalLoadMesh(KwSpace first, const KwMeshTable *table, KwSpace *space);
PetscErrorCode KwHierarchicalGetStoredOrder(KwSpace space, KwLocal unknowns[]);
PetscErrorCode KwHierarchicalRefine(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined);
PetscErrorCode KwHierarchicalRefineByPlans(KwSpace space, const KwCellPlan plans[], KwSpace *refined);
PetscErrorCode KwHierarchicalRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined);
PetscErrorCode KwHierarchicalCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened);
PetscErrorCode KwHierarchicalRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K);
PetscErrorCode KwHierarchicalCreateCoarser(KwSpace space, KwSpace *coarser, Mat *P);
PetscErrorCode KwHierarchicalCreateStableTwin(KwSpace space, KwSpace *twin, Mat *change);
void KwHierarchicalGetOrderKeys(KwSpace space, KwOrderKey keys[]);
PetscErrorCode KwHierarchicalGetUnity(KwSpace space, double coefficients[]);
PetscErrorCode KwHierarchicalGetFunctionSizes(KwSpace space, KwSizeRule rule, const double cellSizes[], double sizes[]);
PetscErrorCode KwHierarchicalListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms);
PetscErrorCode KwHierarchicalConvertBlossoms(KwSpace space, Vec values);

/* ---- coarsen.c ---- */

typedef bool KwFunctionChoice(void *context, const KwCell *name);
/* Collective. Coarsening by functions with the deactivated ones marked directly, as in the paper's Proposition 10. */
PetscErrorCode KwHierarchicalReactivate(KwSpace space, KwFunctionChoice *choose, void *context, KwSpace *coarsened);

/* ---- refine.c ---- */

/* Collective. Marks the active cells that must be split for `mesh` to be admissible by `rule`; `space` gives the knots.
   Cells that come marked are passed over. */
PetscErrorCode KwMarkInadmissible(KwSpace space, const KwSpaceOptions *rule, const KwMesh *mesh, bool marked[]);
/* Fills an empty list with the rank's cells, and with their children in place of the marked ones. */
PetscErrorCode KwListSplitCells(const KwMesh *mesh, const bool marked[], KwCellList *cells);
/* Collective. A balanced space on `mesh` with the marked cells split. */
PetscErrorCode KwSplitMarked(const KwSpaceOptions *options, const KwMesh *mesh, const bool marked[], KwSpace *result);
/* Flags for all local unknowns from flags for the owned ones. Collective; PetscFree them. */
PetscErrorCode KwShareFlags(KwSpace space, const bool owned[], int **local);
