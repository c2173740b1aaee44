/* The basis of an Oracle, written out in the B-splines of every level and evaluated by the Cox-de Boor recurrence. */
#pragma once
#include "base/array.h"
#include "support/oracle.h"

typedef struct {
  int level, spline;
} OracleFunction;

typedef struct {
  int function;
  double weight;
} OracleShare;

typedef KW_ARRAY(OracleShare) OracleShares;

typedef struct {
  const Oracle *oracle;
  KW_ARRAY(OracleFunction) functions;
  OracleShares *shares[ORACLE_MOST_LEVELS]; /* [level][B-spline]: its coefficient in each function that has one */
} OracleBasis;

/* The functions that live at a point of an active cell. The arrays have room for all functions. */
typedef struct {
  int count, *function;
  double *value, (*gradient)[KW_MAX_DIM];
  double x[KW_MAX_DIM], volume; /* of the cell, if the map's Jacobian were everywhere as here */
  int *place;
} OraclePoint;

void OracleBasisCreate(const Oracle *oracle, OracleBasis *basis);
void OracleBasisDestroy(OracleBasis *basis);

OraclePoint OraclePointCreate(const OracleBasis *basis);
void OraclePointDestroy(OraclePoint *point);
/* `local` is in the cell's coordinates. For domains, not for surfaces in space. */
void OracleEvaluate(const OracleBasis *basis, const OracleCell *cell, const double local[KW_MAX_DIM],
                    OraclePoint *point);

/* Calls `visit` at the Gauss points of the space's rule, on every active cell. */
void OracleIntegrate(const OracleBasis *basis, void (*visit)(void *context, const OraclePoint *point, double weight),
                     void *context);

/* Collective. Renumbers the functions as the library's unknowns. They are paired by their integrals against a function
   without symmetry, which must all agree. */
void OracleMatchUnknowns(OracleBasis *basis);

/* The most successive levels whose functions live on one cell. */
int OracleLevelSpan(const OracleBasis *basis);

/* Collective. All entries of a vector, on every rank; PetscFree them. */
double *GatherVector(Vec vector);
