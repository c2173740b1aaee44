/* MFEM NURBS meshes: the topology, and the variant that lists each patch on its own. */
#include "input/formats/mfem.h"

static int CompareInts(const void *a, const void *b) {
  return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static int CompareKeys(const void *first, const void *second) {
  const KwMfemPart *a = first, *b = second;
  for (int i = 0; i < 4; i++)
    if (a->key[i] != b->key[i]) return CompareInts(&a->key[i], &b->key[i]);
  return 0;
}

static int CompareParts(const void *a, const void *b) {
  const int byKey = CompareKeys(a, b);
  return byKey ? byKey : CompareInts(&((const KwMfemPart *)a)->order, &((const KwMfemPart *)b)->order);
}

static KwMfemPart MakePart(int dim, const KwMfemElement *element, int mask, int value) {
  KwMfemPart part = {.key = {-1, -1, -1, -1}};
  size_t count = 0;
  for (int c = 0; c < 1 << dim; c++)
    if ((c & mask) == value) part.key[count++] = element->corner[c];
  qsort(part.key, count, sizeof *part.key, CompareInts);
  return part;
}

KwMfemPart *KwMfemFind(const KwMfemParts *parts, int dim, const KwMfemElement *element, int mask, int value) {
  const KwMfemPart wanted = MakePart(dim, element, mask, value);
  KwMfemPart *found = parts->count ? bsearch(&wanted, parts->items, parts->count, sizeof wanted, CompareKeys) : NULL;
  while (found && found > parts->items && !CompareKeys(found - 1, found)) found--;
  return found;
}

int KwMfemCornerOf(const KwMfem *mesh, const KwMfemElement *element, int vertex) {
  int corner = (1 << mesh->dim) - 1;
  while (corner >= 0 && element->corner[corner] != vertex) corner--;
  return corner;
}

/* The file's vertices go round each face. */
static KwMfemElement ReadElement(KwMfem *mesh, int dim, int mostAttribute) {
  static const int shapes[] = {0, 1, 3, 5};
  KwScanner *file = mesh->file;
  KwScannerHasMore(file);
  KwMfemElement element = {.place = *file, .corner = {-1, -1, -1, -1, -1, -1, -1, -1}};
  element.attribute = KwScanInteger(file, "an attribute", 1, mostAttribute);
  KwScanInteger(file, "the type of a point (0), segment (1), square (3) or cube (5)", shapes[dim], shapes[dim]);
  for (int n = 0; n < 1 << dim; n++) {
    const int vertex = KwScanInteger(file, "a vertex", 0, KW_MAX_MFEM_VERTICES - 1);
    if (KwMfemCornerOf(mesh, &element, vertex) >= 0)
      KwScannerRefuse(&element.place, "vertex %d is listed twice", vertex);
    element.corner[n ^ (n >> 1 & 1)] = vertex;
    mesh->vertexCount = PetscMax(mesh->vertexCount, vertex + 1);
  }
  return element;
}

static PetscErrorCode ReadTopology(KwMfem *mesh) {
  PetscFunctionBegin;
  KwScanner *file = mesh->file;
  KwScanKeyword(file, "dimension");
  mesh->dim = KwScanInteger(file, "the dimension", 1, KW_MAX_DIM);
  KwScanKeyword(file, "elements");
  for (int n = KwScanInteger(file, "the number of patches", 1, KW_MAX_PATCHES); n > 0 && !file->fault->code; n--)
    KwArrayAppend(&mesh->elements, ReadElement(mesh, mesh->dim, INT_MAX));
  KwScanKeyword(file, "boundary");
  const int patches = (int)mesh->elements.count;
  for (int n = KwScanInteger(file, "the number of sides", 0, KW_MAX_SIDES * patches); n > 0 && !file->fault->code; n--)
    KwArrayAppend(&mesh->labels, ReadElement(mesh, mesh->dim - 1, KW_MAX_MFEM_ATTRIBUTE));
  KwScanKeyword(file, "edges");
  for (int n = 0, count = KwScanInteger(file, "the number of edges", 0, 12 * patches); n < count && !file->fault->code;
       n++) {
    const int knots = KwScanInteger(file, "the number of a knot vector", 0, 12 * patches);
    KwMfemElement ends = {0};
    for (int end = 0; end < 2; end++) ends.corner[end] = KwScanInteger(file, "a vertex", 0, mesh->vertexCount - 1);
    KwMfemPart edge = MakePart(1, &ends, 0, 0);
    edge.order = n;
    edge.knots = knots;
    edge.from = ends.corner[0];
    KwArrayAppend(&mesh->edges, edge);
  }
  if (mesh->edges.count) qsort(mesh->edges.items, mesh->edges.count, sizeof(KwMfemPart), CompareParts);
  KwScanKeyword(file, "vertices");
  mesh->vertexCount = KwScanInteger(file, "the number of vertices", mesh->vertexCount, KW_MAX_MFEM_VERTICES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListSides(KwMfem *mesh) {
  PetscFunctionBegin;
  for (int patch = 0; patch < (int)mesh->elements.count; patch++)
    for (int side = 0; side < 2 * mesh->dim; side++) {
      const int d = KwSideDirection(side);
      KwMfemPart part = MakePart(mesh->dim, &mesh->elements.items[patch], 1 << d, KwSideIsUpper(side) << d);
      part.order = part.patch = patch;
      part.side = side;
      KwArrayAppend(&mesh->sides, part);
    }
  KwMfemPart *sides = mesh->sides.items;
  qsort(sides, mesh->sides.count, sizeof *sides, CompareParts);
  for (size_t i = 2; i < mesh->sides.count; i++)
    if (!CompareKeys(&sides[i - 2], &sides[i]))
      KwScannerRefuse(&mesh->elements.items[sides[i].patch].place,
                      "three patches share a side; a side can have one neighbour only");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsShared(const KwMfem *mesh, const KwMfemPart *first) {
  return first + 1 < mesh->sides.items + mesh->sides.count && !CompareKeys(first, first + 1);
}

/* The orientation follows from where the second patch has the vertices of the first. */
static KwInterface MakeInterface(const KwMfem *mesh, const KwMfemPart pair[2]) {
  const KwMfemElement *first = &mesh->elements.items[pair[0].patch], *second = &mesh->elements.items[pair[1].patch];
  const int normal = KwSideDirection(pair[0].side), origin = KwSideIsUpper(pair[0].side) << normal;
  const int start = KwMfemCornerOf(mesh, second, first->corner[origin]);
  KwInterface interface = {.patch = {pair[0].patch, pair[1].patch}, .side = {pair[0].side, pair[1].side}};
  for (int d = 0; d < mesh->dim; d++) {
    if (d == normal) continue;
    const int step = start ^ KwMfemCornerOf(mesh, second, first->corner[origin | 1 << d]);
    if (step & (step - 1))
      KwScannerRefuse(&second->place, "the vertices go round a face in another order than in its neighbour");
    interface.direction[d] = step / 2;
    interface.reversed[d] = start & step;
  }
  return interface;
}

static int CompareLabels(const void *first, const void *second) {
  const KwMfemElement *a = first, *b = second;
  return a->attribute != b->attribute ? a->attribute - b->attribute
                                      : (a->place.next > b->place.next) - (a->place.next < b->place.next);
}

/* Attribute n becomes side n. One on an interface marks no boundary, and without any all free sides have attribute 1.
 */
static PetscErrorCode Declare(KwMfem *mesh) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = mesh->import->builder;
  int boundaries = 1;
  PetscCall(KwGeometryBuilderAddBoundary(builder, NULL));
  for (const KwMfemPart *side = mesh->sides.items; side < mesh->sides.items + mesh->sides.count; side++) {
    const KwSource source = KwScannerSource(&mesh->elements.items[side->patch].place);
    if (IsShared(mesh, side)) {
      KwInterface interface = MakeInterface(mesh, side++);
      interface.source = source.text;
      PetscCall(KwGeometryBuilderAddInterface(builder, &interface));
    } else {
      PetscCall((mesh->labels.count ? KwGeometryBuilderKeepOpen
                                    : KwGeometryBuilderAddBoundarySide)(builder, source.text, side->patch, side->side));
    }
  }
  if (mesh->labels.count) qsort(mesh->labels.items, mesh->labels.count, sizeof(KwMfemElement), CompareLabels);
  for (size_t i = 0; i < mesh->labels.count; i++) {
    const KwMfemElement *label = &mesh->labels.items[i];
    const KwMfemPart *side = KwMfemFind(&mesh->sides, mesh->dim - 1, label, 0, 0);
    if (!side) KwScannerRefuse(&label->place, "no patch has a side with these vertices");
    for (; boundaries < label->attribute; boundaries++) PetscCall(KwGeometryBuilderAddBoundary(builder, NULL));
    if (side && !IsShared(mesh, side))
      PetscCall(KwGeometryBuilderAddBoundarySide(builder, NULL, side->patch, side->side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMfemReadKnots(KwScanner *file, int *degree, int *count, KwNumbers *knots) {
  *degree = KwScanInteger(file, "a degree", 1, KW_MAX_GEOMETRY_DEGREE);
  *count = KwScanInteger(file, "a number of control points", *degree + 1, KW_MAX_GEOMETRY_POINTS);
  return KwScanNumbers(file, "the knots", (size_t)*count + *degree + 1, knots);
}

PetscErrorCode KwMfemAddPatch(KwMfem *mesh, const KwMfemElement *element) {
  (void)snprintf(mesh->import->patchName, sizeof mesh->import->patchName, "attribute-%d", element->attribute);
  return KwImportAddPatch(mesh->import, &element->place, NULL);
}

static PetscErrorCode ReadPatch(KwMfem *mesh, const KwMfemElement *element) {
  PetscFunctionBegin;
  KwImport *import = mesh->import;
  KwScanner *file = mesh->file;
  int counts[KW_MAX_DIM] = {0};
  KwScanKeyword(file, "knotvectors");
  KwImportStartPatch(import, KwScanInteger(file, "the number of knot vectors", mesh->dim, mesh->dim), 0);
  for (int d = 0; d < mesh->dim; d++)
    PetscCall(KwMfemReadKnots(file, &import->degree[d], &counts[d], &import->knots[d]));
  KwScanKeyword(file, "dimension");
  import->spaceDim = KwScanInteger(file, "the number of coordinates", mesh->dim, KW_MAX_DIM);
  const bool cartesian = KwScannerTake(file, "controlpoints_cartesian");
  if (!cartesian && !KwScannerTake(file, "controlpoints_homogeneous")) KwScanKeyword(file, "controlpoints");
  const size_t count = KwImportCountPoints(import, file, counts), width = (size_t)import->spaceDim + 1;
  PetscCall(KwScanNumbers(file, "the control points", count * width, &import->values));
  PetscCall(KwImportUnpack(import, count, width, 1, !cartesian));
  for (size_t n = 0; cartesian && n < count && !file->fault->code; n++)
    KwArrayAppend(&import->weights, import->values.items[n * width + width - 1]);
  PetscCall(KwMfemAddPatch(mesh, element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(KwMfem *mesh) {
  PetscFunctionBegin;
  KwScanner *file = mesh->file;
  for (const char *const *word = (const char *const[]){"MFEM", "NURBS", "mesh", NULL}; *word; word++)
    KwScanKeyword(file, *word);
  if (!KwScannerTake(file, "v1.1")) KwScanKeyword(file, "v1.0");
  PetscCall(ReadTopology(mesh));
  if (!file->fault->code) PetscCall(ListSides(mesh));
  if (KwScannerTake(file, "patches")) {
    for (size_t i = 0; i < mesh->elements.count && !file->fault->code; i++)
      PetscCall(ReadPatch(mesh, &mesh->elements.items[i]));
  } else {
    KwScanKeyword(file, "knotvectors");
    PetscCall(KwMfemReadShared(mesh));
  }
  KwScannerTake(file, "mfem_mesh_end");
  KwScanEnd(file, "the control points");
  if (!file->fault->code) PetscCall(Declare(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwImportMfem(KwImport *import, KwScanner *file) {
  PetscFunctionBegin;
  KwMfem mesh = {.import = import, .file = file};
  const PetscErrorCode code = Read(&mesh);
  void *arrays[] = {mesh.elements.items, mesh.labels.items,     mesh.sides.items,   mesh.edges.items,
                    mesh.knots.items,    mesh.knotValues.items, mesh.weights.items, mesh.nodes.items};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(PetscFree(arrays[i]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
