/* GoTools g2: spline curves, surfaces or volumes one after another, without topology. */
#include "input/formats/formats.h"

static const char *NameOfClass(int class) {
  if (class == 210) return "a trimmed surface";
  if (class == 110) return "a curve on a surface";
  if (class == 293 || class == 793) return "an LR spline";
  if (class > 110 && class < 200) return "an analytic curve";
  if (class >= 250 && class < 293) return "an analytic surface";
  if (class == 400 || class == 410) return "a cloud of points or lines";
  return "an unknown object";
}

/* Returns the dimension. */
static int ReadHeader(KwScanner *file) {
  const KwScanner start = *file;
  const int class = KwScanInteger(file, "the class of an object", 0, 9999);
  if (class != 100 && class != 200 && class != 700)
    KwScannerRefuse(&start,
                    "class %d is %s; only untrimmed spline curves (100), surfaces (200) and volumes (700) can be read",
                    class, NameOfClass(class));
  KwScanInteger(file, "the major version", 1, 1);
  KwScanInteger(file, "the minor version", 0, 99);
  for (int extra = KwScanInteger(file, "the count of extra header values", 0, 99); extra > 0; extra--)
    KwScanNumber(file, "an extra header value");
  return class == 100 ? 1 : class == 200 ? 2 : 3;
}

static PetscErrorCode ReadObject(KwImport *import, KwScanner *file) {
  PetscFunctionBegin;
  const KwScanner start = *file;
  const int dim = ReadHeader(file);
  KwImportStartPatch(import, dim, KwScanInteger(file, "the number of coordinates", dim, KW_MAX_DIM));
  const bool rational = KwScanInteger(file, "the rational flag", 0, 1);
  int counts[KW_MAX_DIM] = {0};
  for (int d = 0; d < dim; d++) {
    counts[d] = KwScanInteger(file, "a number of control points", 2, KW_MAX_GEOMETRY_POINTS);
    const int order = KwScanInteger(file, "an order (degree + 1)", 2, KW_MAX_GEOMETRY_DEGREE + 1);
    import->degree[d] = order - 1;
    PetscCall(KwScanNumbers(file, "the knots", (size_t)counts[d] + order, &import->knots[d]));
  }
  const size_t count = KwImportCountPoints(import, &start, counts), width = (size_t)import->spaceDim + rational;
  PetscCall(KwScanNumbers(file, "the control points", count * width, &import->values));
  PetscCall(KwImportUnpack(import, count, width, 1, rational));
  PetscCall(KwImportAddPatch(import, &start, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwImportGoTools(KwImport *import, KwScanner *file) {
  PetscFunctionBegin;
  while (KwScannerHasMore(file)) PetscCall(ReadObject(import, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
