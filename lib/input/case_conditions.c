#include "input/case_conditions.h"

#include "form/integrand.h"
#include "input/case_unknowns.h"

#define ON_SIDES (KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | KW_SYMBOLS(KW_SYMBOL_NORMAL))

static PetscErrorCode Add(KwProblem problem, KwBoundaryCondition condition, KwEntryConditions *result,
                          KwBoundaryCondition **added) {
  PetscFunctionBegin;
  result->condition[condition.component] = (int)problem->conditions.count;
  KwArrayAppend(&problem->conditions, condition);
  *added = &problem->conditions.items[problem->conditions.count - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDirichlet(KwCaseReader *reader, KwBoundaryCondition *condition) {
  PetscFunctionBegin;
  double value = 1;
  PetscCall(KwExpressionGetCoefficient(reader->expression, condition->row, &condition->data));
  if (!KwProblemHasExact(reader->result->loop.problem) && KwCoefficientIsConstant(condition->data, &value) &&
      value == 0)
    PetscCall(KwCoefficientDestroy(&condition->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each condition owns its expressions, so they are read once for each component. */
static PetscErrorCode ReadComponent(KwCaseReader *reader, KwYamlNode data, KwBoundaryCondition wanted,
                                    const KwUnknown *unknown, KwEntryConditions *result) {
  PetscFunctionBegin;
  KwBoundaryCondition *condition = NULL;
  KwDatumKind kinds[KW_MAX_DIM];
  KwYamlNode alpha = NULL;
  PetscCall(KwCaseReadDatum(reader, data, unknown, wanted.kind == KW_BOUNDARY_DIRICHLET ? 0 : ON_SIDES, kinds));
  result->yields[wanted.component] = kinds[wanted.row] == KW_DATUM_FREE;
  wanted.leftFree = kinds[wanted.row] == KW_DATUM_FREE;
  if (wanted.leftFree) wanted.kind = KW_BOUNDARY_NEUMANN;
  if (wanted.kind == KW_BOUNDARY_DIRICHLET && kinds[wanted.row] == KW_DATUM_EXACT) wanted.tie = KW_TIE_SLOPE;
  PetscCall(Add(reader->result->loop.problem, wanted, result, &condition));
  if (kinds[wanted.row] == KW_DATUM_GIVEN && wanted.kind == KW_BOUNDARY_DIRICHLET) {
    PetscCall(ReadDirichlet(reader, condition));
  } else if (kinds[wanted.row] == KW_DATUM_GIVEN) {
    condition->term = reader->expression;
    reader->expression = NULL;
    KwExpressionPlaceOnSide(condition->term);
  }
  if (wanted.kind != KW_BOUNDARY_ROBIN) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseGetNode(data->parent, "alpha", 1, &alpha));
  PetscCall(KwCaseReadShaped(reader, alpha, ON_SIDES, KW_SCALAR, &condition->alpha));
  KwExpressionPlaceOnSide(condition->alpha);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPressure(KwCaseReader *reader, KwYamlNode node, KwBoundaryCondition wanted,
                                   KwEntryConditions *result) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwBoundaryCondition *condition = NULL;
  KwYamlCheckKey(problem->equation->pressure, node, "applies only to the sides of type elasticity; %s",
                 !problem->equation->displaces ? "use neumann"
                 : problem->equation->vector   ? "for a pressure p on a shell, write problem.source: -p * normal"
                                               : "for a pressure on a plate, use problem.source");
  wanted.pressure = true;
  PetscCall(Add(problem, wanted, result, &condition));
  PetscCall(KwCaseReadShaped(reader, node, ON_SIDES, KW_SCALAR, &condition->term));
  KwExpressionPlaceOnSide(condition->term);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A held side has the exact solution's values, or 0. */
static PetscErrorCode ReadSupport(KwCaseReader *reader, KwYamlNode node, KwBoundaryCondition wanted,
                                  KwEntryConditions *result) {
  PetscFunctionBegin;
  enum { CLAMPED, SIMPLE, SYMMETRY, FREE };
  KwProblem problem = reader->result->loop.problem;
  int support = 0;
  KwYamlCheckKey(problem->equation->displaces || problem->equation->typed, node,
                 "applies only to the types elasticity, plate, shell and form; use dirichlet or neumann");
  PetscCall(KwYamlChoose(node, KwChoicesOf("problem.boundary[].support"), &support));
  KwYamlCheck(support != SIMPLE || !problem->equation->pressure, node,
              "simple is for plates and shells; use clamped, or hold single components, as in dirichlet: %s",
              problem->componentCount == 2 ? "[free, 0]" : "[free, 0, 0]");
  wanted.kind = support == CLAMPED || support == SIMPLE ? KW_BOUNDARY_DIRICHLET : KW_BOUNDARY_NEUMANN;
  wanted.tie = support == CLAMPED ? KW_TIE_SLOPE : support == SYMMETRY ? KW_TIE_MIRROR : KW_TIE_NOTHING;
  wanted.unloaded = true;
  PetscCall(Add(problem, wanted, result, &(KwBoundaryCondition *){NULL}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Tests(KwExpression form, int component) {
  for (int r = -1; r < KW_MAX_DIM; r++)
    if (KwPartialDerivative(&form->algebra, form->value.at[0][0], KwFieldSymbol(KW_SYMBOL_TEST, component, r)) !=
        KW_ZERO)
      return true;
  return false;
}

/* By the text too, so that a term still concerns its unknown when its factor is set to 0. */
static bool Concerns(KwYamlNode node, KwExpression form, const KwUnknown *unknown) {
  char call[KW_MAX_NAME_LENGTH + 8];
  (void)snprintf(call, sizeof call, "test(%s)", unknown->name);
  bool found = strstr(node->text, call) != NULL;
  for (int row = 0; row < unknown->shape.rows; row++) found = found || Tests(form, unknown->first + row);
  return found;
}

static PetscErrorCode ReadForm(KwCaseReader *reader, KwYamlNode node, KwEntryConditions *result) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  const KwUnknown *named = NULL;
  bool any = false;
  PetscCall(KwExpressionDestroy(&reader->expression));
  PetscCall(KwCaseReadIntegrand(reader, node, ON_SIDES, &reader->expression));
  for (int k = 0; k < problem->unknownCount; k++)
    any = any || Concerns(node, reader->expression, &problem->unknowns[k]);
  if (!any || KwYamlFind(node->parent, "unknown")) PetscCall(KwCaseGetUnknown(reader, node->parent, &named));
  for (int c = 0; c < problem->componentCount; c++) {
    const KwUnknown *unknown = KwUnknownOfComponent(problem, c);
    KwBoundaryCondition *condition = NULL;
    if ((!named || unknown != named) && !Concerns(node, reader->expression, unknown)) continue;
    KwYamlCheck(!named || unknown == named, node, "has test(%s), but the entry is for %s; remove the key 'unknown'",
                unknown->name, named->name);
    result->yields[c] = unknown->shape.rank && !Tests(reader->expression, c);
    PetscCall(
        Add(problem, (KwBoundaryCondition){KW_BOUNDARY_FORM, node->parent->index, .component = c}, result, &condition));
    PetscCall(KwCaseReadIntegrand(reader, node, ON_SIDES, &condition->term));
    KwExpressionPlaceOnSide(condition->term);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadConditions(KwCaseReader *reader, KwYamlNode entry, KwEntryConditions *result) {
  PetscFunctionBegin;
  enum { PRESSURE = KW_BOUNDARY_FORM + 1, SUPPORT };
  static const char *const kinds[] = {"dirichlet", "neumann", "robin", "form", "pressure", "support", NULL};
  KwYamlNode data = NULL, alpha = KwYamlFind(entry, "alpha");
  const KwUnknown *unknown = NULL;
  int kind = 0;
  *result = (KwEntryConditions){0};
  for (int c = 0; c < KW_MAX_COMPONENTS; c++) result->condition[c] = -1;
  PetscCall(KwYamlFindOneOf(entry, kinds, &kind, &data));
  KwYamlCheck(data, entry, "give one of the keys %sdirichlet, neumann, robin and form",
              reader->result->loop.problem->equation->displaces ? "support, pressure, " : "");
  KwYamlCheckKey(!alpha || kind == KW_BOUNDARY_ROBIN, alpha, "applies only to robin, a du/dn + alpha u = g; remove it");
  if (kind == KW_BOUNDARY_FORM) PetscFunctionReturn(ReadForm(reader, data, result));
  PetscCall(KwCaseGetUnknown(reader, entry, &unknown));
  for (int row = 0; row < unknown->shape.rows; row++) {
    const KwBoundaryCondition wanted = {kind < PRESSURE ? (KwBoundaryKind)kind : KW_BOUNDARY_NEUMANN, entry->index,
                                        unknown->first + row, .row = row};
    PetscCall(kind == PRESSURE  ? ReadPressure(reader, data, wanted, result)
              : kind == SUPPORT ? ReadSupport(reader, data, wanted, result)
                                : ReadComponent(reader, data, wanted, unknown, result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
