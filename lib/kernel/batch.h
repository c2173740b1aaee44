/* Up to KW_LANES cells, with their basis and geometry at a tensor grid of points.

   Derivatives are with respect to the cell's own coordinates, in [0, 1]. Arrays of KwLanes have one entry a point,
   the first direction fastest. Unused lanes repeat the last cell. */
#pragma once
#include "form/pointwise.h"
#include "kernel/lanes.h"
#include "space/space.h"

typedef struct {
  int count[KW_MAX_DIM]; /* points in each direction */
  bool equispaced;       /* ends included, or the middle for a count of 1; otherwise Gauss points */
  int order;             /* the highest derivative wanted: 0, 1 or 2 */
  double inset;          /* the points of a side lie this share of the cell inside it */
} KwRule;

/* The space's Gauss rule, which by default has degree + 1 + extra points. */
KwRule KwSpaceRule(KwSpace space, int extra, int order);

typedef struct {
  KwLanes *value, *first[KW_MAX_DIM], *second[KW_MAX_DIM][KW_MAX_DIM]; /* second[i][j] is second[j][i] */
} KwLanesJet;

/* The rule's points run from `from` to `to` in the cell's coordinates. */
typedef struct {
  KwLocal member; /* the cell's place in its block */
  double from[KW_MAX_DIM], to[KW_MAX_DIM];
} KwCellPart;

/* One direction of the batch. Tables are [derivative][function][point]. */
typedef struct {
  int count;
  double point[KW_MAX_QUADRATURE], weight[KW_MAX_QUADRATURE];
  KwLanes position[KW_MAX_QUADRATURE], complement[KW_MAX_QUADRATURE]; /* in the cell: t and 1 - t */
  KwLanes length;                                                     /* of the part */
  KwLanes *bernstein, *basis, *geometry;
  int32_t table[KW_LANES]; /* what `basis` was made from */
  uint64_t revision;       /* changes with `basis` */
} KwBatchAxis;

typedef struct {
  KwSpace space;
  int dim, spaceDim;
  KwRule rule;
  int side; /* -1 for the inside of cells */
  int pointCount;
  size_t capacity; /* the most points, or functions on a cell */
  KwBatchAxis axis[KW_MAX_DIM];
  bool wholeCells;

  const KwBlock *block;
  uint64_t loads; /* so far */
  int used;
  KwLocal member[KW_LANES], cell[KW_LANES];
  KwCellBox box[KW_LANES];

  KwLanesJet x[KW_MAX_DIM], weight; /* the map, and its denominator if `rational` */
  bool rational;
  KwLanes *pointWeight; /* the rule's weights, for the parts */
  /* With an order of at least 1: */
  KwLanes *measure;                      /* the rule's weights times the volume, or on a side the area, element */
  KwLanes *dual[KW_MAX_DIM][KW_MAX_DIM]; /* dual[i] is the gradient of the cell's coordinate i */
  KwLanes *normal[KW_MAX_DIM];
  KwLanes *projector[KW_MAX_DIM][KW_MAX_DIM]; /* onto the tangents of a curve or surface in space */

  /* After KwBatchStepInside: see KwPoints. They are set if `nearFace`. */
  KwLanes *inside[KW_MAX_DIM], *along[KW_MAX_DIM];
  bool nearFace;

  const double *net[KW_LANES]; /* what `nets` was made from */
  KwLanes *nets, *work[3];
  KwLanesPool pool;
} KwBatch;

PetscErrorCode KwBatchCreate(KwSpace space, KwRule rule, KwBatch *batch);
PetscErrorCode KwBatchDestroy(KwBatch *batch);

/* From now on switches are decided at least the geometry's tolerance away from the faces of spans and from C0 lines. */
PetscErrorCode KwBatchStepInside(KwBatch *batch);

/* From now on the points lie on this side of the cells, or inside for -1. */
void KwBatchSetSide(KwBatch *batch, int side);

/* Each loads as many cells as fit, and says how many in batch->used. Without a block, `first` is a local cell, and only
   the geometry is loaded. */
void KwBatchLoad(KwBatch *batch, const KwBlock *block, KwLocal first);
void KwBatchLoadMembers(KwBatch *batch, const KwBlock *block, KwLocal available, const KwLocal members[]);
void KwBatchLoadParts(KwBatch *batch, const KwBlock *block, KwLocal available, const KwCellPart parts[]);

KwPoints KwBatchPoints(const KwBatch *batch, double time);

/* Zeroed arrays with room for the batch's points, freed with it. */
PetscErrorCode KwBatchAllocate(KwBatch *batch, KwLanes **array);
PetscErrorCode KwBatchAllocateJet(KwBatch *batch, KwLanesJet *jet);

/* Values and derivatives of a tensor of coefficients, with one table for each direction. */
void KwBatchInterpolate(KwBatch *batch, const int shape[KW_MAX_DIM], const KwLanes *const tables[KW_MAX_DIM],
                        const KwLanes *coefficients, const KwLanesJet *jet);

/* Divides by the geometry's weight function. */
void KwBatchDivide(const KwBatch *batch, const KwLanesJet *jet);

static inline bool KwBatchHasRationalBasis(const KwBatch *batch) {
  return batch->rational && batch->space->options.rational;
}

static inline const KwLocal *KwBatchFunctions(const KwBatch *batch, int lane) {
  return batch->block->function + (size_t)batch->member[lane] * KwBlockSize(batch->block);
}
