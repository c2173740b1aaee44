/* A smooth function on a box, known at five equally spaced points in each direction, the first direction fastest. */
#pragma once
#include "formula/interval.h"

/* The room is the largest size, padded for the vector kernels. */
enum { KW_LATTICE_SIDE = 5, KW_LATTICE_ROOM = 128 };

static inline int KwLatticeSize(int dim) {
  return dim == 0 ? 1 : dim == 1 ? 5 : dim == 2 ? 25 : 125;
}

/* The range of the Bernstein coefficients of the interpolant, with a margin for its error. The margin vanishes on a
   face where the function is constant. Everything, if a value is not finite. */
KwInterval KwLatticeBound(int dim, const double values[]);

/* The range of the finite values. */
KwInterval KwLatticeRange(int dim, const double values[]);

/* What the lines in one direction show of the function. */
typedef struct {
  double variation; /* the largest sum of steps on a line */
  double rise;      /* the mean difference between the ends */
  double wiggle;    /* the largest fourth difference */
} KwLatticeTrend;

KwLatticeTrend KwLatticeFollow(int dim, const double values[], int direction);
