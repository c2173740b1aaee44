/* The interface that every kind of spline space has.

   A space never changes: adapting one makes another. Its cells exist from its creation; its basis, blocks and
   unknowns from KwSpaceSetUp on, so that a mesh can be refined many times before any basis is built. */
#pragma once
#include "geometry/geometry.h"
#include "space/options.h"
#include "sparse/preconditioner.h"
#include "sparse/sparse.h"
#include "spline/bernstein.h"

#include <knotwork/space.h>
#include <petscsf.h>

/* Where a cell lies: within one span of the geometry, whose length counts as 1 in each direction. The distances to
   both ends are kept, so that a cell of level 40 is placed as accurately as one of level 1. Directions beyond the
   dimension have span 0 and width 1. */
typedef struct {
  int patch, level;
  int span[KW_MAX_DIM];
  double before[KW_MAX_DIM], width[KW_MAX_DIM], after[KW_MAX_DIM];
} KwCellBox;

/* Local cells, tensor-product functions on them, and the matrix C that writes the global basis in those functions.

   A function may live on several cells, if it is laid out like a B-spline: two functions that share cells are the same
   number of steps apart on each of them. */
typedef struct {
  int side;              /* -1; in a trace, the side of its cells that the block lies on */
  int shape[KW_MAX_DIM]; /* functions on a cell: degree + 1, but 1 beyond the dimension and across a trace */
  KwLocal cellCount;
  KwLocal *cell;                /* [cellCount]: the rank's numbers of these cells */
  KwLocal *function;            /* [cellCount][shape[2]][shape[1]][shape[0]]: rows of C */
  int32_t (*table)[KW_MAX_DIM]; /* [cellCount]: which extraction gives the functions; NULL for Bernstein polynomials */
  KwSparse C;                   /* its columns are local unknowns */
} KwBlock;

/* Local unknowns are the owned ones, in global order, and then the ghosts. */
typedef struct {
  MPI_Comm comm;
  KwLocal ownedCount, ghostCount;
  PetscInt first, globalCount; /* the global number of the first owned unknown; all unknowns */
  PetscLayout layout;
  PetscSFNode *ghostOwner; /* [ghostCount]: rank and local number there */
  PetscInt *ghostGlobal;   /* [ghostCount] */
  PetscSF ghosts;          /* roots are the owned unknowns, leaves the ghosts */
} KwDofMap;

/* One side of a face between two cells; where they differ in size, the smaller face. Both sides
   of a face list the same points in the same order when they run from `from` to `to` in the cell's own coordinates,
   with the lower tangential direction fastest, or the higher one if `transposed`. */
typedef struct {
  KwLocal cell;
  int side;
  double from[KW_MAX_DIM], to[KW_MAX_DIM]; /* in [0, 1]; equal in the normal direction */
  bool transposed;
  PetscSFNode partner; /* the other side: its rank, and its place in that rank's list */
} KwFace;

typedef KW_ARRAY(KwFace) KwFaceList;

typedef enum { KW_MARK_CELLS, KW_MARK_FUNCTIONS } KwMarkKind;

/* A flag for each local cell, or for each owned unknown. */
typedef struct {
  KwMarkKind kind;
  const bool *flags;
} KwMarks;

typedef enum { KW_SIZE_DIAMETER, KW_SIZE_VOLUME } KwSizeRule;

typedef struct KwSpaceOps_ KwSpaceOps;

/* Read-only outside space/. */
struct KwSpace_ {
  MPI_Comm comm;
  KwGeometry geometry; /* borrowed */
  KwSpaceOptions options;
  int dim;
  int levelCount; /* finest level of any cell, plus 1 */
  int levelLimit; /* the most levels that its indices allow; 0 if unknown */
  KwLocal cellCount;
  int64_t globalCellCount;

  bool setUp;
  KwDofMap dofs;
  int blockCount; /* may differ between ranks; every local cell is in exactly one block */
  KwBlock *blocks;
  KW_ARRAY(double) extraction[KW_MAX_DIM]; /* [table][function][Bernstein polynomial], for each direction */
  bool hasFaces;
  KwFaceList faces; /* see KwSpaceGetFaces */

  struct {
    void *data;
    PetscErrorCode (*destroy)(void *data);
    int doublings; /* of the parts that a feature may get; to be set before the first search */
  } searches;      /* what operator/kept_search.c has found on these cells; the one member that others write */

  int references;
  const KwSpaceOps *ops;
  void *data;
};

/* The cells of level 0. A double, because a case may ask for more than any integer holds. */
double KwSpaceCountRoots(KwGeometry geometry, const KwSpaceOptions *options);

/* False where the functions of the blocks are the Bernstein polynomials of single cells. */
bool KwSpaceCellsShareFunctions(const KwSpaceOptions *options);

/* From so many ranks on, what each repeats of the refinement takes about half of a run; INT_MAX if nothing is repeated.
 */
int KwSpaceSaturatingRanks(const KwSpaceOptions *options);

/* All of these are collective, but for those that return no error code. */
PetscErrorCode KwSpaceCheckOptions(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options);
PetscErrorCode KwSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwSpace *space);
PetscErrorCode KwSpaceSetUp(KwSpace space);
KwSpace KwSpaceReference(KwSpace space);

void KwSpaceGetCell(KwSpace space, KwLocal cell, KwCellBox *box);
/* The point with coordinates `local`, in [0, 1], of a cell. */
KwPatchPoint KwCellPoint(KwGeometry geometry, const KwCellBox *box, const double local[KW_MAX_DIM]);
/* Whether a side of a cell lies on that side of its patch. */
bool KwCellTouchesSide(KwGeometry geometry, const KwCellBox *box, int side);
/* A bit for each side of the cell that lies on a collapsed side of its patch. */
unsigned KwCellCollapsedSides(KwGeometry geometry, const KwCellBox *box);
/* Whether the closed cell holds the point, to rounding; if so, `local` is where. */
bool KwCellHolds(KwGeometry geometry, const KwCellBox *box, const KwPatchPoint *point, double local[KW_MAX_DIM]);

/* The faces of local cells on patch interfaces and on C0 lines. They belong to the space. */
PetscErrorCode KwSpaceGetFaces(KwSpace space, KwLocal *count, const KwFace **faces);
/* Fills an empty list with all other faces between cells. */
PetscErrorCode KwSpaceListSmoothFaces(KwSpace space, KwFaceList *faces);

/* A space on the same cells, in the same blocks, whose functions may jump at patch interfaces and at the C0 breaks of
   the geometry. Its basis sums to 1. It is set up, and `broken` is what KwGeometryBreak has made of the geometry. */
PetscErrorCode KwSpaceCreateBroken(KwSpace space, KwGeometry broken, KwSpace *result);

/* Marks on functions need a space that is set up. The new space is balanced over the ranks, and is not set up. */
PetscErrorCode KwSpaceRefine(KwSpace space, KwMarks marks, KwSpace *refined);
/* The same, but cuts no cell finer than those of level mostLevels - 1. */
PetscErrorCode KwSpaceRefineWithin(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined);
/* Refines once where the points are: the cells that hold them or, for LR, the functions whose core does. */
PetscErrorCode KwSpaceRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined);
/* Takes back what it can of the offered cells or functions. `refined` is this space or a refinement of it, made in the
   same step; the result keeps that refinement and is admissible. */
PetscErrorCode KwSpaceCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened);

/* K with u_fine = K u_coarse, for a space `fine` that contains `coarse`. The two may be distributed differently. */
PetscErrorCode KwSpaceCreateRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K);

/* The next space of a multigrid cycle, set up and perhaps on fewer ranks, and the prolongation from it; both NULL if
   there is no coarser one. */
PetscErrorCode KwSpaceCreateCoarser(KwSpace space, KwSpace *coarser, Mat *P);
/* False where those spaces are built anew from level 0, which only large problems repay. */
bool KwSpaceCoarsensCheaply(const KwSpaceOptions *options);
/* Keys for the smoother, to PetscFree; NULL where the global numbers are as good. */
PetscErrorCode KwSpaceGetOrderKeys(KwSpace space, KwOrderKey **keys);
/* The same space in a better conditioned basis, numbered alike, and the matrix that turns coefficients in that basis
   into ours; both NULL if this basis is the best. */
PetscErrorCode KwSpaceCreateStableTwin(KwSpace space, KwSpace *twin, Mat *change);

/* The coefficients of the function 1, for the owned unknowns. */
PetscErrorCode KwSpaceGetUnity(KwSpace space, double coefficients[]);
/* h_B for the owned unknowns, given h_Q for the local cells. */
PetscErrorCode KwSpaceGetFunctionSizes(KwSpace space, KwSizeRule rule, const double cellSizes[], double sizes[]);

/* A local dual basis. Each unknown has a number that one or more cells give: the blossom, at these arguments in the
   cell's coordinates, of the polynomial that a field (if rational, its numerator) is on the cell. */
typedef struct {
  KwLocal unknown; /* local */
  double arguments[KW_MAX_DIM][KW_MAX_DEGREE];
} KwUnknownBlossom;

typedef KW_ARRAY(KwUnknownBlossom) KwBlossoms;

bool KwSpaceHasBlossoms(const KwSpaceOptions *options);
/* Not collective. Replaces the list by the numbers that a local cell gives. */
PetscErrorCode KwSpaceListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms);
/* Turns those numbers into the field's coefficients. In most spaces they are the same. */
PetscErrorCode KwSpaceConvertBlossoms(KwSpace space, Vec values);

PetscErrorCode KwBlockDestroy(KwBlock *block);

static inline int KwBlockSize(const KwBlock *block) {
  return block->shape[0] * block->shape[1] * block->shape[2];
}
