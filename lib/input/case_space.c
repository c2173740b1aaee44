/* The sections space and mesh. A setting of the other family of spaces is checked and then dropped, so that changing
   space.type alone is enough. */
#include "base/spelling.h"
#include "form/form.h"
#include "input/case_reader.h"
#include "projection/approximate.h"

enum { MOST_CELLS_PER_SPAN = 1000000 };

static PetscErrorCode AddDefaults(KwYamlNode map, const char *key, int dim, const int values[], KwYamlNode *node) {
  PetscFunctionBegin;
  bool equal = true;
  for (int i = 1; i < dim; i++) equal = equal && values[i] == values[0];
  PetscCall(KwYamlAdd(map, key, NULL, node));
  if (equal) PetscCall(KwYamlSetNumber(*node, values[0]));
  for (int i = 0; i < dim && !equal; i++) {
    KwYamlNode item = NULL;
    (*node)->kind = KW_YAML_LIST;
    PetscCall(KwYamlAdd(*node, NULL, NULL, &item));
    PetscCall(KwYamlSetNumber(item, values[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One number, or one for each direction. On entry, `values` holds the defaults. */
static PetscErrorCode GetPerDirection(KwCaseReader *reader, KwYamlNode map, const char *key, int lowest, int highest,
                                      int values[KW_MAX_DIM]) {
  PetscFunctionBegin;
  const int dim = reader->result->geometry->dim;
  KwYamlNode node = KwYamlFind(map, key);
  if (!node) PetscCall(AddDefaults(map, key, dim, values, &node));
  const bool listed = node->kind == KW_YAML_LIST;
  KwYamlCheck(!listed || node->count == dim, node,
              "the geometry has %d direction%s, not %d; give one number, or one each", dim, dim > 1 ? "s" : "",
              node->count);
  KwYamlNode item = listed ? node->first : node;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    int64_t value = 0;
    PetscCall(KwCaseReadInteger(reader, item, lowest, highest, &value));
    values[i] = (int)value;
    if (listed && item->next) item = item->next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDegrees(KwCaseReader *reader, KwYamlNode section, KwSpaceOptions *space) {
  PetscFunctionBegin;
  PetscCall(GetPerDirection(reader, section, "degree", 1, KW_MAX_DEGREE, space->degree));
  for (int i = 0; i < KW_MAX_DIM; i++) space->continuity[i] = space->degree[i] - 1;
  for (int i = 0; i < KW_MAX_DIM; i++)
    KwYamlCheck(
        space->degree[i] > 1 || !KwProblemStructure(reader->result->loop.problem)->bends, KwYamlFind(section, "degree"),
        "the equation is of fourth order, and splines of degree 1 cannot bend; use 2 or more, and better 3 or 4");
  PetscCall(GetPerDirection(reader, section, "continuity", 0, KW_MAX_DEGREE - 1, space->continuity));
  for (int i = 0; i < KW_MAX_DIM; i++)
    KwYamlCheck(space->continuity[i] < space->degree[i], KwYamlFind(section, "continuity"),
                "%d is too high for degree %d; use 0 to %d", space->continuity[i], space->degree[i],
                space->degree[i] - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFamilySettings(KwYamlNode section, KwSpaceOptions *space) {
  PetscFunctionBegin;
  int basis = KW_BASIS_STANDARD, strategy = KW_LR_N2S2;
  PetscCall(KwYamlGetChoice(section, "basis", KwChoicesOf("space.basis"), &basis));
  PetscCall(KwYamlGetChoice(section, "strategy", KwChoicesOf("space.strategy"), &strategy));
  if (space->type == KW_SPACE_LR)
    space->strategy = (KwLrStrategy)strategy;
  else
    space->basis = (KwBasisKind)basis;
  KwYamlRemove(KwYamlFind(section, space->type == KW_SPACE_LR ? "basis" : "strategy"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only then does the space hold a solid's rotations, which a thin one would otherwise resist. */
static bool NeedsRationalBasis(KwProblem problem, const KwSpaceOptions *space) {
  KwGeometry geometry = problem->geometry;
  bool any = false;
  for (const KwPatch *patch = geometry->patches; patch < geometry->patches + geometry->patchCount; patch++)
    for (int i = 0; patch->rational && i < geometry->dim; i++) {
      if (space->degree[i] < patch->axis[i].degree) return false;
      any = true;
    }
  return any && problem->equation->displaces && geometry->continuousWeights;
}

PetscErrorCode KwCaseReadSpace(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwSpaceOptions *space = &reader->result->loop.space;
  const int dim = reader->result->geometry->dim;
  KwYamlNode section = NULL, quadrature = NULL;
  int type = KW_SPACE_THB;
  PetscCall(KwYamlOpenChild(root, "space", KwKeysOf("space"), &section));
  KwYamlNode strategy = KwYamlFind(section, "strategy");
  KwYamlCheckKey(!strategy || KwYamlFind(section, "type"), strategy, "applies only to LR spaces; add type: lr");
  PetscCall(KwYamlGetChoice(section, "type", KwChoicesOf("space.type"), &type));
  KwYamlCheck(type != KW_SPACE_LR || dim == 2, KwYamlFind(section, "type"),
              "LR spaces exist only in 2D, and this geometry is %dD; use thb or hb", dim);
  *space = KwSpaceDefaults((KwSpaceType)type, 3);
  PetscCall(ReadDegrees(reader, section, space));
  PetscCall(ReadFamilySettings(section, space));
  KwYamlCheck(reader->result->loop.problem->method != KW_METHOD_QUASI_INTERPOLATION || KwSpaceHasBlossoms(space),
              KwYamlFind(section, "strategy"), KW_NO_QUASI_INTERPOLANT);
  space->rational = NeedsRationalBasis(reader->result->loop.problem, space);
  PetscCall(KwYamlGetFlag(section, "rational", &space->rational));
  PetscCall(KwYamlGet(section, "quadrature", "auto", &quadrature));
  if (!KwSameName(quadrature->text, "auto"))
    PetscCall(KwCaseGetInt(reader, section, "quadrature", 1, KW_MAX_QUADRATURE, &space->quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAdmissibility(KwCaseReader *reader, KwYamlNode section, KwSpaceOptions *space) {
  PetscFunctionBegin;
  KwYamlNode node = KwYamlFind(section, "admissibility");
  if (node && node->kind == KW_YAML_SCALAR) {
    KwYamlCheck(KwSameName(node->text, "none"), node, "expected none, or keys as in {class: 2, type: t}, not '%.60s'",
                node->text);
    node->text = "none";
    space->admissibility = KW_ADMISSIBILITY_NONE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  int truncated = space->admissibility == KW_ADMISSIBILITY_T;
  PetscCall(KwYamlOpenChild(section, "admissibility", KwKeysOf("mesh.admissibility"), &node));
  PetscCall(KwCaseGetInt(reader, node, "class", 2, KW_MAX_LEVELS, &space->admissibilityClass));
  PetscCall(KwYamlGetChoice(node, "type", KwChoicesOf("mesh.admissibility.type"), &truncated));
  space->admissibility = truncated ? KW_ADMISSIBILITY_T : KW_ADMISSIBILITY_H;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHierarchy(KwCaseReader *reader, KwYamlNode section, KwSpaceOptions *space) {
  PetscFunctionBegin;
  KwSpaceOptions read = *space;
  PetscCall(KwCaseGetInt(reader, section, "subdivision", 2, 3, &read.subdivision));
  PetscCall(ReadAdmissibility(reader, section, &read));
  if (space->type != KW_SPACE_LR) {
    *space = read;
  } else {
    KwYamlRemove(KwYamlFind(section, "subdivision"));
    KwYamlRemove(KwYamlFind(section, "admissibility"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRule(KwCaseReader *reader, KwYamlNode entry, KwRefineRule *rule) {
  PetscFunctionBegin;
  enum { WHERE, POINTS, BOX };
  static const char *const selectors[] = {"where", "points", "box", NULL};
  KwGeometry geometry = reader->result->geometry;
  KwYamlNode selector = NULL;
  int which = 0, size = geometry->spaceDim;
  PetscCall(KwYamlOpen(entry, KwKeysOf("mesh.refine[]")));
  PetscCall(PetscStrallocpy(KwYamlName(entry).text, &rule->name));
  rule->times = 1;
  PetscCall(KwCaseGetInt(reader, entry, "times", 0, KW_MAX_LEVELS - 1, &rule->times));
  PetscCall(KwYamlFindOneOf(entry, selectors, &which, &selector));
  if (which == WHERE) {
    double value = 1;
    PetscCall(
        KwCaseReadFormula(reader, selector, KwCaseVariables(reader) | KW_MESH_VARIABLES(geometry->dim), &rule->where));
    KwYamlCheck(!KwFormulaIsConstant(rule->where, &value) || value != 0, selector,
                "is never true, and selects no cell; mend it, or remove the entry");
  } else if (which == POINTS) {
    PetscCall(KwCaseReadPointsInDomain(reader, selector, &rule->pointCount, &rule->points));
    KwYamlCheck(rule->pointCount, selector, "the list is empty; give points, or remove the entry");
  } else if (which == BOX) {
    rule->hasBox = true;
    PetscCall(KwCaseReadCorners(reader, selector, &size, rule->lower, rule->upper));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the space demands of the geometry. The messages name their own keys. */
static PetscErrorCode CheckFit(KwCaseReader *reader, KwYamlNode space) {
  PetscFunctionBegin;
  KwFault fault = {0};
  KwTry(&fault, KwSpaceCheckOptions(PETSC_COMM_SELF, reader->result->geometry, &reader->result->loop.space));
  KwYamlCheckAt(!fault.code, space->keyPlace, NULL, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCellCount(KwYamlNode node, double count) {
  PetscFunctionBegin;
  KwYamlCheck(count <= KW_MAX_CASE_CELLS, node, "gives %.3g cells, more than the limit of %g; use a smaller number",
              count, KW_MAX_CASE_CELLS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadMesh(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwLoopSettings *loop = &reader->result->loop;
  KwGeometry geometry = reader->result->geometry;
  KwYamlNode section = NULL;
  PetscCall(KwYamlOpenChild(root, "mesh", KwKeysOf("mesh"), &section));
  /* Enough unknowns to hold the modes. */
  while (KwSpaceCountRoots(geometry, &loop->space) <
         loop->problem->eigenvalueCount * (loop->space.degree[0] > 1 ? 1 : 4))
    for (int i = 0; i < KW_MAX_DIM; i++) loop->space.cells[i] *= 2;
  PetscCall(GetPerDirection(reader, section, "cells", 1, MOST_CELLS_PER_SPAN, loop->space.cells));
  double leastCells = KwSpaceCountRoots(geometry, &loop->space);
  PetscCall(CheckCellCount(KwYamlFind(section, "cells"), leastCells));
  PetscCall(ReadHierarchy(reader, section, &loop->space));
  PetscCall(CheckFit(reader, KwYamlFind(root, "space")));

  KwYamlNode list = KwYamlFind(section, "refine");
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(PetscCalloc1(list->count, &loop->refine));
  KwYamlForEach (entry, list) {
    KwRefineRule *rule = &loop->refine[loop->refineCount++];
    PetscCall(ReadRule(reader, entry, rule));
    if (rule->pointCount || rule->hasBox || (rule->where && !KwFormulaIsConstant(rule->where, NULL))) continue;
    leastCells *= pow(loop->space.subdivision, geometry->dim * rule->times);
    PetscCall(CheckCellCount(KwYamlFind(entry, "times"), leastCells));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
