/* The builder's state, and the stages of KwGeometryBuilderFinish. A stage notes bad input in `fault` and returns
   normally, having freed what it took. */
#pragma once
#include "base/array.h"
#include "geometry/builder.h"
#include "geometry/net.h"
#include "geometry/nurbs.h"

/* Undeclared sides within this many tolerances were probably meant to match, so leaving them apart is refused. */
#define KW_NEAR_MISS 100.0

typedef struct {
  char *prefix;                            /* of messages: "source: ", or empty */
  char *name;                              /* "patch 3" */
  char *ownName, *sideNames[KW_MAX_SIDES]; /* the user's; each may be NULL */
  KwNurbs nurbs;
  bool rational;
  double thickness;                 /* the least, over the directions, of the longest control polygon */
  double tolerance;                 /* a length */
  bool open[KW_MAX_SIDES];          /* declared boundary */
  int boundary[KW_MAX_SIDES];       /* the latest boundary that holds the side, from 1; or 0 */
  double weightRatio[KW_MAX_SIDES]; /* ours to the neighbour's, or 0 if they are not proportional */
  int whole, nextPiece;             /* as in KwPatch; and the next piece of the same, or 0 */
  double from[KW_MAX_DIM], to[KW_MAX_DIM];
  bool warped[KW_MAX_DIM]; /* the direction has been parametrised anew */
} KwDraftPatch;

typedef struct {
  KwInterface interface;
  char *prefix;
} KwDraftInterface;

typedef struct {
  int boundary, patch, side;
} KwDraftBoundarySide;

/* Two free sides that lie on each other without matching. */
typedef struct {
  KwSide sides[2];
  bool whole; /* each covers the other */
  double where[KW_MAX_DIM];
} KwContact;

struct KwGeometryBuilder_ {
  double tolerance;
  int dim;
  bool numberEachSide;
  size_t pointCount;
  KwBounds bounds;
  KW_ARRAY(KwDraftPatch) patches;
  KW_ARRAY(KwDraftInterface) interfaces;
  KW_ARRAY(char *) boundaryNames;
  KW_ARRAY(KwDraftBoundarySide) boundarySides;
  KW_ARRAY(KwContact) contacts;
  /* 0, or the number of patches before contacts were mended. The declared interfaces have then been checked, and are
     found anew like the others. */
  size_t givenCount;
  KwGeometry geometry;
  KwFault fault;
};

/* Checks a patch and copies it. The draft is zeroed before, and must be destroyed even after an error. */
PetscErrorCode KwDraftPatchFill(const KwNurbsPatch *given, KwDraftPatch *patch, KwBounds *bounds);
/* The same for the NURBS alone, which is empty after an error. */
PetscErrorCode KwNurbsFromPatch(const KwNurbsPatch *given, KwNurbs *nurbs);
/* Cuts a patch at ascending parameters of a direction. It becomes the first piece, and the others are appended. */
PetscErrorCode KwDraftPatchCut(KwGeometryBuilder builder, int patch, int d, size_t count, const double at[]);
PetscErrorCode KwDraftPatchDestroy(KwDraftPatch *patch);

PetscErrorCode KwAxisFromKnots(const KwNurbsAxis *knots, KwPatchAxis *axis);
/* Makes the Bezier nets of all patches, on their present breaks. */
PetscErrorCode KwDraftExtract(KwGeometryBuilder builder);
void KwDraftCheckFolds(KwGeometryBuilder builder);
/* Marks collapsed sides, checks the declared interfaces and finds the others. */
PetscErrorCode KwDraftJoin(KwGeometryBuilder builder);
/* Lists the free sides that touch along some of their length or area. */
PetscErrorCode KwDraftFindContacts(KwGeometryBuilder builder);
/* Changes the drafts so that these come nearer to matching, or refuses them. The geometry must then be started anew. */
PetscErrorCode KwDraftMendContacts(KwGeometryBuilder builder, int round);
/* Gives joined patches the same breaks and smoothness, and tells whether any knot or break changed. */
PetscErrorCode KwDraftConform(KwGeometryBuilder builder, bool *changed);
PetscErrorCode KwDraftScaleWeights(KwGeometryBuilder builder);
PetscErrorCode KwDraftNumberBoundaries(KwGeometryBuilder builder);
/* For a surface in space, sets leftHanded so that the normals agree across interfaces. On each connected piece they
   point outwards on the whole or, if it is flat, to the side of the last coordinate axis that does not lie in it. */
PetscErrorCode KwOrientSurface(KwGeometry geometry);

/* How far apart two knots may be and still be one, for a tolerance that is relative to the diameter. */
static inline double KwKnotTolerance(double tolerance) {
  return fmin(1e-4, 2 * tolerance + 1e-14);
}

/* Gives joined patches the union of their breaks, and leaves the Bezier nets alone. `crowded` is -1, or the patch at
   which the breaks became too many. */
PetscErrorCode KwGeometryShareBreaks(KwGeometry geometry, double tolerance, int *crowded);

/* A side that is neither joined, collapsed nor declared boundary, with the interval that it covers on a line. */
typedef struct {
  int patch, side;
  KwBounds bounds;
  double from, to;
} KwLooseSide;

/* Lists the loose sides by `from`. The bounds hold the side's middle, or with `whole` all of it, and are widened by
   `margin` tolerances. Two sides whose bounds meet have intervals that meet. PetscFree the list. */
PetscErrorCode KwDraftListLooseSides(KwGeometryBuilder builder, bool whole, double margin, size_t *count,
                                     KwLooseSide **sides);
bool KwLooseSidesMeet(const KwLooseSide *a, const KwLooseSide *b);

/* Whether x is within the tolerance of the side. If so, `foot` is the nearest point of it. */
bool KwFindOnSide(KwGeometry geometry, KwSide side, const double x[KW_MAX_DIM], double tolerance, KwPatchPoint *foot);

#define KwDraftRefuse(builder, ...) KwFaultNote(&(builder)->fault, KW_ERR_INPUT, __VA_ARGS__)
