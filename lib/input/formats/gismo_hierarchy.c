/* G+Smo's HB and THB patches. Each level halves the spans of the one before; boxes say where each level is in force.
   The points are listed by level, and within a level in tensor order. */
#include "input/formats/gismo.h"
#include "spline/blossom.h"

enum { DEEPEST_LEVEL = 22, MOST_PAINTED_CELLS = 500000000 };

/* How far into the hierarchy a cell of a level lies; for a function, the least over its support. */
enum { OUTSIDE, ACTIVE, REFINED };

typedef struct {
  int level, lower[KW_MAX_DIM], upper[KW_MAX_DIM];
} Box;

typedef struct {
  KwImport *import;
  KW_ARRAY(Box) boxes;
  int finest;
  int cells[KW_MAX_DIM], functions[KW_MAX_DIM]; /* of the present level */
  KW_ARRAY(int) knotIndex[KW_MAX_DIM];          /* of each knot among the distinct ones */
  KW_ARRAY(char) state;                         /* of each cell */
  KwNumbers tensor, spare, fineKnots;
  size_t activeCount;
} Hierarchy;

static size_t Product(const int factors[KW_MAX_DIM]) {
  return (size_t)factors[0] * factors[1] * factors[2];
}

static PetscErrorCode IndexKnots(Hierarchy *hierarchy) {
  PetscFunctionBegin;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const KwNumbers *knots = &hierarchy->import->knots[d];
    const bool used = d < hierarchy->import->dim;
    int index = 0;
    hierarchy->knotIndex[d].count = 0;
    for (size_t i = 0; i < (used ? knots->count : 2); i++) {
      index += i > 0 && (!used || knots->items[i] > knots->items[i - 1]);
      KwArrayAppend(&hierarchy->knotIndex[d], index);
    }
    hierarchy->cells[d] = index;
    hierarchy->functions[d] = (int)hierarchy->knotIndex[d].count - hierarchy->import->degree[d] - 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool AreOpen(int degree, const KwNumbers *knots) {
  const double *t = knots->items;
  const size_t last = knots->count - 1;
  for (size_t i = 0; i < last; i++)
    if (!(t[i] <= t[i + 1]) || (i + degree < last && !(t[i] < t[i + degree + 1]))) return false;
  return t[0] == t[degree] && t[last - degree] == t[last];
}

static PetscErrorCode ReadBoxes(Hierarchy *hierarchy, const KwXml *xml, const KwXmlElement *basis) {
  PetscFunctionBegin;
  const int dim = hierarchy->import->dim;
  for (const KwXmlElement *element = KwXmlChild(xml, basis, "box"); element && !xml->fault->code;
       element = KwXmlNext(xml, element, "box")) {
    Box box = {.level = KwXmlInteger(xml, element, "level", 0, DEEPEST_LEVEL), .upper = {1, 1, 1}};
    double size = 1;
    for (int d = 0; d < dim; d++) size *= ldexp(hierarchy->cells[d], box.level) * (hierarchy->import->degree[d] + 1);
    if (size > KW_MAX_GEOMETRY_POINTS) {
      KwXmlRefuse(xml, element,
                  "a hierarchical patch is read on the full grid of its finest level, and level %d has %.0f Bezier "
                  "points; the limit is %d",
                  box.level, size, KW_MAX_GEOMETRY_POINTS);
      break;
    }
    KwScanner text = KwXmlText(xml, element);
    for (int d = 0; d < dim; d++)
      box.lower[d] = KwScanInteger(&text, "the lower corner of a box", 0, hierarchy->cells[d] << box.level);
    for (int d = 0; d < dim; d++)
      box.upper[d] = KwScanInteger(&text, "the upper corner of a box", box.lower[d], hierarchy->cells[d] << box.level);
    KwScanEnd(&text, "the corners of a box");
    if (box.lower[0] == box.upper[0] || box.lower[1] == box.upper[1] || box.lower[2] == box.upper[2]) continue;
    hierarchy->finest = PetscMax(hierarchy->finest, box.level);
    KwArrayAppend(&hierarchy->boxes, box);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells of `level` that a box puts into the domain of level `target`, which consists of whole cells of the level
   before it. */
static Box CellsOfBox(int dim, const Box *box, int level, int target) {
  Box cells = {.upper = {1, 1, 1}};
  const int shift = box->level - target + 1;
  for (int d = 0; d < dim; d++) {
    cells.lower[d] = box->lower[d] >> shift << (level - target + 1);
    cells.upper[d] = (box->upper[d] + (1 << shift) - 1) >> shift << (level - target + 1);
  }
  return cells;
}

static PetscErrorCode PaintCells(Hierarchy *hierarchy, int level) {
  PetscFunctionBegin;
  const int *cells = hierarchy->cells;
  PetscCall(KwArrayReserve(&hierarchy->state, Product(cells)));
  memset(hierarchy->state.items, level ? OUTSIDE : ACTIVE, Product(cells));
  for (int target = PetscMax(level, 1); target <= level + 1; target++) {
    for (size_t b = 0; b < hierarchy->boxes.count; b++) {
      if (hierarchy->boxes.items[b].level < target) continue;
      const Box box = CellsOfBox(hierarchy->import->dim, &hierarchy->boxes.items[b], level, target);
      for (int k = box.lower[2]; k < box.upper[2]; k++)
        for (int j = box.lower[1]; j < box.upper[1]; j++)
          memset(hierarchy->state.items + box.lower[0] + cells[0] * (j + (size_t)cells[1] * k),
                 target > level ? REFINED : ACTIVE, box.upper[0] - box.lower[0]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FunctionState(const Hierarchy *hierarchy, size_t function) {
  int from[KW_MAX_DIM], to[KW_MAX_DIM], state = REFINED;
  for (int d = 0; d < KW_MAX_DIM; function /= hierarchy->functions[d++]) {
    const int *index = hierarchy->knotIndex[d].items + function % hierarchy->functions[d];
    from[d] = index[0];
    to[d] = index[hierarchy->import->degree[d] + 1];
  }
  for (int k = from[2]; k < to[2]; k++)
    for (int j = from[1]; j < to[1]; j++)
      for (int i = from[0]; i < to[0]; i++)
        state =
            PetscMin(state, hierarchy->state.items[i + hierarchy->cells[0] * (j + (size_t)hierarchy->cells[1] * k)]);
  return state;
}

/* Truncation takes away what the coarser levels had put on the functions of this level's domain. */
static void AddLevel(Hierarchy *hierarchy, bool truncated) {
  const KwImport *import = hierarchy->import;
  const size_t width = import->spaceDim;
  for (size_t function = 0; function < Product(hierarchy->functions); function++) {
    const int state = FunctionState(hierarchy, function);
    const size_t first = hierarchy->activeCount * width;
    double *point = hierarchy->tensor.items + function * width;
    for (size_t c = 0; c < width; c++) {
      if (truncated && state != OUTSIDE) point[c] = 0;
      if (state == ACTIVE && first < import->points.count) point[c] += import->points.items[first + c];
    }
    hierarchy->activeCount += state == ACTIVE;
  }
}

static void Exchange(KwNumbers *a, KwNumbers *b) {
  const KwNumbers kept = *a;
  *a = *b;
  *b = kept;
}

/* The Oslo algorithm: a fine coefficient is the blossom at the inner knots of its B-spline. */
static PetscErrorCode HalveSpans(Hierarchy *hierarchy, int d) {
  PetscFunctionBegin;
  KwNumbers *coarse = &hierarchy->import->knots[d], *fine = &hierarchy->fineKnots;
  fine->count = 0;
  for (size_t i = 0; i < coarse->count; i++) {
    const double *t = coarse->items + i;
    if (i > 0 && t[0] > t[-1]) KwArrayAppend(fine, t[-1] / 2 + t[0] / 2);
    KwArrayAppend(fine, t[0]);
  }
  const int degree = hierarchy->import->degree[d], before = hierarchy->functions[d],
            after = (int)fine->count - degree - 1;
  size_t inner = hierarchy->import->spaceDim, outer = 1;
  for (int e = 0; e < d; e++) inner *= hierarchy->functions[e];
  for (int e = d + 1; e < KW_MAX_DIM; e++) outer *= hierarchy->functions[e];
  PetscCall(KwArrayReserve(&hierarchy->spare, outer * after * inner));
  for (int i = 0, first = 0; i < after; i++) {
    while (first + degree + 1 < before && coarse->items[first + degree + 1] <= fine->items[i]) first++;
    double weights[KW_MAX_GEOMETRY_DEGREE + 1];
    KwBlossom(degree, coarse->items + first + 1, fine->items + i + 1, weights);
    for (size_t n = 0; n < outer * inner; n++) {
      const double *in = hierarchy->tensor.items + (n / inner * before + first) * inner + n % inner;
      double sum = 0;
      for (int a = 0; a <= degree; a++) sum += weights[a] * in[a * inner];
      hierarchy->spare.items[(n / inner * after + i) * inner + n % inner] = sum;
    }
  }
  hierarchy->functions[d] = after;
  Exchange(&hierarchy->tensor, &hierarchy->spare);
  Exchange(coarse, fine);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Boxes as G+Smo writes them do not overlap; very many that do would take long. */
static double PaintedCells(const Hierarchy *hierarchy) {
  double sum = 0;
  for (size_t b = 0; b < hierarchy->boxes.count; b++) {
    const Box *box = &hierarchy->boxes.items[b];
    sum += (double)(box->upper[0] - box->lower[0]) * (box->upper[1] - box->lower[1]) * (box->upper[2] - box->lower[2]);
  }
  return sum;
}

static PetscErrorCode Flatten(Hierarchy *hierarchy, const KwXml *xml, const KwXmlElement *basis, bool truncated) {
  PetscFunctionBegin;
  KwImport *import = hierarchy->import;
  if (KwXmlAttributeIs(xml, basis, "manualLevels", "true"))
    KwXmlRefuse(xml, basis, "manualLevels is not supported; each level must halve the spans of the one before");
  for (int d = 0; d < import->dim; d++)
    if (!AreOpen(import->degree[d], &import->knots[d]))
      KwXmlRefuse(
          xml, basis,
          "the knots of a hierarchical basis must ascend, repeat degree + 1 times at each end, and less often inside");
  PetscCall(IndexKnots(hierarchy));
  PetscCall(ReadBoxes(hierarchy, xml, basis));
  if (PaintedCells(hierarchy) > MOST_PAINTED_CELLS)
    KwXmlRefuse(xml, basis, "the boxes together hold more cells than the limit of %d", MOST_PAINTED_CELLS);
  if (import->fault.code) PetscFunctionReturn(PETSC_SUCCESS);

  for (size_t i = 0; i < Product(hierarchy->functions) * import->spaceDim; i++) KwArrayAppend(&hierarchy->tensor, 0);
  for (int level = 0; level <= hierarchy->finest; level++) {
    const size_t expected = Product(hierarchy->cells) << (level ? import->dim : 0);
    for (int d = 0; d < import->dim && level > 0; d++) PetscCall(HalveSpans(hierarchy, d));
    PetscCall(IndexKnots(hierarchy));
    if (Product(hierarchy->cells) != expected) {
      KwXmlRefuse(xml, basis, "some knots are too close to be halved %d times", level);
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    PetscCall(PaintCells(hierarchy, level));
    AddLevel(hierarchy, truncated);
  }
  if (hierarchy->activeCount * import->spaceDim != import->points.count)
    KwXmlRefuse(xml, basis, "this basis has %zu active functions, but the patch has %zu points", hierarchy->activeCount,
                import->points.count / import->spaceDim);
  hierarchy->tensor.count = Product(hierarchy->functions) * import->spaceDim;
  Exchange(&hierarchy->tensor, &import->points);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGismoFlatten(KwImport *import, const KwXml *xml, const KwXmlElement *basis, bool truncated) {
  PetscFunctionBegin;
  Hierarchy hierarchy = {.import = import};
  PetscCall(Flatten(&hierarchy, xml, basis, truncated));
  for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(PetscFree(hierarchy.knotIndex[d].items));
  PetscCall(PetscFree(hierarchy.boxes.items));
  PetscCall(PetscFree(hierarchy.state.items));
  PetscCall(PetscFree(hierarchy.tensor.items));
  PetscCall(PetscFree(hierarchy.spare.items));
  PetscCall(PetscFree(hierarchy.fineKnots.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
