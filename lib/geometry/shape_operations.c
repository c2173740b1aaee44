/* Moving, sweeping and splitting the chosen pieces. */
#include "geometry/net.h"
#include "geometry/shapes.h"

typedef PetscErrorCode (*Replacement)(const KwPiece *piece, const void *context, KwShapes *into);

/* Puts what `replace` appends in the place of each chosen piece. */
static PetscErrorCode ReplaceChosen(KwShapes *shapes, Replacement replace, const void *context) {
  PetscFunctionBegin;
  KwShapes old = *shapes;
  PetscErrorCode code = PETSC_SUCCESS;
  *shapes = (KwShapes){0};
  for (size_t i = 0; i < old.pieces.count && !code; i++) {
    KwPiece *piece = &old.pieces.items[i];
    code = piece->chosen ? replace(piece, context, shapes) : KwShapesAppend(shapes, *piece, &piece->nurbs);
  }
  PetscCall(KwShapesDestroy(&old));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mirror image gets its first direction reversed, so that it keeps its handedness, and a surface its outside. */
static void MovePiece(KwPiece *piece, const KwMotion *motion) {
  for (size_t n = 0; n < KwNurbsSize(&piece->nurbs); n++)
    KwMotionApply(motion, piece->nurbs.points[n][KW_MAX_DIM], piece->nurbs.points[n]);
  if (KwMotionDeterminant(motion) > 0) return;
  const KwPiece old = *piece;
  KwNurbsReverse(&piece->nurbs);
  for (int side = 0; side < 2; side++) {
    piece->sides[side] = old.sides[1 - side];
    piece->slit[side] = old.slit[1 - side];
  }
}

PetscErrorCode KwShapesMove(KwShapes *shapes, const KwMotion *motion, int copies) {
  PetscFunctionBegin;
  const size_t originals = shapes->pieces.count;
  for (size_t i = 0; i < originals && !copies; i++)
    if (shapes->pieces.items[i].chosen) MovePiece(&shapes->pieces.items[i], motion);
  for (size_t i = 0; copies > 0; copies--)
    for (const size_t end = shapes->pieces.count; i < end; i++) {
      if (!shapes->pieces.items[i].chosen) continue;
      KwNurbs copy;
      PetscCall(KwNurbsCopy(&shapes->pieces.items[i].nurbs, &copy));
      PetscCall(KwShapesAppend(shapes, shapes->pieces.items[i], &copy));
      MovePiece(&shapes->pieces.items[shapes->pieces.count - 1], motion);
      shapes->pieces.items[i].chosen = i >= originals;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One span of a new last direction, whose layers of points are moved and weighted copies of the piece's. */
static PetscErrorCode AppendSwept(const KwPiece *piece, int degree, const KwMotion motions[], const double weights[],
                                  const char *const ends[2], KwShapes *into) {
  PetscFunctionBegin;
  const int dim = KwNurbsDim(&piece->nurbs);
  const size_t size = KwNurbsSize(&piece->nurbs);
  PetscCheck(dim < KW_MAX_DIM, PETSC_COMM_SELF, KW_ERR_INPUT,
             "a solid cannot be extruded or revolved; choose the curves or surfaces with `only`");
  KwNurbsAxis axis[KW_MAX_DIM] = {piece->nurbs.axis[0], piece->nurbs.axis[1], piece->nurbs.axis[2]};
  KwPiece swept = *piece;
  KwNurbs nurbs;
  axis[dim] = (KwNurbsAxis){.degree = degree};
  PetscCall(KwNurbsCreate(axis, &nurbs));
  for (size_t n = 0; n < KwNurbsSize(&nurbs); n++) {
    for (int c = 0; c <= KW_MAX_DIM; c++) nurbs.points[n][c] = weights[n / size] * piece->nurbs.points[n % size][c];
    KwMotionApply(&motions[n / size], nurbs.points[n][KW_MAX_DIM], nurbs.points[n]);
  }
  for (int end = 0; end < 2; end++) swept.sides[2 * dim + end] = ends[end];
  PetscCall(KwShapesAppend(into, swept, &nurbs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwAxisLine axis; /* for an extrusion, its direction is the whole vector */
  double angle;
  const char *const *ends;
} Sweep;

static PetscErrorCode Extrude(const KwPiece *piece, const void *context, KwShapes *into) {
  const Sweep *sweep = context;
  const KwMotion motions[] = {KwMotionShift((const double[]){0, 0, 0}), KwMotionShift(sweep->axis.direction)};
  return AppendSwept(piece, 1, motions, (const double[]){1, 1}, sweep->ends, into);
}

PetscErrorCode KwShapesExtrude(KwShapes *shapes, const double vector[KW_MAX_DIM], const char *const ends[2]) {
  return ReplaceChosen(shapes, Extrude, &(Sweep){.axis.direction = {vector[0], vector[1], vector[2]}, .ends = ends});
}

static PetscErrorCode Revolve(const KwPiece *piece, const void *context, KwShapes *into) {
  PetscFunctionBegin;
  const Sweep *sweep = context;
  const int arcs = KwArcCount(sweep->angle);
  const double half = sweep->angle / arcs / 2, weights[] = {1, KwCosDegrees(half), 1};
  for (int k = 0; k < arcs; k++) {
    KwMotion motions[3];
    for (int i = 0; i < 3; i++) motions[i] = KwMotionTurn(&sweep->axis, (2 * k + i) * half, 1 / weights[i]);
    const char *ends[] = {k == 0 ? sweep->ends[0] : NULL, k + 1 == arcs ? sweep->ends[1] : NULL};
    PetscCall(AppendSwept(piece, 2, motions, weights, ends, into));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesRevolve(KwShapes *shapes, const KwAxisLine *axis, double angle, const char *const ends[2]) {
  return ReplaceChosen(shapes, Revolve, &(Sweep){*axis, angle, ends});
}

typedef struct {
  int direction, count;
  const double *at;
} Cuts;

static PetscErrorCode Split(const KwPiece *piece, const void *context, KwShapes *into) {
  PetscFunctionBegin;
  const Cuts *cuts = context;
  PetscCheck(cuts->direction < KwNurbsDim(&piece->nurbs), PETSC_COMM_SELF, KW_ERR_INPUT,
             "a patch of dimension %d has no coordinate %c", KwNurbsDim(&piece->nurbs), "uvw"[cuts->direction]);
  for (int k = 0; k <= cuts->count; k++) {
    KwPiece part = *piece;
    KwNurbs nurbs;
    for (int end = 0; end < 2; end++) {
      if (k == end * cuts->count) continue;
      part.sides[2 * cuts->direction + end] = NULL;
      part.slit[2 * cuts->direction + end] = false;
    }
    PetscCall(KwNurbsRestrict(&piece->nurbs, cuts->direction, k ? cuts->at[k - 1] : 0,
                              k < cuts->count ? cuts->at[k] : 1, &nurbs));
    PetscCall(KwShapesAppend(into, part, &nurbs));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesSplit(KwShapes *shapes, int d, int count, const double at[]) {
  return ReplaceChosen(shapes, Split, &(Cuts){d, count, at});
}

typedef struct {
  int coordinate;
  double value;
} Plane;

static double Height(const KwNurbs *nurbs, const Plane *plane, const double parameter[KW_MAX_DIM]) {
  double x[KW_MAX_DIM];
  KwNurbsEvaluate(nurbs, parameter, x);
  return x[plane->coordinate] - plane->value;
}

/* The least and the largest height over the plane, on a grid over the piece; with d >= 0, where that parameter is t. */
static void SampleHeights(const KwNurbs *nurbs, const Plane *plane, int d, double t, double range[2]) {
  enum { STEPS = 8 };
  range[0] = INFINITY;
  range[1] = -INFINITY;
  for (int n = 0; n < (int)pow(STEPS + 1, KwNurbsDim(nurbs)); n++) {
    double parameter[KW_MAX_DIM];
    for (int e = 0, rest = n; e < KW_MAX_DIM; e++, rest /= STEPS + 1)
      parameter[e] = e == d ? t : (double)(rest % (STEPS + 1)) / STEPS;
    const double height = Height(nurbs, plane, parameter);
    range[0] = fmin(range[0], height);
    range[1] = fmax(range[1], height);
  }
}

/* By bisection along the piece's middle line of direction d. */
static double FindCrossing(const KwNurbs *nurbs, const Plane *plane, int d) {
  double parameter[KW_MAX_DIM] = {0.5, 0.5, 0.5}, ends[2] = {0, 1};
  parameter[d] = 0;
  const bool below = Height(nurbs, plane, parameter) < 0;
  for (int step = 0; step < 54; step++) {
    parameter[d] = (ends[0] + ends[1]) / 2;
    ends[(Height(nurbs, plane, parameter) < 0) != below] = parameter[d];
  }
  return parameter[d];
}

static PetscErrorCode SplitAtPlane(const KwPiece *piece, const void *context, KwShapes *into) {
  PetscFunctionBegin;
  const Plane *plane = context;
  double range[2];
  SampleHeights(&piece->nurbs, plane, -1, 0, range);
  const double tolerance = 1e-9 * (range[1] - range[0]) + 1e-14 * fabs(plane->value);
  if (range[0] >= -tolerance || range[1] <= tolerance) PetscFunctionReturn(Split(piece, &(Cuts){0}, into));
  for (int d = 0; d < KwNurbsDim(&piece->nurbs); d++) {
    const double at = FindCrossing(&piece->nurbs, plane, d);
    SampleHeights(&piece->nurbs, plane, d, at, range);
    if (fmax(-range[0], range[1]) <= tolerance) PetscFunctionReturn(Split(piece, &(Cuts){d, 1, &at}, into));
  }
  double x[KW_MAX_DIM];
  KwNurbsEvaluate(&piece->nurbs, (const double[]){0.5, 0.5, 0.5}, x);
  SETERRQ(PETSC_COMM_SELF, KW_ERR_INPUT,
          "%c = %.6g crosses the patch with its middle at %s, but along none of its parameter lines; leave that patch "
          "out with `only`, or split it at u, v or w",
          "xyz"[plane->coordinate], plane -> value, KwFormatTuple(KW_MAX_DIM, x).text);
}

PetscErrorCode KwShapesSplitAtPlane(KwShapes *shapes, int c, double value) {
  PetscFunctionBegin;
  const size_t before = shapes->pieces.count;
  PetscCall(ReplaceChosen(shapes, SplitAtPlane, &(Plane){c, value}));
  PetscCheck(shapes->pieces.count > before, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%c = %.6g crosses no patch; mend it, or remove it", "xyz"[c], value);
  PetscFunctionReturn(PETSC_SUCCESS);
}
