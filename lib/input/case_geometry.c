#include "input/case_shapes.h"
#include "input/geometry_file.h"

static PetscErrorCode ReadBuiltIn(KwYamlNode node, KwGeometry *geometry) {
  PetscFunctionBegin;
  const char *const *names = KwChoicesOf("geometry");
  int choice = 0;
  KwYamlCheck(!strpbrk(node->text, "./"), node, "'%.200s' is no built-in name; for a file, write geometry: {file: ...}",
              node->text);
  PetscCall(KwYamlChoose(node, names, &choice));
  PetscCall(KwGeometryCreateBuiltIn(names[choice], geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives an error from the geometry layer the place in the case, unless it starts with a place in `file`. */
static PetscErrorCode Reraise(PetscErrorCode code, const KwFault *fault, KwYamlNode node, const char *file) {
  PetscFunctionBegin;
  PetscCall(PetscPopErrorHandler());
  const size_t length = strlen(file);
  const bool placed = !strncmp(fault->message, file, length) && fault->message[length] == ':' &&
                      strspn(fault->message + length + 1, "0123456789");
  KwYamlCheck(code != KW_ERR_INPUT || placed, node, "%s", fault->message);
  PetscCheck(!KwIsUserError(code), PETSC_COMM_SELF, code, "%s", fault->message);
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBox(KwCaseReader *reader, KwYamlNode node) {
  PetscFunctionBegin;
  double lower[KW_MAX_DIM] = {0}, upper[KW_MAX_DIM] = {0};
  int dim = 0;
  KwFault fault = {0};
  PetscCall(KwCaseReadCorners(reader, node, &dim, lower, upper));
  PetscCall(PetscPushErrorHandler(KwCaptureError, &fault));
  PetscCall(Reraise(KwGeometryCreateBox(dim, lower, upper, &reader->result->geometry), &fault, node, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ImportFile(KwCaseReader *reader, const char *path, double tolerance) {
  PetscFunctionBegin;
  KwCase result = reader->result;
  char *copy = NULL;
  if (!result->geometryText)
    PetscCall(
        KwTextFileReadWith(reader->comm, path, KW_MAX_GEOMETRY_BYTES, KwGeometryFromBinary, &result->geometryText));
  PetscCall(PetscStrallocpy(result->geometryText, &copy));
  const PetscErrorCode code = KwGeometryReadText(path, copy, tolerance, &result->geometry);
  PetscCall(PetscFree(copy));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFile(KwCaseReader *reader, KwYamlNode node, double tolerance) {
  PetscFunctionBegin;
  const char *path = NULL;
  KwFault fault = {0};
  PetscCall(KwYamlReadPath(node, reader->result->path, &path));
  PetscCall(PetscPushErrorHandler(KwCaptureError, &fault));
  PetscCall(Reraise(ImportFile(reader, path, tolerance), &fault, node, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadScale(KwCaseReader *reader, KwYamlNode node) {
  PetscFunctionBegin;
  double factor = 1;
  PetscCall(KwCaseReadReal(reader, node, KW_POSITIVE, &factor));
  KwYamlCheck(factor >= 1e-15 && factor <= 1e15, node, "expected a factor from 1e-15 to 1e15, not %.60s", node->text);
  KwGeometryScale(reader->result->geometry, factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReals(KwCaseReader *reader, KwYamlNode list, const double **values) {
  PetscFunctionBegin;
  double *read = NULL;
  PetscCall(KwYamlExpect(list, KW_YAML_LIST, "a list of numbers"));
  PetscCall(KwYamlAllocate(reader->document, list->count * sizeof *read, &read));
  KwYamlForEach (item, list) PetscCall(KwCaseReadReal(reader, item, KW_ANY_REAL, &read[item->index]));
  *values = read;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDirections(KwCaseReader *reader, KwYamlNode node, KwNurbsPatch *patch) {
  PetscFunctionBegin;
  KwYamlNode degrees = NULL, knots = NULL;
  PetscCall(KwYamlGet(node, "knots", NULL, &knots));
  KwYamlCheck(knots->kind == KW_YAML_LIST && knots->count >= 1 && knots->count <= KW_MAX_DIM &&
                  knots->first->kind == KW_YAML_LIST,
              knots, "expected a knot vector for each of 1 to 3 directions, such as [[0, 0, 1, 1], [0, 0, 1, 1]]");
  patch->dim = knots->count;
  PetscCall(KwYamlGet(node, "degree", NULL, &degrees));
  const bool listed = degrees->kind == KW_YAML_LIST;
  KwYamlCheck(!listed || degrees->count == patch->dim, degrees, "expected %d degrees, one for each knot vector, not %d",
              patch->dim, degrees->count);
  KwYamlNode degree = listed ? degrees->first : degrees;
  KwYamlForEach (vector, knots) {
    int64_t value = 0;
    PetscCall(KwCaseReadInteger(reader, degree, 1, KW_MAX_GEOMETRY_DEGREE, &value));
    PetscCall(ReadReals(reader, vector, &patch->knots[vector->index]));
    patch->degree[vector->index] = (int)value;
    patch->knotCount[vector->index] = vector->count;
    if (listed) degree = degree->next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNet(KwCaseReader *reader, KwYamlNode node, KwNurbsPatch *patch) {
  PetscFunctionBegin;
  KwYamlNode points = NULL, weights = KwYamlFind(node, "weights");
  double *coordinates = NULL;
  PetscCall(KwYamlGet(node, "points", NULL, &points));
  PetscCall(KwYamlExpect(points, KW_YAML_LIST, "a list of points"));
  KwYamlCheck(points->count, points, "the list is empty; give the control points");
  PetscCall(KwYamlAllocate(reader->document, points->count * sizeof(double[KW_MAX_DIM]), &coordinates));
  KwYamlForEach (point, points)
    PetscCall(KwCaseReadPoint(reader, point, &patch->spaceDim, coordinates + point->index * patch->spaceDim));
  patch->points = coordinates;
  patch->pointCount = points->count;
  if (!weights) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadReals(reader, weights, &patch->weights));
  KwYamlCheck(weights->count == points->count, weights, "expected %d weights, one for each point, not %d",
              points->count, weights->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadNurbs(KwCaseReader *reader, KwYamlNode node, KwNurbsPatch *patch) {
  PetscFunctionBegin;
  PetscCall(ReadDirections(reader, node, patch));
  PetscCall(ReadNet(reader, node, patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPatches(KwCaseReader *reader, KwYamlNode list, KwGeometryBuilder builder) {
  PetscFunctionBegin;
  PetscCall(KwYamlMakeList(list, KW_MAX_PATCHES));
  KwYamlForEach (node, list) {
    const KwYamlLabel source = KwYamlName(node);
    KwNurbsPatch patch = {.source = source.text};
    PetscCall(KwYamlOpen(node, KwKeysOf("geometry.patches[]")));
    PetscCall(KwCaseReadNurbs(reader, node, &patch));
    PetscCall(KwGeometryBuilderAddPatch(builder, &patch));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From patches or from shapes. */
static PetscErrorCode Build(KwCaseReader *reader, KwYamlNode list, bool shapes, double tolerance) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = NULL;
  KwFault fault = {0};
  PetscCall(KwGeometryBuilderCreate(tolerance, &builder));
  const PetscErrorCode added = shapes ? KwCaseReadShapes(reader, list, builder) : ReadPatches(reader, list, builder);
  if (added) PetscCall(KwGeometryBuilderDestroy(&builder));
  PetscCall(added);
  PetscCall(PetscPushErrorHandler(KwCaptureError, &fault));
  const PetscErrorCode code = KwGeometryBuilderClose(added, &builder, &reader->result->geometry);
  PetscCall(Reraise(code, &fault, list, reader->result->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSection(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  enum { BOX, GEOMETRY_FILE, PATCHES, SHAPES };
  static const char *const kinds[] = {"box", "file", "patches", "shapes", NULL};
  KwYamlNode section = KwYamlFind(root, "geometry"), node = NULL;
  KwYamlCheck(section, root, "the key 'geometry' is missing; add one, such as geometry: square");
  if (section->kind == KW_YAML_SCALAR) {
    PetscCall(ReadBuiltIn(section, &reader->result->geometry));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  int kind = 0;
  PetscCall(KwYamlOpen(section, KwKeysOf("geometry")));
  PetscCall(KwYamlFindOneOf(section, kinds, &kind, &node));
  KwYamlCheckKey(node, section,
                 "give a built-in name, such as square, or one of the keys box, file, patches and shapes");
  KwYamlNode scale = KwYamlFind(section, "scale");
  KwYamlCheckKey(!scale || kind == GEOMETRY_FILE, scale, "applies only to a file%s",
                 kind == SHAPES ? "; make it the last entry of the shapes" : "");
  if (kind == BOX) {
    KwYamlNode unused = KwYamlFind(section, "tolerance");
    KwYamlCheckKey(!unused, unused, "a box has no interfaces to match; remove the key");
    PetscCall(ReadBox(reader, node));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  double tolerance = KW_GEOMETRY_TOLERANCE;
  PetscCall(KwCaseGetReal(reader, section, "tolerance", KW_PROPER_SHARE, &tolerance));
  PetscCall(kind == GEOMETRY_FILE ? ReadFile(reader, node, tolerance) : Build(reader, node, kind == SHAPES, tolerance));
  if (scale) PetscCall(ReadScale(reader, scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadGeometry(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  PetscCall(ReadSection(reader, root));
  PetscCall(KwCaseReadPeriods(reader, root));
  PetscFunctionReturn(PETSC_SUCCESS);
}
