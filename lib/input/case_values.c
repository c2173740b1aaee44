/* Numbers and points in a case. */
#include "base/number.h"
#include "input/case_reader.h"

PetscErrorCode KwCaseGetNode(KwYamlNode map, const char *key, double standard, KwYamlNode *node) {
  PetscFunctionBegin;
  *node = KwYamlFind(map, key);
  if (*node) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlAdd(map, key, NULL, node));
  PetscCall(KwYamlSetNumber(*node, standard));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNumber(KwCaseReader *reader, KwYamlNode node, const char *what, double *value) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, what));
  if (KwNumberParse(node->text, value)) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheck(node->text[strspn(node->text, "0123456789.,_' ")], node,
              "expected %s, not '%.60s'; write numbers as 0.5 and 20000, and lists in [ ]", what, node->text);
  KwFormula formula = NULL;
  KwFormulaError error;
  PetscCall(KwFormulaParse(reader->scope, node->text, 0, &formula, &error));
  KwYamlCheck(formula, node, "expected %s, not '%.60s' (%s)", what, node->text, error.fault.message);
  const bool constant = KwFormulaIsConstant(formula, value);
  PetscCall(KwFormulaDestroy(&formula));
  KwYamlCheck(constant && isfinite(*value), node, "expected %s, but '%.60s' is not finite", what, node->text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respell(KwYamlNode node) {
  double value = 0;
  return KwNumberParse(node->text, &value) ? KwYamlSetNumber(node, value) : PETSC_SUCCESS;
}

PetscErrorCode KwCaseReadReal(KwCaseReader *reader, KwYamlNode node, KwRealRange range, double *value) {
  PetscFunctionBegin;
  static const struct {
    const char *what;
    double lowest, highest;
    bool open;
  } ranges[] = {[KW_ANY_REAL] = {"a number", -INFINITY, INFINITY, true},
                [KW_POSITIVE] = {"a number above 0", 0, INFINITY, true},
                [KW_NOT_NEGATIVE] = {"a number of at least 0", 0, INFINITY, false},
                [KW_SHARE] = {"a number from 0 to 1", 0, 1, false},
                [KW_PROPER_SHARE] = {"a number above 0 and below 1", 0, 1, true}};
  const double lowest = ranges[range].lowest, highest = ranges[range].highest;
  PetscCall(ReadNumber(reader, node, ranges[range].what, value));
  KwYamlCheck(ranges[range].open ? *value > lowest && *value < highest : *value >= lowest && *value <= highest, node,
              "expected %s, not %.60s", ranges[range].what, node->text);
  /* Coordinates stay as typed: there may be very many. */
  if (range != KW_ANY_REAL) PetscCall(Respell(node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadInteger(KwCaseReader *reader, KwYamlNode node, int64_t lowest, int64_t highest,
                                 int64_t *value) {
  PetscFunctionBegin;
  char what[96];
  double real = 0;
  (void)snprintf(what, sizeof what, "a whole number from %lld to %.11g", (long long)lowest, (double)highest);
  PetscCall(ReadNumber(reader, node, what, &real));
  KwYamlCheck(real == floor(real) && real >= (double)lowest && real <= (double)highest, node, "expected %s, not %.60s",
              what, node->text);
  const char *point = node->text + strspn(node->text, "0123456789");
  KwYamlCheck(strcmp(point, ".000") != 0 || 1000 * real > (double)highest || real == 0, node,
              "%.60s may mean %.0f or %.0f; write one of these", node->text, real, 1000 * real);
  *value = (int64_t)real;
  PetscCall(Respell(node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseGetReal(KwCaseReader *reader, KwYamlNode map, const char *key, KwRealRange range, double *value) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  PetscCall(KwCaseGetNode(map, key, *value, &node));
  PetscCall(KwCaseReadReal(reader, node, range, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseGetInt(KwCaseReader *reader, KwYamlNode map, const char *key, int lowest, int highest,
                            int *value) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  int64_t wide = 0;
  PetscCall(KwCaseGetNode(map, key, *value, &node));
  PetscCall(KwCaseReadInteger(reader, node, lowest, highest, &wide));
  *value = (int)wide;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadPoint(KwCaseReader *reader, KwYamlNode node, int *size, double point[KW_MAX_DIM]) {
  PetscFunctionBegin;
  if (node->kind == KW_YAML_SCALAR && *size <= 1) PetscCall(KwYamlMakeList(node, 1));
  PetscCall(KwYamlExpect(node, KW_YAML_LIST, "a point, in a list such as [[0, 0], [0.5, 1]]"));
  KwYamlCheck(!*size || node->count == *size, node, "expected %d coordinate%s, not %d", *size, *size > 1 ? "s" : "",
              node->count);
  KwYamlCheck(node->count >= 1 && node->count <= KW_MAX_DIM, node, "a point has 1, 2 or 3 coordinates, not %d",
              node->count);
  *size = node->count;
  KwYamlForEach (item, node) PetscCall(KwCaseReadReal(reader, item, KW_ANY_REAL, &point[item->index]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadCorners(KwCaseReader *reader, KwYamlNode node, int *size, double lower[KW_MAX_DIM],
                                 double upper[KW_MAX_DIM]) {
  PetscFunctionBegin;
  KwYamlCheck(node->kind == KW_YAML_LIST && node->count == 2, node,
              "expected [lower corner, upper corner], such as [[0, 0], [2, 1]]");
  PetscCall(KwCaseReadPoint(reader, node->first, size, lower));
  PetscCall(KwCaseReadPoint(reader, node->last, size, upper));
  for (int i = 0; i < *size; i++)
    KwYamlCheck(lower[i] <= upper[i], node, "%c runs from %g down to %g; write [lower corner, upper corner]", 'x' + i,
                lower[i], upper[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadPointInDomain(KwCaseReader *reader, KwYamlNode node, double point[KW_MAX_DIM]) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  int size = geometry->spaceDim, found = 0;
  KwPatchPoint *preimages = NULL;
  PetscCall(KwCaseReadPoint(reader, node, &size, point));
  PetscCall(KwGeometryLocate(geometry, point, &found, &preimages));
  PetscCall(PetscFree(preimages));
  KwYamlCheck(found, node,
              "the point lies outside the domain by more than the geometry's tolerance, %.2g; move it inside, or give "
              "more digits",
              geometry->tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadPointsInDomain(KwCaseReader *reader, KwYamlNode node, int *count,
                                        double (**points)[KW_MAX_DIM]) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(node, KW_YAML_LIST, "a list of points, such as [[0, 0], [0.5, 1]]"));
  reader->pointCount += node->count;
  KwYamlCheck(reader->pointCount <= KW_MAX_CASE_POINTS, node, "more than the limit of %d probes and refinement points",
              KW_MAX_CASE_POINTS);
  PetscCall(PetscCalloc1(node->count, points));
  *count = node->count;
  KwYamlForEach (item, node) PetscCall(KwCaseReadPointInDomain(reader, item, (*points)[item->index]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
