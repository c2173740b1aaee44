/* What local projection asks of a space beyond its blocks. Assumptions and definitions are those of Dijkstra and
   Toshniwal, "A characterization of linear independence of THB-splines in R^n and application to Bezier projection".

   All functions are collective. A PetscSFNode names a cell by its rank and its number there; in that order, cells
   follow one another alike on any number of ranks. */
#pragma once
#include "space/space.h"

/* The same space, with the same cells on each rank, in a basis that sums to 1; both are set up. `change` turns its
   coefficients into those of `space`, and is NULL if the two are one. Its address may be NULL. */
PetscErrorCode KwSpaceCreateTruncated(KwSpace space, KwSpace *truncated, Mat *change);

/* For each local cell, the well-behaved border element whose projection element holds it: of several the cell itself or
   else the first, and of none the cell itself. */
PetscErrorCode KwSpaceFindProjectionElements(KwSpace space, PetscSFNode generators[]);

typedef enum {
  KW_ASSUMPTION_SETTING,    /* one patch, simple inner knots, the standard hierarchical basis */
  KW_ASSUMPTION_BISECTION,  /* 3.1 */
  KW_ASSUMPTION_TWO_LEVELS, /* 3.2 */
  KW_ASSUMPTION_THICKNESS,  /* 3.3 */
  KW_ASSUMPTION_UNIQUENESS, /* 3.4 */
  KW_ASSUMPTION_COUNT
} KwAssumption;

/* The same on all ranks. */
typedef struct {
  double spanRatio; /* the least eta of assumption 3.1: the largest ratio of neighbouring cells of level 0 */
  struct {
    int64_t cellCount;               /* the cells that break it */
    char message[KW_MESSAGE_LENGTH]; /* names the first of them */
  } broken[KW_ASSUMPTION_COUNT];
} KwAssumptionReport;

PetscErrorCode KwSpaceCheckAssumptions(KwSpace space, KwAssumptionReport *report);
/* The message of the first assumption that is broken, or NULL. Not collective. */
const char *KwFirstBrokenAssumption(const KwAssumptionReport *report);

/* Whether the paper's ConformMesh applies: its setting in 2D, with bisection, class 2 and degrees up to 3. Not
   collective. */
bool KwSpaceCanConform(KwSpace space);
/* KwSpaceRefine, followed by ConformMesh where that applies and anything was marked. */
PetscErrorCode KwSpaceRefineConforming(KwSpace space, KwMarks marks, KwSpace *refined);

/* The cell of a coarser space that holds a cell, which runs from `from` over `width` in that one's coordinates. */
typedef struct {
  PetscSFNode cell;
  double from[KW_MAX_DIM], width[KW_MAX_DIM];
} KwEnclosure;

/* For each local cell of `fine`, which contains `coarse`. */
PetscErrorCode KwSpaceFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]);
