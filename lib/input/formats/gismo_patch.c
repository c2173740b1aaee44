/* A patch in G+Smo's XML. */
#include "input/formats/gismo.h"

#define MOST_VALUES (KW_MAX_DIM * (size_t)KW_MAX_GEOMETRY_POINTS)

typedef enum { POLYNOMIAL, RATIONAL, HIERARCHICAL, TRUNCATED } Kind;

static const struct {
  const char *name;
  int dim;
  Kind kind;
} TYPES[] = {{"BSpline", 1, POLYNOMIAL},
             {"TensorBSpline1", 1, POLYNOMIAL},
             {"TensorBSpline2", 2, POLYNOMIAL},
             {"TensorBSpline3", 3, POLYNOMIAL},
             {"Nurbs", 1, RATIONAL},
             {"TensorNurbs1", 1, RATIONAL},
             {"TensorNurbs2", 2, RATIONAL},
             {"TensorNurbs3", 3, RATIONAL},
             {"HBSpline1", 1, HIERARCHICAL},
             {"HBSpline2", 2, HIERARCHICAL},
             {"HBSpline3", 3, HIERARCHICAL},
             {"THBSpline1", 1, TRUNCATED},
             {"THBSpline2", 2, TRUNCATED},
             {"THBSpline3", 3, TRUNCATED}};

static double RealFromBits(uint64_t bits, int bytes) {
  const union {
    uint64_t bits;
    double value;
  } wide = {bits};
  const union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)bits};
  return bytes == 8 ? wide.value : narrow.value;
}

/* Little-endian reals of 4 or 8 bytes. */
static PetscErrorCode ScanBase64(KwScanner *text, int bytes, KwNumbers *numbers) {
  PetscFunctionBegin;
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  uint64_t real = 0;
  unsigned pending = 0;
  int pendingBits = 0, filled = 0;
  for (; KwScannerHasMore(text) && *text->next != '=' && numbers->count <= MOST_VALUES; KwScannerAdvance(text, 1)) {
    const char *digit = strchr(digits, *text->next);
    if (!digit) {
      KwScannerRefuse(text, "this character does not belong in base64 data");
      break;
    }
    pending = (pending & 0xff) << 6 | (unsigned)(digit - digits);
    pendingBits += 6;
    if (pendingBits < 8) continue;
    pendingBits -= 8;
    real |= (uint64_t)(pending >> pendingBits & 0xff) << 8 * filled++;
    if (filled < bytes) continue;
    KwArrayAppend(numbers, RealFromBits(real, bytes));
    real = 0;
    filled = 0;
  }
  if (filled) KwScannerRefuse(text, "the base64 data ends within a number");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Much quicker than reading the numbers. */
static size_t CountWords(const char *text) {
  size_t count = 0;
  for (; *text; text++) count += (unsigned char)text[0] > ' ' && (unsigned char)text[1] <= ' ';
  return count;
}

static void RefuseTooMany(const KwXml *xml, const KwXmlElement *element) {
  KwXmlRefuse(xml, element, "more numbers than the limit of %zu", MOST_VALUES);
}

static PetscErrorCode ReadValues(const KwXml *xml, const KwXmlElement *element, KwNumbers *numbers) {
  PetscFunctionBegin;
  KwScanner text = KwXmlText(xml, element);
  const char *format = KwXmlAttribute(xml, element, "format");
  if (!format || !strcasecmp(format, "ascii")) {
    if (CountWords(text.next) > MOST_VALUES) RefuseTooMany(xml, element);
    while (KwScannerHasMore(&text) && numbers->count <= MOST_VALUES)
      KwArrayAppend(numbers, KwScanNumber(&text, "a number"));
  } else if (!strcasecmp(format, "B64Float64") || !strcasecmp(format, "B64Float32")) {
    PetscCall(ScanBase64(&text, strcasecmp(format, "B64Float64") ? 4 : 8, numbers));
  } else {
    KwXmlRefuse(xml, element, "the format '%.40s' is none of ascii, B64Float64 and B64Float32", format);
  }
  if (numbers->count > MOST_VALUES) RefuseTooMany(xml, element);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a refusal the parent stands in for the missing child. */
static const KwXmlElement *NeedChild(const KwXml *xml, const KwXmlElement *parent, const char *name) {
  const KwXmlElement *child = KwXmlChild(xml, parent, name);
  if (!child) KwXmlRefuse(xml, parent, "this <%s> lacks its <%s>", KwXmlName(xml, parent), name);
  return child ? child : parent;
}

static PetscErrorCode ReadKnots(KwImport *import, const KwXml *xml, const KwXmlElement *basis, int d, int *count) {
  PetscFunctionBegin;
  const KwXmlElement *element = NeedChild(xml, basis, "KnotVector");
  const int degree = import->degree[d] = KwXmlInteger(xml, element, "degree", 1, KW_MAX_GEOMETRY_DEGREE);
  if (KwXmlAttributeIs(xml, element, "mode", "uniform")) {
    const int spans = KwXmlInteger(xml, element, "csize", degree + 1, KW_MAX_GEOMETRY_POINTS) - degree;
    for (int i = -degree; i <= spans + degree; i++)
      KwArrayAppend(&import->knots[d], (double)PetscClipInterval(i, 0, spans) / spans);
  } else {
    PetscCall(ReadValues(xml, element, &import->knots[d]));
  }
  *count = (int)import->knots[d].count - degree - 1;
  if (*count <= degree)
    KwXmlRefuse(xml, element, "there are %zu knots, but degree %d needs at least %d", import->knots[d].count, degree,
                2 * degree + 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The directions are in document order, whatever their `index` says. */
static PetscErrorCode ReadTensorBasis(KwImport *import, const KwXml *xml, const KwXmlElement *basis, size_t *count) {
  PetscFunctionBegin;
  int counts[KW_MAX_DIM] = {0}, found = 0;
  if (import->dim == 1 && KwXmlChild(xml, basis, "KnotVector")) {
    PetscCall(ReadKnots(import, xml, basis, found++, counts));
  } else {
    for (const KwXmlElement *factor = KwXmlChild(xml, basis, "Basis"); factor;
         factor = KwXmlNext(xml, factor, "Basis")) {
      if (found < import->dim) PetscCall(ReadKnots(import, xml, factor, found, &counts[found]));
      found++;
    }
  }
  if (found != import->dim)
    KwXmlRefuse(xml, basis, "this basis has %d directions, but the type of its <Geometry> says %d", found, import->dim);
  const KwScanner place = KwXmlPlace(xml, basis);
  if (!import->fault.code) *count = KwImportCountPoints(import, &place, counts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPoints(KwImport *import, const KwXml *xml, const KwXmlElement *coefs, size_t *count) {
  PetscFunctionBegin;
  const size_t width = import->spaceDim;
  PetscCall(ReadValues(xml, coefs, &import->values));
  if (import->values.count % width)
    KwXmlRefuse(xml, coefs, "%zu numbers do not make points with geoDim=\"%zu\"", import->values.count, width);
  *count = import->values.count / width;
  const bool byCoordinate = KwXmlAttributeIs(xml, coefs, "order", "coordinates");
  PetscCall(KwImportUnpack(import, *count, byCoordinate ? 1 : width, byCoordinate ? *count : 1, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBody(KwImport *import, const KwXml *xml, const KwXmlElement *geometry, int dim, Kind kind) {
  PetscFunctionBegin;
  const KwXmlElement *basis = NeedChild(xml, geometry, "Basis"), *coefs = NeedChild(xml, geometry, "coefs");
  size_t functions = 0, points = 0;
  KwImportStartPatch(import, dim, KwXmlInteger(xml, coefs, "geoDim", dim, KW_MAX_DIM));
  PetscCall(ReadTensorBasis(import, xml, kind == POLYNOMIAL ? basis : NeedChild(xml, basis, "Basis"), &functions));
  PetscCall(ReadPoints(import, xml, coefs, &points));
  if (import->fault.code) PetscFunctionReturn(PETSC_SUCCESS);
  if (kind == HIERARCHICAL || kind == TRUNCATED) {
    PetscCall(KwGismoFlatten(import, xml, basis, kind == TRUNCATED));
  } else if (points != functions) {
    KwXmlRefuse(xml, coefs, "there are %zu points, but the basis has %zu functions; %s", points, functions,
                points > functions ? "remove the surplus, or correct the knots or geoDim" : "some are missing");
  } else if (kind == RATIONAL) {
    const KwXmlElement *weights = NeedChild(xml, basis, "weights");
    PetscCall(ReadValues(xml, weights, &import->weights));
    if (import->weights.count != functions)
      KwXmlRefuse(xml, weights, "there are %zu weights, but the basis has %zu functions", import->weights.count,
                  functions);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGismoReadPatch(KwImport *import, const KwXml *xml, const KwXmlElement *geometry) {
  PetscFunctionBegin;
  const KwXmlElement *transform = KwXmlChild(xml, geometry, "transform");
  if (transform) KwXmlRefuse(xml, transform, "<transform> is not supported; apply it to the control points");
  const char *type = KwXmlAttribute(xml, geometry, "type"), *id = KwXmlAttribute(xml, geometry, "id");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(TYPES); i++) {
    if (!type || strcasecmp(type, TYPES[i].name) != 0) continue;
    char alias[32];
    (void)snprintf(alias, sizeof alias, "id %.20s", id ? id : "");
    const KwScanner place = KwXmlPlace(xml, geometry);
    PetscCall(ReadBody(import, xml, geometry, TYPES[i].dim, TYPES[i].kind));
    PetscCall(KwImportAddPatch(import, &place, id ? alias : NULL));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwXmlRefuse(xml, geometry,
              "a <Geometry> of type '%.40s' cannot be read; the types are BSpline, Nurbs, and TensorBSpline, "
              "TensorNurbs, HBSpline or THBSpline with the dimension appended",
              type ? type : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}
