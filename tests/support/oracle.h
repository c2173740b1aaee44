/* A hierarchical space worked out from the definitions, on the full grid of every level and on every rank. It takes
   only the active cells from the library, and shares no code with its spaces. */
#pragma once
#include "space/space.h"

enum { ORACLE_MOST_LEVELS = 12 };

typedef enum { ORACLE_ABSENT, ORACLE_ACTIVE, ORACLE_DEACTIVATED } OracleState;

typedef struct {
  int cellCount, splineCount;
  double *lines, *knots;
  int *first; /* the first B-spline on each cell */
} OracleAxis;

typedef struct {
  OracleAxis axis[KW_MAX_DIM];
  int firstCell, firstSpline;
} OraclePatch;

/* Cells and B-splines are numbered patch after patch, the first direction fastest. */
typedef struct {
  OraclePatch *patches;
  int cellCount, splineCount;
  OracleState *cellState, *splineState;
  int *glued; /* for each B-spline, the lowest of those that form one function with it */
} OracleLevel;

typedef struct {
  int level, patch, index[KW_MAX_DIM];
} OracleCell;

typedef struct {
  KwSpace space; /* borrowed */
  int splinesOnCell;
  int levelCount;
  OracleLevel levels[ORACLE_MOST_LEVELS];
  int cellCount, firstLocalCell;
  OracleCell *cells; /* the active ones, rank after rank */
} Oracle;

/* Collective. */
void OracleCreate(KwSpace space, Oracle *oracle);
void OracleDestroy(Oracle *oracle);

int OracleCellNumber(const Oracle *oracle, const OracleCell *cell);
OracleCell OracleCellAt(const Oracle *oracle, int level, int number);
OracleCell OracleAncestor(const Oracle *oracle, OracleCell cell, int level);
/* B-spline a of the `splinesOnCell` on a cell. */
int OracleSplineOnCell(const Oracle *oracle, const OracleCell *cell, int a);

/* The B-splines of the next level in the two-scale relation of one, with their coefficients. Returns how many. */
int OracleChildren(const Oracle *oracle, int level, int spline, int children[], double weights[]);
enum { ORACLE_MOST_CHILDREN = 4096 };

/* Adds to marks on the active cells what the space's admissibility demands. */
void OracleCloseMarks(const Oracle *oracle, bool marks[]);
/* Whether every deactivated cell's neighbourhood is deactivated too. */
bool OracleIsAdmissible(const Oracle *oracle);
/* Whether both have the same active cells. */
bool OracleSameMesh(const Oracle *a, const Oracle *b);
