/* GeoPDEs text, versions 0.6, 0.7 and 2.1. A record is one line. */
#include "input/formats/formats.h"

enum { LONGEST_NAME = 255, MOST_RECORDS = KW_MAX_SIDES * KW_MAX_PATCHES };

/* The header means different things in different versions, and old planar files may have a line of z coordinates. */
typedef enum { CURRENT, OLD, OLD_WITH_Z, READINGS } Reading;

typedef struct {
  KwImport *import;
  KwScanner file;
  bool trial; /* only see whether the counts fit */
  int dim, spaceDim, patchCount, interfaceCount, subdomainCount;
} Reader;

static void ReadHeader(Reader *reader, Reading reading) {
  KwScanner line = KwScanLine(&reader->file, "the header");
  reader->dim = KwScanInteger(&line, "the dimension", 1, KW_MAX_DIM);
  reader->spaceDim = reading == OLD_WITH_Z ? 3 : reader->dim;
  reader->patchCount = 1;
  if (reading == CURRENT) reader->spaceDim = KwScanInteger(&line, "the number of coordinates", reader->dim, KW_MAX_DIM);
  if (KwScannerHasMore(&line)) reader->patchCount = KwScanInteger(&line, "the number of patches", 1, KW_MAX_PATCHES);
  if (KwScannerHasMore(&line))
    reader->interfaceCount = KwScanInteger(&line, "the number of interfaces", 0, MOST_RECORDS);
  if (KwScannerHasMore(&line))
    reader->subdomainCount = KwScanInteger(&line, "the number of subdomains", 0, MOST_RECORDS);
  KwScanEnd(&line, "the header");
}

static void ReadIntegers(Reader *reader, const char *what, int count, int lowest, int highest, int values[]) {
  KwScanner line = KwScanLine(&reader->file, what);
  for (int i = 0; i < count; i++) values[i] = KwScanInteger(&line, what, lowest, highest);
  KwScanEnd(&line, what);
}

static PetscErrorCode ReadNumbers(Reader *reader, const char *what, size_t count, KwNumbers *numbers) {
  PetscFunctionBegin;
  KwScanner line = KwScanLine(&reader->file, what);
  PetscCall(KwScanNumbers(&line, what, count, numbers));
  if (KwScannerHasMore(&line))
    KwScannerRefuse(&line, "expected %zu numbers for %s, but the line has more", count, what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPatch(Reader *reader) {
  PetscFunctionBegin;
  KwImport *import = reader->import;
  KwScanner afterName = reader->file;
  const KwScanner start = KwScanLine(&afterName, "a patch");
  if (KwScannerCountNumbers(start) < 0) reader->file = afterName;

  int counts[KW_MAX_DIM] = {0};
  KwImportStartPatch(import, reader->dim, reader->spaceDim);
  ReadIntegers(reader, "a degree for each direction", reader->dim, 1, KW_MAX_GEOMETRY_DEGREE, import->degree);
  ReadIntegers(reader, "a number of control points for each direction", reader->dim, 2, KW_MAX_GEOMETRY_POINTS, counts);
  const size_t count = KwImportCountPoints(import, &reader->file, counts);
  for (int d = 0; d < reader->dim; d++)
    PetscCall(ReadNumbers(reader, "the knots", (size_t)counts[d] + import->degree[d] + 1, &import->knots[d]));
  for (int c = 0; c < reader->spaceDim; c++) {
    char what[32];
    (void)snprintf(what, sizeof what, "the %c coordinates", 'x' + c);
    PetscCall(ReadNumbers(reader, what, count, &import->values));
  }
  PetscCall(ReadNumbers(reader, "the weights", count, &import->values));
  if (reader->trial) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwImportUnpack(import, count, 1, count, true));
  PetscCall(KwImportAddPatch(import, &start, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Builds(const Reader *reader) {
  return !reader->trial && !reader->file.fault->code;
}

static void ReadSide(Reader *reader, int *patch, int *side) {
  KwScanner line = KwScanLine(&reader->file, "a patch and its side");
  *patch = KwScanInteger(&line, "a patch", 1, reader->patchCount) - 1;
  *side = KwScanInteger(&line, "a side", 1, 2 * reader->dim) - 1;
  KwScanEnd(&line, "a patch and its side");
}

/* In 3D the first flag tells whether the faces' directions pair in order; the others belong to the first face's. */
static void ReadOrientation(Reader *reader, KwInterface *interface) {
  KwScanner line = KwScanLine(&reader->file, "the orientation of an interface");
  bool against[KW_MAX_DIM] = {false};
  for (int i = 0; i < 2 * reader->dim - 3; i++) {
    KwScannerHasMore(&line);
    const KwScanner place = line;
    const double flag = KwScanNumber(&line, "an orientation flag");
    if (flag != 1 && flag != -1) KwScannerRefuse(&place, "an orientation flag must be 1 or -1, not %g", flag);
    against[i + (reader->dim == 2)] = flag < 0;
  }
  KwScanEnd(&line, "the orientation of an interface");
  for (int k = 0; k < reader->dim - 1; k++) {
    const int own = k + (k >= KwSideDirection(interface->side[0])), partner = k ^ against[0];
    interface->direction[own] = partner + (partner >= KwSideDirection(interface->side[1]));
    interface->reversed[own] = against[k + 1];
  }
}

static PetscErrorCode ReadInterface(Reader *reader) {
  PetscFunctionBegin;
  const KwScanner name = KwScanLine(&reader->file, "the name of an interface");
  const KwSource source = KwScannerSource(&name);
  KwInterface interface = {.source = source.text};
  for (int k = 0; k < 2; k++) ReadSide(reader, &interface.patch[k], &interface.side[k]);
  if (reader->dim > 1) ReadOrientation(reader, &interface);
  if (Builds(reader)) PetscCall(KwGeometryBuilderAddInterface(reader->import->builder, &interface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SkipSubdomain(Reader *reader) {
  KwScanLine(&reader->file, "the name of a subdomain");
  KwScanner line = KwScanLine(&reader->file, "the patches of a subdomain");
  while (KwScannerHasMore(&line)) KwScanInteger(&line, "a patch of a subdomain", 1, reader->patchCount);
}

static PetscErrorCode ReadBoundary(Reader *reader) {
  PetscFunctionBegin;
  const KwScanner line = KwScanLine(&reader->file, "the name of a boundary");
  size_t length = strcspn(line.next, "\n");
  while (length && (line.next[length - 1] == ' ' || line.next[length - 1] == '\t')) length--;
  if (length > LONGEST_NAME)
    KwScannerRefuse(&line, "expected the name of a boundary, but the line is longer than the limit of %d bytes",
                    LONGEST_NAME);
  char name[LONGEST_NAME + 1];
  (void)snprintf(name, sizeof name, "%.*s", (int)length, line.next);
  int count = 0;
  ReadIntegers(reader, "the number of sides of a boundary", 1, 0, MOST_RECORDS, &count);
  if (Builds(reader)) PetscCall(KwGeometryBuilderAddBoundary(reader->import->builder, name));
  for (int i = 0, patch = 0, side = 0; i < count && !line.fault->code; i++) {
    ReadSide(reader, &patch, &side);
    if (Builds(reader)) PetscCall(KwGeometryBuilderAddBoundarySide(reader->import->builder, NULL, patch, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Reader *reader, Reading reading) {
  PetscFunctionBegin;
  const KwFault *fault = reader->file.fault;
  ReadHeader(reader, reading);
  for (int i = 0; i < reader->patchCount && !fault->code; i++) PetscCall(ReadPatch(reader));
  for (int i = 0; i < reader->interfaceCount && !fault->code; i++) PetscCall(ReadInterface(reader));
  for (int i = 0; i < reader->subdomainCount && !fault->code; i++) SkipSubdomain(reader);
  for (int i = 0; KwScannerHasMore(&reader->file); i++) {
    if (i == MOST_RECORDS) KwScannerRefuse(&reader->file, "more boundaries than the limit of %d", MOST_RECORDS);
    PetscCall(ReadBoundary(reader));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Mentions(const char *from, const char *to, const char *word) {
  for (; from < to; from++)
    if (!strncasecmp(from, word, strlen(word))) return true;
  return false;
}

/* Five numbers in the header mean version 2.1; otherwise only a comment above it can tell. */
static void ListReadings(const KwScanner *file, bool possible[READINGS], KwScanner *header) {
  KwScanner rest = *file;
  *header = KwScanLine(&rest, "the header");
  const int count = KwScannerCountNumbers(*header);
  const bool saysCurrent = Mentions(file->next, header->next, "v.2.1");
  const bool saysOld = Mentions(file->next, header->next, "v.0.6") || Mentions(file->next, header->next, "v.0.7");
  possible[OLD] = count > 0 && count < 5 && (saysOld || !saysCurrent);
  possible[OLD_WITH_Z] = possible[OLD] && *header->next == '2';
  possible[CURRENT] = !possible[OLD] || saysCurrent || !saysOld;
}

PetscErrorCode KwImportGeoPdes(KwImport *import, const KwScanner *file) {
  PetscFunctionBegin;
  bool possible[READINGS];
  KwScanner header;
  ListReadings(file, possible, &header);
  /* If no reading fits, the one that gets furthest gives the message. */
  Reading chosen = CURRENT;
  int fitting = 0, furthest = 0;
  for (Reading reading = CURRENT; reading < READINGS && possible[OLD]; reading++) {
    if (!possible[reading]) continue;
    KwFault fault = {0};
    Reader trial = {.import = import, .file = *file, .trial = true};
    trial.file.fault = &fault;
    PetscCall(Read(&trial, reading));
    const int reached = fault.code ? trial.file.line : INT_MAX;
    fitting += !fault.code;
    if (reached <= furthest) continue;
    furthest = reached;
    chosen = reading;
  }
  if (fitting > 1)
    KwScannerRefuse(&header, "this header fits more than one version of the GeoPDEs format; put a line "
                             "'# nurbs mesh v.2.1' (or v.0.7, or v.0.6) above it");
  PetscCall(Read(&(Reader){.import = import, .file = *file}, chosen));
  PetscFunctionReturn(PETSC_SUCCESS);
}
