#include "geometry/net.h"
#include "output/escape.h"
#include "report/geometry_view.h"

static const char *const SIDES[KW_MAX_SIDES] = {"u min", "u max", "v min", "v max", "w min", "w max"};

/* The middle of a side or, for side -1, of the patch. */
static void WriteMiddle(FILE *out, KwGeometry geometry, int patch, int side) {
  const KwPatchPoint middle = KwSideMiddle(patch, side);
  double x[KW_MAX_DIM];
  KwGeometryEvaluate(geometry, &middle, x, NULL);
  fprintf(out, ", middle %s\n", KwFormatPoint(geometry, x).text);
}

static void WritePatch(FILE *out, KwGeometry geometry, int number) {
  const KwPatch *patch = &geometry->patches[number];
  fprintf(out, "#   %d (patch == %d in mesh.refine)", number + 1, number);
  if (patch->name) fprintf(out, " \"%s\"", patch->name);
  if (patch->whole != number) fprintf(out, ", cut from patch %d at a T-junction", patch->whole + 1);
  for (int d = 0; d < geometry->dim; d++)
    if (isnan(patch->from[d]))
      fprintf(out, ", %c parametrised anew", 'u' + d);
    else if (patch->from[d] > 0 || patch->to[d] < 1)
      fprintf(out, ", the piece with %c from %.6g to %.6g", 'u' + d, patch->from[d], patch->to[d]);
  fputs(": degree", out);
  for (int d = 0; d < geometry->dim; d++) fprintf(out, "%s %d", d ? " x" : "", patch->axis[d].degree);
  fputs(", spans", out);
  for (int d = 0; d < geometry->dim; d++) fprintf(out, "%s %d", d ? " x" : "", patch->axis[d].spanCount);
  if (patch->rational) fputs(", rational", out);
  if (patch->leftHanded) fputs(", left-handed", out);
  WriteMiddle(out, geometry, number, -1);
}

static bool LeadsInterface(KwGeometry geometry, int patch, int side) {
  const KwPatchSide *link = &geometry->patches[patch].side[side];
  return link->patch > patch || (link->patch == patch && link->side > side);
}

static void WriteInterface(FILE *out, KwGeometry geometry, int patch, int side) {
  const KwPatchSide *link = &geometry->patches[patch].side[side];
  fprintf(out, "#   patch %d %s and patch %d %s", patch + 1, SIDES[side], link->patch + 1, SIDES[link->side]);
  for (int d = 0; d < geometry->dim; d++)
    if (!KwIsNormalTo(side, d))
      fprintf(out, ", %c %s %c", 'u' + d, link->reversed[d] ? "against" : "along", 'u' + link->direction[d]);
  if (link->periodic) fputs(", periodic", out);
  WriteMiddle(out, geometry, patch, side);
}

static void WriteBoundary(FILE *out, KwGeometry geometry, int number) {
  const KwBoundary *boundary = &geometry->boundaries[number];
  fprintf(out, "#   %d", number + 1);
  if (boundary->name) {
    fputc(' ', out);
    KwWriteJsonString(out, boundary->name);
  }
  fputs(boundary->count == 0 ? ": empty\n" : boundary->count == 1 ? ":" : ":\n", out);
  for (int i = 0; i < boundary->count; i++) {
    const int patch = boundary->patch[i], side = boundary->side[i];
    fprintf(out, "%s patch %d %s%s", boundary->count > 1 ? "#    " : "", patch + 1, SIDES[side],
            geometry->patches[patch].side[side].collapsed ? ", collapsed" : "");
    WriteMiddle(out, geometry, patch, side);
  }
}

PetscErrorCode KwGeometryDescribe(FILE *out, KwGeometry geometry) {
  PetscFunctionBegin;
  static const char *const measures[] = {"length", "area", "volume"};
  const int sides = 2 * geometry->dim;
  double measure = 0;
  int interfaces = 0;
  PetscCall(KwGeometryMeasure(geometry, &measure));
  for (int n = 0; n < geometry->patchCount * sides; n++) interfaces += LeadsInterface(geometry, n / sides, n % sides);

  fprintf(out, "# Geometry: dimension %d", geometry->dim);
  if (geometry->spaceDim > geometry->dim) fprintf(out, " in a space of dimension %d", geometry->spaceDim);
  fprintf(out, "\n# Measure (%s): %.12g\n# Patches: %d\n", measures[geometry->dim - 1], measure, geometry->patchCount);
  for (int patch = 0; patch < geometry->patchCount; patch++) WritePatch(out, geometry, patch);
  fprintf(out, "# Interfaces: %d", interfaces);
  if (geometry->gap > 1e-13 * geometry->diameter) fprintf(out, ", with gaps up to %.2g", geometry->gap);
  fputs(geometry->continuousWeights ? "\n" : "; the weight function jumps across some\n", out);
  for (int n = 0; n < geometry->patchCount * sides; n++)
    if (LeadsInterface(geometry, n / sides, n % sides)) WriteInterface(out, geometry, n / sides, n % sides);
  fprintf(out, "# Sides: %d\n", geometry->boundaryCount);
  for (int b = 0; b < geometry->boundaryCount; b++) WriteBoundary(out, geometry, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}
