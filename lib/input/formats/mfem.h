/* An MFEM NURBS mesh. Its elements are patches, which are joined where they share vertices. */
#pragma once
#include "input/formats/formats.h"

#define KW_MAX_MFEM_VERTICES (8 * KW_MAX_PATCHES)
#define KW_MAX_MFEM_ATTRIBUTE 100000 /* of a boundary */

typedef struct {
  int attribute, corner[8]; /* the vertices, first direction fastest */
  KwScanner place;
} KwMfemElement;

/* A side of a patch, or an edge, by its vertices: ascending, and filled up with -1. */
typedef struct {
  int key[4];
  int order;       /* in the file */
  int patch, side; /* of a side */
  int knots, from; /* of an edge: its knot vector, and the vertex at which that starts */
  size_t offset;   /* of its inner control points */
} KwMfemPart;

typedef KW_ARRAY(KwMfemPart) KwMfemParts;

typedef struct {
  int degree, count;
  size_t first; /* in knotValues */
} KwMfemKnots;

typedef struct {
  KwImport *import;
  KwScanner *file;
  int dim, vertexCount;
  KW_ARRAY(KwMfemElement) elements, labels; /* the latter are the file's `boundary` */
  KwMfemParts sides, edges;                 /* sorted by key, and then by order */
  KW_ARRAY(KwMfemKnots) knots;
  KwNumbers knotValues, weights, nodes;
} KwMfem;

/* The first part with the vertices of those corners c of the element for which c & mask is `value`; or NULL. */
KwMfemPart *KwMfemFind(const KwMfemParts *parts, int dim, const KwMfemElement *element, int mask, int value);
/* The corner of the element that has this vertex, or -1. */
int KwMfemCornerOf(const KwMfem *mesh, const KwMfemElement *element, int vertex);

/* Reads a degree, a count and the knots, which it appends. */
PetscErrorCode KwMfemReadKnots(KwScanner *file, int *degree, int *count, KwNumbers *knots);
PetscErrorCode KwMfemAddPatch(KwMfem *mesh, const KwMfemElement *element);
/* The variant in which the patches share knot vectors and control points, after its keyword `knotvectors`. */
PetscErrorCode KwMfemReadShared(KwMfem *mesh);
