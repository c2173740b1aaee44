/* Trimmed and bounded surfaces. CAD programs write a loop round every face, also if it cuts nothing off. A face is a
   patch if its loops lie on the edge of a rectangle of parameters. */
#include "geometry/draft.h"
#include "input/formats/iges.h"

enum { STEPS = 8 };

#define TRIMMED                                                                                                        \
  "trimmed surfaces cannot be read, so divide the face into untrimmed ones with four sides, or build it with "         \
  "geometry.shapes"

typedef struct {
  KwIges *file;
  KwNumbers legs[2]; /* short chords of the curves, six numbers each: among the parameters, and in space */
} Loops;

enum { IN_PARAMETERS, IN_SPACE };

static PetscErrorCode AddLeg(KwNumbers *legs, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM]) {
  PetscFunctionBegin;
  for (int n = 0; n < 2 * KW_MAX_DIM; n++) KwArrayAppend(legs, n < KW_MAX_DIM ? from[n] : to[n - KW_MAX_DIM]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSpline(KwIges *file, const KwIgesEntity *entity, KwNumbers *legs) {
  PetscFunctionBegin;
  KwNurbs curve = {0};
  KwFault fault = {0};
  PetscCall(KwIgesReadSpline(file, entity));
  if (file->import->fault.code) PetscFunctionReturn(PETSC_SUCCESS);
  KwNurbsPatch patch = KwImportPatch(file->import);
  KwTry(&fault, KwNurbsFromPatch(&patch, &curve));
  if (fault.code) KwIgesRefuse(file, entity, "is no valid curve: %s", fault.message);
  const double *knots = curve.axis->knots;
  for (int i = curve.axis->degree; i < curve.axis->count; i++)
    for (int step = 0; step < STEPS && knots[i] < knots[i + 1]; step++) {
      double ends[2][KW_MAX_DIM];
      for (int end = 0; end < 2; end++)
        KwNurbsEvaluate(&curve, (const double[]){knots[i] + (knots[i + 1] - knots[i]) * (step + end) / STEPS, 0, 0},
                        ends[end]);
      PetscCall(AddLeg(legs, ends[0], ends[1]));
    }
  PetscCall(KwNurbsDestroy(&curve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line (110) has its ends. An arc (100) has its height, and its centre, start and end in that plane. */
static PetscErrorCode AddLineOrArc(KwIgesRecord *record, KwNumbers *legs) {
  PetscFunctionBegin;
  const bool line = record->entity->type == 110;
  double p[7] = {0}, x[STEPS + 1][KW_MAX_DIM];
  for (int n = 0; n < 7 - line; n++) p[n] = KwIgesReal(record, "a coordinate");
  const double radius = hypot(p[3] - p[1], p[4] - p[2]), start = atan2(p[4] - p[2], p[3] - p[1]);
  const double turn = atan2(p[6] - p[2], p[5] - p[1]) - start, angle = turn > 0 ? turn : turn + 2 * M_PI;
  for (int step = 0; step <= STEPS; step++) {
    const double t = (double)step / STEPS;
    const double onArc[] = {p[1] + radius * cos(start + t * angle), p[2] + radius * sin(start + t * angle), p[0]};
    for (int c = 0; c < KW_MAX_DIM; c++) x[step][c] = line ? (1 - t) * p[c] + t * p[3 + c] : onArc[c];
    if (step) PetscCall(AddLeg(legs, x[step - 1], x[step]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCurve(KwIges *file, const KwIgesEntity *entity, int depth, KwNumbers *legs) {
  PetscFunctionBegin;
  const KwFault *fault = &file->import->fault;
  const size_t first = legs->count;
  if (!entity || fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  if (legs->count > 2 * KW_MAX_DIM * (size_t)KW_MAX_GEOMETRY_POINTS || depth > KW_MAX_IGES_DEPTH)
    KwIgesRefuse(file, entity, "makes its loop too long, or lies within more than %d other curves", KW_MAX_IGES_DEPTH);
  if (entity->type == 126) PetscFunctionReturn(AddSpline(file, entity, legs));
  KwIgesRecord record = KwIgesOpen(file, entity);
  if (entity->type == 102) {
    for (int n = KwIgesInteger(&record, "the number of curves", 1, INT_MAX); n > 0 && !fault->code; n--)
      PetscCall(AddCurve(file, KwIgesPointer(&record, "a curve", true), depth + 1, legs));
  } else if (entity->type == 100 || entity->type == 110) {
    PetscCall(AddLineOrArc(&record, legs));
  } else if (entity->type != 116) {
    KwIgesRefuse(file, entity,
                 "bounds a face, but is no line, arc or NURBS curve; convert the curves to NURBS before the export");
  }
  if (legs->count > first) KwIgesTransform(file, entity, (legs->count - first) / KW_MAX_DIM, legs->items + first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A curve on a surface (142) or a boundary (141). It is taken in space only where it is not given in parameters. */
static PetscErrorCode AddLoop(Loops *loops, const KwIgesEntity *entity) {
  PetscFunctionBegin;
  KwIges *file = loops->file;
  if (!entity) PetscFunctionReturn(PETSC_SUCCESS);
  if (entity->type != 141 && entity->type != 142)
    KwIgesRefuse(file, entity, "bounds a face, but is no loop (type 141 or 142)");
  KwIgesRecord record = KwIgesOpen(file, entity);
  for (int n = entity->type == 141 ? 3 : 2; n > 0; n--) KwIgesReal(&record, "a flag, or the surface");
  if (entity->type == 142) {
    const KwIgesEntity *flat = KwIgesPointer(&record, "the curve in parameters", false);
    const KwIgesEntity *curve = flat ? flat : KwIgesPointer(&record, "the curve in space", true);
    PetscFunctionReturn(AddCurve(file, curve, 0, &loops->legs[flat ? IN_PARAMETERS : IN_SPACE]));
  }
  for (int n = KwIgesInteger(&record, "the number of curves", 1, INT_MAX); n > 0 && !file->import->fault.code; n--) {
    const KwIgesEntity *curve = KwIgesPointer(&record, "a curve in space", true);
    KwIgesReal(&record, "the curve's sense");
    int flat = KwIgesInteger(&record, "the number of curves in parameters", 0, INT_MAX);
    if (!flat) PetscCall(AddCurve(file, curve, 0, &loops->legs[IN_SPACE]));
    for (; flat > 0 && !file->import->fault.code; flat--)
      PetscCall(AddCurve(file, KwIgesPointer(&record, "a curve in parameters", true), 0, &loops->legs[IN_PARAMETERS]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Narrows the surface's range to the box of the loops, unless it is to stay `whole`. Returns how far the loops leave
   the edge of that range, as a share of it. */
static double FitRange(KwImport *import, const KwNumbers *legs, bool whole) {
  KwBounds box = KwBoundsEmpty();
  double worst = 0;
  for (size_t n = 0; n < legs->count; n += KW_MAX_DIM) KwBoundsInclude(&box, legs->items + n);
  for (int d = 0; d < 2 && !whole; d++) {
    double *range = import->range[d];
    const double slack = import->tolerance * (range[1] - range[0]);
    if (box.upper[d] - box.lower[d] <= slack) return 1;
    if (fabs(box.lower[d] - range[0]) > slack) range[0] = box.lower[d];
    if (fabs(box.upper[d] - range[1]) > slack) range[1] = box.upper[d];
  }
  for (size_t n = 0; n < legs->count; n += 2 * (size_t)KW_MAX_DIM) {
    double least = INFINITY;
    for (int side = 0; side < 4; side++) {
      const double *range = import->range[side / 2], *leg = legs->items + n + side / 2;
      const double distance = fmax(fabs(leg[0] - range[side % 2]), fabs(leg[KW_MAX_DIM] - range[side % 2]));
      least = fmin(least, distance / (range[1] - range[0]));
    }
    worst = fmax(worst, least);
  }
  return worst;
}

/* Whether the loops in space lie on the sides of the surface that the import holds. */
static PetscErrorCode FollowSides(KwImport *import, const KwScanner *place, const KwNumbers *legs, bool *follow) {
  PetscFunctionBegin;
  const KwSource source = KwScannerSource(place);
  KwNurbsPatch patch = KwImportPatch(import);
  KwGeometryBuilder builder = NULL;
  KwGeometry alone = NULL;
  patch.source = source.text;
  patch.alias = "alone";
  PetscCall(KwGeometryBuilderCreate(import->tolerance, &builder));
  PetscCall(KwGeometryBuilderClose(KwGeometryBuilderAddPatch(builder, &patch), &builder, &alone));
  *follow = true;
  for (size_t n = 0; n < legs->count && *follow; n += 2 * (size_t)KW_MAX_DIM) {
    KwPatchPoint foot;
    *follow = false;
    for (int side = 0; side < 4 && !*follow; side++)
      *follow = KwFindOnSide(alone, (KwSide){0, side}, legs->items + n, alone->tolerance, &foot);
  }
  PetscCall(KwGeometryDestroy(&alone));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwIgesEntity *KwIgesSurfaceOf(KwIgesRecord *record) {
  if (record->entity->type == 143) KwIgesReal(record, "the kind of boundary");
  return KwIgesPointer(record, "the surface", true);
}

static PetscErrorCode Read(Loops *loops, const KwIgesEntity *entity) {
  PetscFunctionBegin;
  KwIges *file = loops->file;
  KwImport *import = file->import;
  KwIgesRecord record = KwIgesOpen(file, entity);
  const KwIgesEntity *surface = KwIgesSurfaceOf(&record);
  if (!surface) PetscFunctionReturn(PETSC_SUCCESS);
  if (surface->type != 128) KwIgesRefuse(file, surface, "carries a face, but is no NURBS surface (type 128)");
  const bool trimmed = entity->type == 144,
             natural = trimmed && !KwIgesInteger(&record, "the flag of the outer loop", 0, 1);
  const int count = trimmed + KwIgesInteger(&record, "the number of loops", 0, INT_MAX - 1);
  for (int n = 0; n < count && !import->fault.code; n++) {
    const KwIgesEntity *loop = KwIgesPointer(&record, "a loop", n || !natural);
    if (n || !natural) PetscCall(AddLoop(loops, loop));
  }
  PetscCall(KwIgesReadSpline(file, surface));
  if (import->fault.code) PetscFunctionReturn(PETSC_SUCCESS);
  const KwScanner place = KwIgesPlace(file, entity);
  const KwNumbers *flat = &loops->legs[IN_PARAMETERS], *spatial = &loops->legs[IN_SPACE];
  const double off = flat->count ? FitRange(import, flat, natural || spatial->count) : 0;
  bool follow = true;
  if (off > 1e-2)
    KwIgesRefuse(file, entity, "is trimmed %s; " TRIMMED,
                 count > 1 ? "by several loops, as round a hole" : "along a curve that is no parameter line");
  else if (off > import->tolerance)
    KwIgesRefuse(file, entity,
                 "is trimmed by a loop that leaves the parameter lines by %.2g of their length; if that is "
                 "rounding, set geometry.tolerance to %.1e",
                 off, 2 * off);
  else if (spatial->count)
    PetscCall(FollowSides(import, &place, spatial, &follow));
  if (!follow) KwIgesRefuse(file, entity, "is trimmed by a loop that leaves the surface's edge; " TRIMMED);
  KwIgesTransform(file, entity, import->points.count / KW_MAX_DIM, import->points.items);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIgesReadBounded(KwIges *file, const KwIgesEntity *entity) {
  PetscFunctionBegin;
  Loops loops = {.file = file};
  const PetscErrorCode code = Read(&loops, entity);
  for (int k = 0; k < 2; k++) PetscCall(PetscFree(loops.legs[k].items));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
