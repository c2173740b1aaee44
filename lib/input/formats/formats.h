/* The readers of geometry formats. Each fills the builder. It notes a mistake in the text in `fault` and returns
   normally; the builder's errors pass through, so all memory belongs to the import. */
#pragma once
#include "geometry/builder.h"
#include "input/formats/scanner.h"

typedef struct {
  const char *name;
  KwGeometryBuilder builder;
  KwFault fault;
  double tolerance; /* relative, and not 0 */

  /* The patch that is being read. */
  int dim, spaceDim, degree[KW_MAX_DIM];
  KwNumbers knots[KW_MAX_DIM];
  KwNumbers points, weights;   /* as in KwNurbsPatch; no weights if there are none */
  KwNumbers values;            /* the points as the file has them */
  double range[KW_MAX_DIM][2]; /* as in KwNurbsPatch */
  char patchName[32];          /* empty for none */
} KwImport;

PetscErrorCode KwImportGeoPdes(KwImport *import, const KwScanner *file);
PetscErrorCode KwImportGoTools(KwImport *import, KwScanner *file);
PetscErrorCode KwImportGismo(KwImport *import, char *text);
PetscErrorCode KwImportMfem(KwImport *import, KwScanner *file);
bool KwIsIges(const char *text);
PetscErrorCode KwImportIges(KwImport *import, const char *text);

/* Leaves `text` alone unless the bytes are a PetIGA file. That becomes this mark, and a GoTools object. */
#define KW_PETIGA_MARK "# PetIGA\n"
PetscErrorCode KwPetIgaToText(const char *name, const unsigned char *bytes, size_t size, size_t limit, char **text);

/* For a format that is not read, what it is and how to convert it, as in "a STEP file; ..."; otherwise NULL. */
const char *KwForeignFormat(const char *bytes, size_t size);

void KwImportStartPatch(KwImport *import, int dim, int spaceDim);
/* The product of the counts; above the limit it is refused at `where`. */
size_t KwImportCountPoints(const KwImport *import, const KwScanner *where, const int counts[]);
/* Makes points and weights of `values`, where component c of point n is at n * pointStride + c * componentStride. With
   `weighted`, the components are w x and, last, w. */
PetscErrorCode KwImportUnpack(KwImport *import, size_t count, size_t pointStride, size_t componentStride,
                              bool weighted);
/* The patch that has been read, without a source. It borrows from the import. */
KwNurbsPatch KwImportPatch(const KwImport *import);
/* Hands the patch to the builder, unless there is a fault. */
PetscErrorCode KwImportAddPatch(KwImport *import, const KwScanner *where, const char *alias);
