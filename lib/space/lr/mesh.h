/* An LR mesh with its B-splines (Dokken, Lyche and Pettersen), held whole by every rank. Nothing here communicates.

   Each patch is a binary tree of boxes. Its leaves are the cells, and a mesh line is a run of cuts. A line's
   multiplicity follows from its coordinate. A function hangs on the cell at the lower corner of its support, and each
   node knows how far the supports below it reach, so that one tree answers every search locally. */
#pragma once
#include "base/array.h"
#include "space/lr/axis.h"
#include "space/options.h"
#include "spline/bernstein.h"

#define KW_LR_NONE (-1)
#define KW_LR_BOTH_DIRECTIONS 3

typedef KW_ARRAY(KwLocal) KwLrList;

typedef struct {
  int patch;
  KwLrKnot at[2];
} KwLrPoint;

typedef struct {
  int patch;
  KwLrKnot lower[2], upper[2];
} KwLrBox;

typedef struct {
  KwLrBox box;
  KwLrKnot reach[2];
  KwLocal parent, child; /* the upper child follows the lower one */
  KwLocal function;      /* the first by knots that hangs on a cell */
  uint8_t direction;     /* the coordinate that is constant along the cut */
  bool marked;           /* effective grading: the cut was asked for, not only implied */
} KwLrNode;

/* The coefficients of an unweighted B-spline in the function 1, and in the geometry's weight function. */
typedef struct {
  double unity, rational;
} KwLrWeights;

typedef struct {
  KwLrWeights weights;
  KwLocal cell;      /* KW_LR_NONE in a free slot */
  KwLocal next;      /* on that cell, or among the free slots */
  uint8_t unsettled; /* bit d: a line of direction d may traverse it */
  bool created;      /* in the mesh's list of that name */
  bool suspect;      /* awaits a tensor expansion */
} KwLrFunction;

/* A B-spline by value. Knots beyond degree + 2 are zero. */
typedef struct {
  int patch;
  KwLrKnot knots[2][KW_MAX_DEGREE + 2];
} KwLrSpline;

/* Where a line ends on a patch interface. */
typedef struct {
  int patch, side;
  KwLrKnot at;
} KwLrContact;

typedef struct {
  MPI_Comm comm; /* for errors, which all ranks meet alike */
  KwGeometry geometry;
  KwLrStrategy strategy;
  int degree[2];
  int depth; /* a level-0 cell can be halved this often */
  KwLrAxis (*axes)[2];
  int steps; /* refinements so far; N2S2 alternates its direction by them */

  KW_ARRAY(KwLrNode) nodes; /* the first are the roots, by patch */
  KwLocal cellCount;

  KW_ARRAY(KwLrFunction) functions;
  KW_ARRAY(KwLrKnot) knots; /* [function][degree[0] + 2, then degree[1] + 2] */
  KwLocal freeFunction;

  /* A refinement in progress: its limit, and what it has still to look at. */
  KwLrKnot finest;    /* it halves no length up to this; 0 for no limit */
  KwLrList unsettled; /* functions that a line may traverse */
  KwLrList created;   /* new functions; only those with the flag still are */
  KW_ARRAY(KwLrContact) contacts;
  KwLrList scratch;
} KwLrMesh;

/* The mesh: mesh.c */

/* The level-0 tensor mesh. */
PetscErrorCode KwLrMeshCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwLrMesh *mesh);
PetscErrorCode KwLrMeshCopy(const KwLrMesh *mesh, KwLrMesh *copy);
/* Releases what only a refinement in progress needs. */
PetscErrorCode KwLrMeshFinish(KwLrMesh *mesh);
PetscErrorCode KwLrMeshDestroy(KwLrMesh *mesh);

/* The tree: tree.c */

/* The cell whose half-open box holds the point. The search starts at `near`, any node of that patch. */
KwLocal KwLrLocate(const KwLrMesh *mesh, KwLocal near, const KwLrKnot at[2]);
/* Visits the cells that overlap a box: for (walk = KwLrWalkCells(...); KwLrNextCell(&walk);) use walk.cell. */
typedef struct {
  const KwLrMesh *mesh;
  KwLrBox box;
  KwLocal top, cell;
} KwLrWalk;
KwLrWalk KwLrWalkCells(const KwLrMesh *mesh, KwLocal near, KwLrBox box);
bool KwLrNextCell(KwLrWalk *walk);
/* The first line strictly between `from` and `to` that crosses the whole box, or else `to`. Moves `near`. */
KwLrKnot KwLrNextLine(const KwLrMesh *mesh, KwLocal *near, const KwLrBox *box, int direction, KwLrKnot from,
                      KwLrKnot to);
/* Cuts one cell in two, and notes nothing for KwLrSettle. */
PetscErrorCode KwLrCut(KwLrMesh *mesh, KwLocal cell, int direction, KwLrKnot at);
/* Draws a line across the box, whose ends must lie on lines. KwLrSettle then splits the functions. */
PetscErrorCode KwLrInsertLine(KwLrMesh *mesh, KwLocal near, const KwLrBox *box, int direction, KwLrKnot at);
/* Fails if the integers have none. */
PetscErrorCode KwLrMidpoint(const KwLrMesh *mesh, KwLrKnot lower, KwLrKnot upper, KwLrKnot *middle);

/* The functions: functions.c */

/* Adds the weights to the function's if it exists. `unsettled` is as in KwLrFunction. */
PetscErrorCode KwLrAddFunction(KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, KwLrWeights weights,
                               int unsettled);
void KwLrRemoveFunction(KwLrMesh *mesh, KwLocal function);
KwLocal KwLrFindFunction(const KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline);
KwLrSpline KwLrGetSpline(const KwLrMesh *mesh, KwLocal function);
KwLrBox KwLrSplineSupport(const KwLrMesh *mesh, const KwLrSpline *spline);
/* Orders the functions of a patch by their knots. */
bool KwLrPrecedes(const KwLrMesh *mesh, KwLocal first, KwLocal second);

/* Replaces the list by the functions with support.lower < box.upper and support.upper > box.lower. The box may be flat
   or inside out. */
PetscErrorCode KwLrFindFunctions(const KwLrMesh *mesh, const KwLrBox *box, KwLrList *functions);
/* Replaces the list by the functions whose core holds the point or, if there is none, the smallest that lives there.
   The core is the middle knot interval for an even degree, and the middle two for an odd one. */
PetscErrorCode KwLrFindCores(const KwLrMesh *mesh, const KwLrPoint *point, KwLrList *functions);

/* Splitting: split.c */

#define KW_LR_LINES_AT_ONCE 16

/* A B-spline as a sum of children, which are consecutive windows of `knots` in one direction. */
typedef struct {
  int direction, childCount;
  int unsettled; /* the directions in which the children may split further */
  KwLrKnot knots[KW_MAX_DEGREE * (KW_LR_LINES_AT_ONCE + 1) + 2];
  double factors[KW_MAX_DEGREE * KW_LR_LINES_AT_ONCE + 1];
} KwLrSplit;

/* False if no line of the directions in the bit set traverses the spline. */
bool KwLrFindSplit(const KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, int directions, KwLrSplit *split);
/* Turns the spline, or another of its children, into that child. */
void KwLrTakeChild(const KwLrMesh *mesh, const KwLrSplit *split, int child, KwLrSpline *spline);
/* Splits functions until no line traverses any. */
PetscErrorCode KwLrSettle(KwLrMesh *mesh);

static inline const KwLrKnot *KwLrKnots(const KwLrMesh *mesh, KwLocal function, int direction) {
  const size_t stride = mesh->degree[0] + mesh->degree[1] + 4;
  return mesh->knots.items + function * stride + (direction ? mesh->degree[0] + 2 : 0);
}

static inline const KwLrBox *KwLrNodeBox(const KwLrMesh *mesh, KwLocal node) {
  return &mesh->nodes.items[node].box;
}

static inline bool KwLrIsCell(const KwLrMesh *mesh, KwLocal node) {
  return mesh->nodes.items[node].child == KW_LR_NONE;
}

static inline bool KwLrIsAlive(const KwLrMesh *mesh, KwLocal function) {
  return mesh->functions.items[function].cell != KW_LR_NONE;
}

/* A node near the function, to start searches from. */
static inline KwLocal KwLrAnchor(const KwLrMesh *mesh, KwLocal function) {
  return mesh->functions.items[function].cell;
}

static inline KwLrBox KwLrSupport(const KwLrMesh *mesh, KwLocal function) {
  const KwLrKnot *x = KwLrKnots(mesh, function, 0), *y = KwLrKnots(mesh, function, 1);
  const int patch = KwLrNodeBox(mesh, KwLrAnchor(mesh, function))->patch;
  return (KwLrBox){patch, {x[0], y[0]}, {x[mesh->degree[0] + 1], y[mesh->degree[1] + 1]}};
}

static inline KwLrWalk KwLrWalkSupport(const KwLrMesh *mesh, KwLocal function) {
  return KwLrWalkCells(mesh, KwLrAnchor(mesh, function), KwLrSupport(mesh, function));
}

static inline KwLrKnot KwLrWidth(const KwLrBox *box, int direction) {
  return box->upper[direction] - box->lower[direction];
}

static inline KwLrKnot KwLrLongerSide(const KwLrBox *box) {
  return PetscMax(KwLrWidth(box, 0), KwLrWidth(box, 1));
}

static inline double KwLrArea(const KwLrBox *box) {
  return (double)KwLrWidth(box, 0) * (double)KwLrWidth(box, 1);
}

static inline KwLrPoint KwLrCentre(const KwLrBox *box) {
  return (KwLrPoint){box->patch, {box->lower[0] + KwLrWidth(box, 0) / 2, box->lower[1] + KwLrWidth(box, 1) / 2}};
}

/* Depth first through the tree below `top`: the node that follows `node` and all below it, or KW_LR_NONE. */
static inline KwLocal KwLrSkip(const KwLrMesh *mesh, KwLocal top, KwLocal node) {
  for (; node != top; node = mesh->nodes.items[node].parent)
    if (mesh->nodes.items[mesh->nodes.items[node].parent].child == node) return node + 1;
  return KW_LR_NONE;
}
