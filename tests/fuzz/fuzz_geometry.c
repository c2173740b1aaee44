/* A geometry file in any format. What is accepted must have a measure, conform, and be fit to show. */
#include "fuzz/fuzz.h"
#include "geometry/net.h"
#include "input/geometry_file.h"
#include "report/geometry_view.h"

enum { MOST_SPANS = 64 };

static void CheckPatch(KwGeometry geometry, const KwPatch *patch) {
  for (int d = 0; d < geometry->dim; d++) {
    const KwPatchAxis *axis = &patch->axis[d];
    for (int i = 0; i < axis->spanCount; i++)
      if (!(axis->breaks[i] < axis->breaks[i + 1]) || (i > 0 && axis->smoothness[i] < 0)) abort();
    for (int side = 0; side < 2 * geometry->dim; side++) {
      const KwPatchSide *link = &patch->side[side];
      if (link->patch < 0 || KwIsNormalTo(side, d)) continue;
      if (geometry->patches[link->patch].axis[link->direction[d]].spanCount != axis->spanCount) abort();
    }
  }
}

static void Use(KwGeometry geometry) {
  double measure = 0;
  Require(KwGeometryMeasure(geometry, &measure));
  if (!isfinite(measure)) abort();
  int count = 0;
  KwPatchPoint middle = KwSideMiddle(0, -1), *points = NULL;
  Require(KwGeometryLocate(geometry, KwPatchEvaluate(geometry, &middle).x, &count, &points));
  Require(PetscFree(points));
  char *shown = NULL;
  size_t size = 0;
  FILE *out = open_memstream(&shown, &size);
  Require(KwGeometryDraw(out, geometry));
  (void)fclose(out);
  free(shown);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *text = NULL;
  KwGeometry geometry = NULL;
  if (!Accepted(KwTextDecodeWith("geometry", data, size, 1 << 16, KwGeometryFromBinary, &text))) return 0;
  if (Accepted(KwGeometryReadText("geometry", text, 0, &geometry))) {
    for (int i = 0; i < geometry->patchCount; i++) CheckPatch(geometry, &geometry->patches[i]);
    if (KwNetCount(&geometry->patches[0], -1) <= MOST_SPANS) Use(geometry);
  }
  Require(KwGeometryDestroy(&geometry));
  Require(PetscFree(text));
  return 0;
}
