#include "input/formats/formats.h"

void KwImportStartPatch(KwImport *import, int dim, int spaceDim) {
  import->dim = dim;
  import->spaceDim = spaceDim;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    import->degree[d] = 0;
    import->knots[d].count = 0;
    import->range[d][0] = import->range[d][1] = 0;
  }
  import->points.count = import->weights.count = import->values.count = 0;
}

size_t KwImportCountPoints(const KwImport *import, const KwScanner *where, const int counts[]) {
  double product = 1;
  for (int d = 0; d < import->dim; d++) product *= counts[d];
  if (product <= KW_MAX_GEOMETRY_POINTS) return (size_t)product;
  KwScannerRefuse(where, "the patch has %.0f control points; the limit is %d", product, KW_MAX_GEOMETRY_POINTS);
  return 0;
}

PetscErrorCode KwImportUnpack(KwImport *import, size_t count, size_t pointStride, size_t componentStride,
                              bool weighted) {
  PetscFunctionBegin;
  for (size_t n = 0; n < count && !import->fault.code; n++) {
    const double *point = import->values.items + n * pointStride;
    const double weight = weighted ? point[import->spaceDim * componentStride] : 1;
    if (weighted) KwArrayAppend(&import->weights, weight);
    /* The builder refuses a weight that is not positive. */
    for (int c = 0; c < import->spaceDim; c++)
      KwArrayAppend(&import->points, weight > 0 ? point[c * componentStride] / weight : 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwNurbsPatch KwImportPatch(const KwImport *import) {
  KwNurbsPatch patch = {.name = *import->patchName ? import->patchName : NULL,
                        .dim = import->dim,
                        .spaceDim = import->spaceDim,
                        .pointCount = import->points.count / import->spaceDim,
                        .points = import->points.items,
                        .weights = import->weights.count ? import->weights.items : NULL};
  for (int d = 0; d < import->dim; d++) {
    patch.degree[d] = import->degree[d];
    patch.knots[d] = import->knots[d].items;
    patch.knotCount[d] = import->knots[d].count;
  }
  memcpy(patch.range, import->range, sizeof patch.range);
  return patch;
}

PetscErrorCode KwImportAddPatch(KwImport *import, const KwScanner *where, const char *alias) {
  PetscFunctionBegin;
  if (import->fault.code) PetscFunctionReturn(PETSC_SUCCESS);
  const KwSource source = KwScannerSource(where);
  KwNurbsPatch patch = KwImportPatch(import);
  patch.source = source.text;
  patch.alias = alias;
  PetscCall(KwGeometryBuilderAddPatch(import->builder, &patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
