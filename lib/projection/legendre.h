/* Polynomials on a cell, by their moments: their coefficients in the tensor products of the Legendre polynomials that
   are orthonormal on [0, 1]. The L2 norm on the cell is then the Euclidean one, and moment 0 is the mean.

   A table is a square matrix for one direction, stored by rows. */
#pragma once
#include "space/space.h"

enum { KW_MOST_MOMENTS = KW_MAX_ORDER * KW_MAX_ORDER * KW_MAX_ORDER };

void KwLegendre(int degree, double t, double values[]);

/* Multiplies a tensor, whose first direction is fastest, by one table in each direction. */
void KwTensorApply(int dim, const int order[], const double *const tables[], double tensor[]);

/* The tables that turn coefficients in the tensor-product functions of a space's cells into moments, and back. */
typedef struct {
  int dim, order[KW_MAX_DIM], size;
  double *toMoments[KW_MAX_DIM], *fromMoments[KW_MAX_DIM]; /* for Bernstein polynomials, then for each extraction */
} KwMomentTables;

PetscErrorCode KwMomentTablesCreate(KwSpace space, KwMomentTables *tables);
PetscErrorCode KwMomentTablesDestroy(KwMomentTables *tables);

/* Where the table of a block's cell starts. */
static inline size_t KwMomentTableOffset(const KwBlock *block, KwLocal member, int direction) {
  return block->table
             ? (size_t)(block->table[member][direction] + 1) * block->shape[direction] * block->shape[direction]
             : 0;
}
