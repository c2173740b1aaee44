/* Makes a geometry from NURBS patches as users give them. Nothing here communicates: ranks that give the same input
   get the same geometry, or the same KW_ERR_INPUT.

   Patches and sides count from 0. Everything given is copied. A `source` is where the user wrote the item, as
   "file:line:column"; it starts every message about that item, and may be NULL. */
#pragma once
#include "geometry/geometry.h"

/* Sides match if their gap is below the tolerance times the diameter. The case key is geometry.tolerance. */
#define KW_GEOMETRY_TOLERANCE 1e-6

#define KW_MAX_PATCHES 100000
#define KW_MAX_GEOMETRY_POINTS 4000000 /* control points of all patches; also the points of all Bezier nets */

typedef struct KwGeometryBuilder_ *KwGeometryBuilder;

/* The builder checks every field, and that the counts fit each other. */
typedef struct {
  const char *source;
  const char *alias;                   /* the file's own name for the patch, such as "id 500"; may be NULL */
  const char *name;                    /* by which a case selects it; may be NULL */
  const char *sideNames[KW_MAX_SIDES]; /* each may be NULL. The free sides of one name become one boundary. */
  int dim, spaceDim;
  int degree[KW_MAX_DIM];
  size_t knotCount[KW_MAX_DIM];
  const double *knots[KW_MAX_DIM]; /* with repeats, on any interval, clamped or not */
  double range[KW_MAX_DIM][2];     /* the part of that interval which counts; [0, 0] for all */
  size_t pointCount;
  const double *points;  /* [pointCount][spaceDim]: Cartesian, first direction fastest */
  const double *weights; /* [pointCount], or NULL */
} KwNurbsPatch;

typedef struct {
  const char *source;
  int patch[2], side[2];
  /* As in KwPatchSide, seen from the first patch. The entries of the normal direction are not read. */
  int direction[KW_MAX_DIM];
  bool reversed[KW_MAX_DIM];
} KwInterface;

/* A tolerance of 0 means KW_GEOMETRY_TOLERANCE. */
PetscErrorCode KwGeometryBuilderCreate(double tolerance, KwGeometryBuilder *builder);
PetscErrorCode KwGeometryBuilderDestroy(KwGeometryBuilder *builder);

PetscErrorCode KwGeometryBuilderAddPatch(KwGeometryBuilder builder, const KwNurbsPatch *patch);

/* Topology is optional, and follows the patches that it names. Declared interfaces are checked; the others are found
   among the sides of which nothing is declared. */
PetscErrorCode KwGeometryBuilderAddInterface(KwGeometryBuilder builder, const KwInterface *interface);
/* Starts the next numbered boundary; its name may be NULL. Free sides that are in none get the numbers after these, by
   patch and then by side: one for each name, and one for each side without a name. */
PetscErrorCode KwGeometryBuilderAddBoundary(KwGeometryBuilder builder, const char *name);
/* Adds to the latest boundary. The side is never joined, even if it lies on another. */
PetscErrorCode KwGeometryBuilderAddBoundarySide(KwGeometryBuilder builder, const char *source, int patch, int side);
/* Keeps a side from being joined, without putting it in a declared boundary. */
PetscErrorCode KwGeometryBuilderKeepOpen(KwGeometryBuilder builder, const char *source, int patch, int side);

/* Gives each free side a number of its own, also where several have one name. */
void KwGeometryBuilderNumberEachSide(KwGeometryBuilder builder);

/* Call it once. Destroy the builder afterwards, also after any error. */
PetscErrorCode KwGeometryBuilderFinish(KwGeometryBuilder builder, KwGeometry *geometry);
/* Finishes if `added`, the result of filling the builder, is success. Destroys the builder in any case. */
PetscErrorCode KwGeometryBuilderClose(PetscErrorCode added, KwGeometryBuilder *builder, KwGeometry *geometry);
