/* Finds what a formula does on a box that Gauss points may not see.

   Each node of the graph gets an interval and a doubt: it differs by about that much, at most, from a function that is
   smooth on the scale of the box. Doubt arises where an operation switches, is singular or is steep, and passes on like
   an error. So a small bump on a large smooth function is found, and wide intervals alone raise no doubt. */
#pragma once
#include "formula/graph.h"
#include "formula/lattice.h"
#include "formula/smoothness.h"

/* The coordinates on a box. */
typedef struct {
  KwInterval range[KW_MAX_DIM];
  double x[KW_MAX_DIM][KW_LATTICE_ROOM]; /* on its lattice, with the last value repeated up to the kernels' width */
} KwBoxImage;

typedef struct {
  int dim;                  /* of the lattice; -1 if there is none */
  const KwBoxImage *image;  /* coordinates that do not exist are 0 */
  const KwBoxImage *inside; /* on which switches are decided; NULL for the same */
  KwInterval time;
  bool alongTime; /* only features of what depends on t count; otherwise those of what depends on x, y or z */
} KwRegion;

typedef struct {
  KwInterval range;
  double doubt; /* may be infinite */

  /* With doubt and a lattice. The witness is the operand whose change makes the chief feature. */
  KwFeature feature;
  KwInterval seen;    /* the finite values on the lattice */
  double typical;     /* the size of the values there */
  bool algebraic;     /* all features are poles and branch points, whose tails are long enough to show anywhere */
  KwInterval witness; /* on the lattice; it is 0 at a switch or a singularity */
  KwLatticeTrend trend[KW_MAX_DIM];
  bool needsPositive; /* there is no value where the witness is negative */
} KwVerdict;

typedef struct KwEncloser_ *KwEncloser;

PetscErrorCode KwEncloserCreate(const KwGraph *graph, KwNodeId root, KwEncloser *encloser);
PetscErrorCode KwEncloserDestroy(KwEncloser *encloser);
/* False for a polynomial of low degree, which no box doubts. */
bool KwEncloserMayDoubt(KwEncloser encloser);
KwVerdict KwEnclose(KwEncloser encloser, const KwRegion *region);
