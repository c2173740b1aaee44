/* Rows of the sum of C^T M C, several at once. Neighbouring unknowns take their entries from much the same rows of M
   and of C, so each of those is read once for all, and the sums run in the lanes of vectors. */
#pragma once
#include "kernel/block_matrix.h"
#include "sparse/row_sum.h"

enum { KW_GROUP = 8 };

/* A number for each row of the group, and a bit for each. */
typedef struct {
  KwLanes part[KW_GROUP / KW_LANES];
} KwGroupValue;
typedef uint8_t KwGroupMask;

typedef struct {
  const KwBlockMatrix *matrices;
  KwSparse stack;    /* all C, one below the other, with their rows in the order of positions */
  KwLocal *firstRow; /* [blocks + 1]: of each block there */
  KwSparse columns;  /* its transpose */
} KwProductFactors;

typedef struct {
  int count;
  KwLocal unknowns[KW_GROUP];

  /* The rows of C^T M in one block, by position. The masks say which rows have an entry. */
  KwGroupValue *partial;
  KwGroupMask *partialMasks;
  KwLocal *buckets, bucketCount; /* the stretches of positions in which lines have started */
  bool *listed;                  /* [bucket] */

  /* The result. Each of its columns has a slot. */
  KwRowSum pattern; /* only its list of columns */
  KwLocal *slot;    /* [unknown]; 0 for none */
  KwGroupValue *sums;
  KwGroupMask *masks;
  uint64_t (*present)[KW_GROUP]; /* for 64 columns of the sorted pattern, a bit for each that a row has */

  KwLanesPool pool;
} KwProductRows;

PetscErrorCode KwProductRowsCreate(KwLocal mostBlockRows, KwLocal unknowns, KwProductRows *rows);
PetscErrorCode KwProductRowsDestroy(KwProductRows *rows);

/* Replaces the rows by those of `count` and `unknowns`. */
void KwProductRowsCompute(KwProductRows *rows, const KwProductFactors *factors);
/* Writes one of them in ascending order, and returns its length. */
KwLocal KwProductRowsGet(const KwProductRows *rows, int member, PetscInt columns[], double values[]);
