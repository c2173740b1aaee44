/* The variant of MFEM's meshes that stores each control point once: those of the vertices, and then the inner ones of
   the edges, of the faces and of the patches. */
#include "input/formats/mfem.h"

/* The order in which MFEM takes the sides of a cube, and the corners of each side as it goes round them. */
static const int SIDE_ORDER[KW_MAX_SIDES] = {4, 2, 1, 3, 0, 5};
static const int FACE_CORNERS[KW_MAX_SIDES][4] = {{2, 0, 4, 6}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                                  {3, 2, 6, 7}, {2, 3, 1, 0}, {4, 5, 7, 6}};

static void SkipNumbers(KwScanner *file, int count) {
  while (count-- > 0 && !file->fault->code) KwScanNumber(file, "a parameter of the refinement");
}

/* These sections of version 1.1 steer MFEM's own refinement. */
static void SkipSpacing(KwMfem *mesh) {
  KwScanner *file = mesh->file;
  if (KwScannerTake(file, "refinements")) SkipNumbers(file, mesh->dim);
  if (KwScannerTake(file, "knotvector_refinements"))
    for (size_t i = 0; i < mesh->knots.count; i++) SkipNumbers(file, KwScanInteger(file, "a count", 0, INT_MAX));
  if (!KwScannerTake(file, "spacing")) return;
  for (int n = KwScanInteger(file, "the number of spacings", 0, INT_MAX); n > 0 && !file->fault->code; n--) {
    SkipNumbers(file, 2);
    const int integers = KwScanInteger(file, "a count", 0, INT_MAX / 2);
    SkipNumbers(file, integers + KwScanInteger(file, "a count", 0, INT_MAX / 2));
  }
}

static bool IsSymmetric(const KwMfem *mesh, const KwMfemKnots *knots) {
  const double *t = mesh->knotValues.items + knots->first;
  const int last = knots->count + knots->degree;
  for (int i = 0; i <= last; i++)
    if (fabs((t[i] - t[0]) - (t[last] - t[last - i])) > 1e-5 * (t[last] - t[0])) return false;
  return true;
}

/* The knot vector of a direction, which runs along each of its edges from the vertex that the file lists first. */
static const KwMfemKnots *KnotsOf(const KwMfem *mesh, const KwMfemElement *element, int d, bool *reversed) {
  const int mask = ((1 << mesh->dim) - 1) ^ 1 << d;
  const KwMfemPart *first = NULL;
  for (int c = 0; c < 1 << mesh->dim && !mesh->file->fault->code; c++) {
    if (c & ~mask) continue;
    const KwMfemPart *edge = KwMfemFind(&mesh->edges, mesh->dim, element, mask, c);
    const int from = element->corner[c], to = element->corner[c | 1 << d];
    if (!edge || (size_t)edge->knots >= mesh->knots.count) {
      KwScannerRefuse(&element->place, "`edges` gives no knot vector of the file for the edge from vertex %d to %d",
                      from, to);
    } else if (!first) {
      first = edge;
      *reversed = edge->from != from;
    } else if (edge->knots != first->knots) {
      KwScannerRefuse(&element->place, "the edge from vertex %d to %d has knot vector %d, but a parallel one has %d",
                      from, to, edge->knots, first->knots);
    } else if (*reversed != (edge->from != from) && !IsSymmetric(mesh, &mesh->knots.items[edge->knots])) {
      KwScannerRefuse(&element->place,
                      "the edge from vertex %d to %d is listed against a parallel one, so the direction of knot vector "
                      "%d is unclear; list them alike",
                      from, to, edge->knots);
    }
  }
  return first && !mesh->file->fault->code ? &mesh->knots.items[first->knots] : NULL;
}

/* The number of inner points along each direction. */
static bool CountInner(const KwMfem *mesh, const KwMfemElement *element, int inner[KW_MAX_DIM]) {
  double size = 1;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    bool reversed = false;
    const KwMfemKnots *knots = d < mesh->dim ? KnotsOf(mesh, element, d, &reversed) : NULL;
    inner[d] = knots ? knots->count - 2 : 1;
    size *= knots ? knots->count : 1;
  }
  if (size > KW_MAX_GEOMETRY_POINTS)
    KwScannerRefuse(&element->place, "the patch has %.0f control points; the limit is %d", size,
                    KW_MAX_GEOMETRY_POINTS);
  return !mesh->file->fault->code;
}

/* Gives edges and faces their offsets. `patches` is that of the first patch, and `total` the number of all points. */
static PetscErrorCode NumberPoints(KwMfem *mesh, size_t *patches, size_t *total) {
  PetscFunctionBegin;
  size_t next = mesh->vertexCount, within = 0;
  KwMfemPart **listed = NULL;
  PetscCall(PetscMalloc1(mesh->edges.count, &listed));
  for (size_t i = 0; i < mesh->edges.count; i++) listed[mesh->edges.items[i].order] = &mesh->edges.items[i];
  for (size_t i = 0; i < mesh->edges.count && mesh->dim > 1; i++) {
    listed[i]->offset = next;
    if ((size_t)listed[i]->knots < mesh->knots.count) next += mesh->knots.items[listed[i]->knots].count - 2;
  }
  PetscCall(PetscFree(listed));
  int inner[KW_MAX_DIM];
  for (int patch = 0; patch < (int)mesh->elements.count && CountInner(mesh, &mesh->elements.items[patch], inner);
       patch++) {
    within += (size_t)inner[0] * inner[1] * inner[2];
    for (int k = 0; k < KW_MAX_SIDES && mesh->dim == 3; k++) {
      const int d = KwSideDirection(SIDE_ORDER[k]);
      KwMfemPart *face =
          KwMfemFind(&mesh->sides, 3, &mesh->elements.items[patch], 1 << d, KwSideIsUpper(SIDE_ORDER[k]) << d);
      if (face->patch != patch) continue;
      face->offset = next;
      next += (size_t)inner[(d + 1) % 3] * inner[(d + 2) % 3];
    }
  }
  *patches = next;
  *total = next + within;
  if (*total > KW_MAX_GEOMETRY_POINTS)
    KwScannerRefuse(mesh->file, "the mesh has %zu control points; the limit is %d", *total, KW_MAX_GEOMETRY_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A patch's control point, by its indices among the inner points: -1 and inner[d] are the ends. */
typedef struct {
  const KwMfemElement *element;
  int inner[KW_MAX_DIM], index[KW_MAX_DIM];
} Place;

/* A face is numbered as in the first patch that has it: fastest from its first corner to its second. */
static size_t WithinFace(const KwMfem *mesh, const Place *place, const KwMfemPart *face) {
  const int *first = mesh->elements.items[face->patch].corner, *round = FACE_CORNERS[face->side];
  const int start = KwMfemCornerOf(mesh, place->element, first[round[0]]);
  size_t position = 0;
  for (int end = 3; end > 0; end -= 2) {
    const int step = start ^ KwMfemCornerOf(mesh, place->element, first[round[end]]), d = PetscMin(step / 2, 2);
    position = position * place->inner[d] + (start & step ? place->inner[d] - 1 - place->index[d] : place->index[d]);
  }
  return position;
}

/* An edge's points run from its lower vertex to its higher one. */
static size_t NumberOf(const KwMfem *mesh, const Place *place, size_t offset) {
  const int *index = place->index, *inner = place->inner, *corner = place->element->corner;
  int mask = 0, value = 0, free = 0, along = 0;
  for (int d = 0; d < mesh->dim; d++) {
    if (index[d] < 0 || index[d] == inner[d]) {
      mask |= 1 << d;
      value |= (index[d] >= 0) << d;
    } else {
      free++;
      along = d;
    }
  }
  if (free == 0) return corner[value];
  if (free == mesh->dim) return offset + index[0] + (size_t)inner[0] * (index[1] + (size_t)inner[1] * index[2]);
  const KwMfemPart *part = KwMfemFind(free == 1 ? &mesh->edges : &mesh->sides, mesh->dim, place->element, mask, value);
  if (free == 2) return part->offset + WithinFace(mesh, place, part);
  return part->offset + (corner[value] < corner[value | 1 << along] ? index[along] : inner[along] - 1 - index[along]);
}

/* `offset` is that of the patch's inner points, and moves on to the next patch's. */
static PetscErrorCode AddPatch(KwMfem *mesh, const KwMfemElement *element, int spaceDim, bool byPoint, size_t *offset) {
  PetscFunctionBegin;
  KwImport *import = mesh->import;
  const size_t total = mesh->nodes.count / spaceDim;
  Place place = {.element = element};
  size_t size = 1;
  KwImportStartPatch(import, mesh->dim, spaceDim);
  CountInner(mesh, element, place.inner);
  for (int d = 0; d < mesh->dim; d++) {
    bool reversed = false;
    const KwMfemKnots *knots = KnotsOf(mesh, element, d, &reversed);
    if (!knots) PetscFunctionReturn(PETSC_SUCCESS);
    const double *t = mesh->knotValues.items + knots->first;
    const int last = knots->count + knots->degree;
    for (int i = 0; i <= last; i++) KwArrayAppend(&import->knots[d], reversed ? t[0] + (t[last] - t[last - i]) : t[i]);
    import->degree[d] = knots->degree;
    size *= knots->count;
  }
  for (size_t n = 0; n < size; n++) {
    for (size_t d = 0, rest = n; d < (size_t)mesh->dim; rest /= place.inner[d++] + 2)
      place.index[d] = (int)(rest % (place.inner[d] + 2)) - 1;
    /* Only a face whose corners are out of order, which is refused later, leads beyond the end. */
    const size_t number = NumberOf(mesh, &place, *offset) % total;
    for (int c = 0; c < spaceDim; c++)
      KwArrayAppend(&import->points, mesh->nodes.items[byPoint ? number * spaceDim + c : c * total + number]);
    if (mesh->weights.count) KwArrayAppend(&import->weights, mesh->weights.items[number]);
  }
  *offset += (size_t)place.inner[0] * place.inner[1] * place.inner[2];
  PetscCall(KwMfemAddPatch(mesh, element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RefuseSection(KwScanner *file, const char *section, const char *advice) {
  KwScannerHasMore(file);
  const KwScanner start = *file;
  if (KwScannerTake(file, section)) KwScannerRefuse(&start, "the section `%s` cannot be read; %s", section, advice);
}

PetscErrorCode KwMfemReadShared(KwMfem *mesh) {
  PetscFunctionBegin;
  KwScanner *file = mesh->file;
  size_t offset = 0, total = 0;
  for (int n = KwScanInteger(file, "the number of knot vectors", 1, 12 * KW_MAX_PATCHES); n > 0 && !file->fault->code;
       n--) {
    KwMfemKnots knots = {.first = mesh->knotValues.count};
    PetscCall(KwMfemReadKnots(file, &knots.degree, &knots.count, &mesh->knotValues));
    KwArrayAppend(&mesh->knots, knots);
  }
  SkipSpacing(mesh);
  RefuseSection(file, "mesh_elements",
                "it makes this one rank's part of a mesh, so save the mesh before it is divided");
  RefuseSection(file, "periodic", "save the mesh without it, and write {periodic: [A, B]} in problem.boundary");
  if (!file->fault->code) PetscCall(NumberPoints(mesh, &offset, &total));
  if (!KwScannerTake(file, "unitweights") && !KwScannerTake(file, "autoweights")) {
    KwScanKeyword(file, "weights");
    PetscCall(KwScanNumbers(file, "the weights", total, &mesh->weights));
  }
  KwScanKeyword(file, "FiniteElementSpace");
  KwScanKeyword(file, "FiniteElementCollection:");
  const KwScanner collection = KwScanLine(file, "the name of the collection");
  if (strncmp(collection.next, "NURBS", 5) != 0) KwScannerRefuse(&collection, "expected a NURBS collection");
  KwScanKeyword(file, "VDim:");
  const int spaceDim = KwScanInteger(file, "the number of coordinates", mesh->dim, KW_MAX_DIM);
  KwScanKeyword(file, "Ordering:");
  const bool byPoint = KwScanInteger(file, "the ordering", 0, 1);
  PetscCall(KwScanNumbers(file, "the control points", total * spaceDim, &mesh->nodes));
  for (size_t i = 0; i < mesh->elements.count && !file->fault->code; i++)
    PetscCall(AddPatch(mesh, &mesh->elements.items[i], spaceDim, byPoint, &offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}
