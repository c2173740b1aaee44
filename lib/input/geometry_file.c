#include "input/geometry_file.h"

#include "input/formats/formats.h"
#include "input/text_file.h"

/* What a file is that cannot be read but is easily taken for one that can; or NULL. */
static const char *ForeignKind(const char *text) {
  static const struct {
    const char *start, *kind;
  } foreign[] = {{"MFEM", "an MFEM mesh"}, {"# LRSPLINE", "an LR spline file"}, {"ISO-10303", "a STEP file"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(foreign); i++)
    if (!strncmp(text, foreign[i].start, strlen(foreign[i].start))) return foreign[i].kind;
  return NULL;
}

static PetscErrorCode ReadAnyFormat(KwImport *import, char *text) {
  PetscFunctionBegin;
  const char *foreign = ForeignKind(text);
  KwScanner scanner = KwScannerStart(import->name, text, &import->fault), ahead = scanner;
  double first = 0;
  if (KwScannerHasMore(&ahead) && !foreign) KwNumberScan(ahead.next, &first);
  if (*ahead.next == '<')
    PetscCall(KwImportGismo(import, text));
  else if (first >= 100)
    PetscCall(KwImportGoTools(import, &scanner));
  else if (first >= 1)
    PetscCall(KwImportGeoPdes(import, &scanner));
  else
    KwScannerRefuse(&ahead, "this is %s; the formats that can be read are GeoPDEs text, G+Smo XML and GoTools g2",
                    foreign ? foreign : "not the start of a geometry");
  PetscCheck(!import->fault.code, PETSC_COMM_SELF, KW_ERR_INPUT, "%s", import->fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryReadText(const char *name, char *text, double tolerance, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwImport import = {.name = name};
  PetscCall(KwGeometryBuilderCreate(tolerance, &import.builder));
  const PetscErrorCode code = ReadAnyFormat(&import, text);
  for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(PetscFree(import.knots[d].items));
  PetscCall(PetscFree(import.points.items));
  PetscCall(PetscFree(import.weights.items));
  PetscCall(PetscFree(import.values.items));
  PetscCall(KwGeometryBuilderClose(code, &import.builder, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryReadFile(MPI_Comm comm, const char *path, double tolerance, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwRequire(path);
  KwRequire(geometry);
  PetscCheck(tolerance >= 0 && tolerance < 1, comm, KW_ERR_INPUT, "the tolerance must be from 0 to below 1, not %g",
             tolerance);
  char *text = NULL;
  PetscCall(KwTextFileRead(comm, path, KW_MAX_GEOMETRY_BYTES, &text));
  const PetscErrorCode code = KwGeometryReadText(path, text, tolerance, geometry);
  PetscCall(PetscFree(text));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
