/* The list of pieces, and its way into the builder. */
#include "geometry/shapes.h"

#include "geometry/draft.h"

PetscErrorCode KwShapesDestroy(KwShapes *shapes) {
  PetscFunctionBegin;
  for (size_t i = 0; i < shapes->pieces.count; i++) PetscCall(KwNurbsDestroy(&shapes->pieces.items[i].nurbs));
  PetscCall(PetscFree(shapes->pieces.items));
  *shapes = (KwShapes){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAppend(KwShapes *shapes, KwPiece like, KwNurbs *nurbs) {
  PetscFunctionBegin;
  like.nurbs = *nurbs;
  *nurbs = (KwNurbs){0};
  KwArrayAppend(&shapes->pieces, like);
  shapes->pointCount += KwNurbsSize(&like.nurbs);
  PetscCheck(shapes->pieces.count <= KW_MAX_SHAPE_PIECES, PETSC_COMM_SELF, KW_ERR_INPUT,
             "the shapes have more patches than the limit of %d", KW_MAX_SHAPE_PIECES);
  PetscCheck(shapes->pointCount <= KW_MAX_GEOMETRY_POINTS, PETSC_COMM_SELF, KW_ERR_INPUT,
             "the shapes have more control points than the limit of %d", KW_MAX_GEOMETRY_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAppendBezier(KwShapes *shapes, const int degree[KW_MAX_DIM], const double *points,
                                    const char *const sides[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  KwPiece piece = {.chosen = true};
  KwNurbs nurbs;
  PetscCall(KwNurbsCreate((const KwNurbsAxis[]){{.degree = degree[0]}, {.degree = degree[1]}, {.degree = degree[2]}},
                          &nurbs));
  memcpy(nurbs.points, points, KwNurbsSize(&nurbs) * sizeof *nurbs.points);
  for (int side = 0; side < 2 * KwNurbsDim(&nurbs); side++) piece.sides[side] = sides[side];
  PetscCall(KwShapesAppend(shapes, piece, &nurbs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAddNurbs(KwShapes *shapes, const KwNurbsPatch *patch) {
  PetscFunctionBegin;
  KwPiece piece = {.chosen = true};
  KwNurbs nurbs;
  PetscCall(KwNurbsFromPatch(patch, &nurbs));
  for (int side = 0; side < 2 * patch->dim; side++) piece.sides[side] = KwBoxSideNames[side];
  PetscCall(KwShapesAppend(shapes, piece, &nurbs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPiece(const KwPiece *piece, KwGeometryBuilder builder) {
  PetscFunctionBegin;
  const KwNurbs *nurbs = &piece->nurbs;
  const size_t size = KwNurbsSize(nurbs);
  double *points = NULL, *weights = NULL;
  PetscCall(PetscMalloc2(size * KW_MAX_DIM, &points, size, &weights));
  for (size_t n = 0; n < size; n++) {
    weights[n] = nurbs->points[n][KW_MAX_DIM];
    for (int c = 0; c < KW_MAX_DIM; c++) points[n * KW_MAX_DIM + c] = nurbs->points[n][c] / weights[n];
  }
  KwNurbsPatch patch = {.source = piece->source,
                        .alias = piece->name,
                        .name = piece->name,
                        .dim = KwNurbsDim(nurbs),
                        .spaceDim = KW_MAX_DIM,
                        .pointCount = size,
                        .points = points,
                        .weights = weights};
  for (int d = 0; d < patch.dim; d++) {
    patch.degree[d] = nurbs->axis[d].degree;
    patch.knotCount[d] = (size_t)nurbs->axis[d].count + nurbs->axis[d].degree + 1;
    patch.knots[d] = nurbs->axis[d].knots;
  }
  memcpy(patch.sideNames, piece->sides, sizeof patch.sideNames);
  const PetscErrorCode code = KwGeometryBuilderAddPatch(builder, &patch);
  PetscCall(PetscFree2(points, weights));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAddToBuilder(const KwShapes *shapes, KwGeometryBuilder builder) {
  PetscFunctionBegin;
  for (size_t i = 0; i < shapes->pieces.count; i++) {
    const KwPiece *piece = &shapes->pieces.items[i];
    PetscCall(AddPiece(piece, builder));
    for (int side = 0; side < KW_MAX_SIDES; side++)
      if (piece->slit[side]) PetscCall(KwGeometryBuilderKeepOpen(builder, piece->source, (int)i, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
