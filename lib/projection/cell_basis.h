/* The functions that live on a cell, with its Bezier extraction, for local cells and for those fetched from other
 * ranks.
 */
#pragma once
#include "base/key_set.h"
#include "projection/legendre.h"

typedef KW_ARRAY(double) KwRecords;

/* A view of one cell's record. A record holds doubles only, so that it travels as it is. */
typedef struct {
  int count;             /* of the functions on the cell */
  double measure;        /* in the parameters of its patch */
  const double *moments; /* of what is being projected */
  const double *unknown; /* [count]: global numbers */
  /* The last two lie together, and do not depend on the cell's size: */
  const double *toMoments[KW_MAX_DIM];
  const double *coefficients; /* [count][size], in the cell's tensor-product functions */
  const double *end;
} KwCellBasis;

typedef struct {
  int block;
  KwLocal member;
} KwCellPlace;

typedef struct {
  KwSpace space;
  int rank;
  KwMomentTables tables;
  const double *moments;     /* of the local cells; borrowed, and may be NULL */
  KwCellPlace *places;       /* of the local cells */
  int *column;               /* for each local unknown; -1 between calls */
  KW_ARRAY(KwLocal) present; /* the local unknowns of the last local cell whose record was made */

  KwKeySet fetched;
  KW_ARRAY(size_t) start; /* of their records */
  KwRecords records;
  KW_ARRAY(PetscSFNode) missing;
} KwCellStore;

/* For a space that is set up. */
PetscErrorCode KwCellStoreCreate(KwSpace space, const double moments[], KwCellStore *store);
PetscErrorCode KwCellStoreDestroy(KwCellStore *store);

/* A cell of another rank must be requested, and then fetched by the collective call. */
PetscErrorCode KwCellStoreRequest(KwCellStore *store, PetscSFNode cell);
PetscErrorCode KwCellStoreFetch(KwCellStore *store);

PetscErrorCode KwCellStoreAppendRecord(KwCellStore *store, PetscSFNode cell, KwRecords *records);
KwCellBasis KwCellBasisView(const KwMomentTables *tables, const double record[]);

double KwCellMeasure(KwSpace space, KwLocal cell);

/* The functions on a cell span its polynomials, so they are dependent just if there are more of them. */
static inline bool KwCellIsOverloaded(const KwMomentTables *tables, const KwCellBasis *basis) {
  return basis->count > tables->size;
}

/* The moments of one of the cell's functions, and its row of the Bezier extraction: its Bernstein coefficients. */
void KwCellFunctionMoments(const KwMomentTables *tables, const KwCellBasis *basis, int function, double moments[]);
void KwCellFunctionExtraction(const KwMomentTables *tables, const KwCellBasis *basis, int function, double bernstein[]);

/* Sets the flags of the functions whose coefficient can be read off the cell, whatever else lives there: those that
   alone make up one of its tensor-product functions. A THB function is pinned on the active cells of its own level. */
void KwCellFindPinned(const KwMomentTables *tables, const KwCellBasis *basis, bool pinned[]);
