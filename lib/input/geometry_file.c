#include "input/geometry_file.h"

#include "input/formats/formats.h"

PetscErrorCode KwGeometryFromBinary(const char *name, const unsigned char *bytes, size_t size, size_t limit,
                                    char **text) {
  PetscFunctionBegin;
  const char *foreign = memchr(bytes, 0, size) ? KwForeignFormat((const char *)bytes, size) : NULL;
  PetscCheck(!foreign, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: this is %s", name, foreign);
  PetscCall(KwPetIgaToText(name, bytes, size, limit, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAnyFormat(KwImport *import, char *text) {
  PetscFunctionBegin;
  KwScanner scanner = KwScannerStart(import->name, text, &import->fault), ahead = scanner;
  double first = 0;
  if (KwScannerHasMore(&ahead)) KwNumberScan(ahead.next, &first);
  const char *foreign = KwForeignFormat(text, strlen(text));
  scanner.unplaced = !strncmp(text, KW_PETIGA_MARK, strlen(KW_PETIGA_MARK));
  if (KwIsIges(text))
    PetscCall(KwImportIges(import, text));
  else if (foreign)
    KwScannerRefuse(&ahead, "this is %s", foreign);
  else if (*ahead.next == '<')
    PetscCall(KwImportGismo(import, text));
  else if (!strncmp(ahead.next, "MFEM", 4))
    PetscCall(KwImportMfem(import, &scanner));
  else if (first >= 100)
    PetscCall(KwImportGoTools(import, &scanner));
  else if (first >= 1)
    PetscCall(KwImportGeoPdes(import, &scanner));
  else
    KwScannerRefuse(&ahead, "this is not the start of a geometry; the formats that can be read are GeoPDEs text, G+Smo "
                            "XML, GoTools g2, MFEM NURBS meshes, PetIGA and IGES");
  PetscCheck(!import->fault.code, PETSC_COMM_SELF, KW_ERR_INPUT, "%s", import->fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryReadText(const char *name, char *text, double tolerance, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwImport import = {.name = name, .tolerance = tolerance > 0 ? tolerance : KW_GEOMETRY_TOLERANCE};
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
  PetscCall(KwTextFileReadWith(comm, path, KW_MAX_GEOMETRY_BYTES, KwGeometryFromBinary, &text));
  const PetscErrorCode code = KwGeometryReadText(path, text, tolerance, geometry);
  PetscCall(PetscFree(text));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
