#include "input/case_conditions.h"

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
  if (kinds[wanted.row] == KW_DATUM_FREE) wanted.kind = KW_BOUNDARY_NEUMANN;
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

static bool Tests(KwExpression form, int component) {
  return KwPartialDerivative(&form->algebra, form->value.at[0][0],
                             (KwSymbol){.kind = KW_SYMBOL_TEST, .index = component}) != KW_ZERO;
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
  static const char *const kinds[] = {"dirichlet", "neumann", "robin", "form", NULL};
  KwYamlNode data = NULL, alpha = KwYamlFind(entry, "alpha");
  const KwUnknown *unknown = NULL;
  int kind = 0;
  *result = (KwEntryConditions){0};
  for (int c = 0; c < KW_MAX_COMPONENTS; c++) result->condition[c] = -1;
  PetscCall(KwYamlFindOneOf(entry, kinds, &kind, &data));
  KwYamlCheck(data, entry, "give one of the keys dirichlet, neumann, robin and form");
  KwYamlCheckKey(!alpha || kind == KW_BOUNDARY_ROBIN, alpha, "applies only to robin, a du/dn + alpha u = g; remove it");
  if (kind == KW_BOUNDARY_FORM) PetscFunctionReturn(ReadForm(reader, data, result));
  PetscCall(KwCaseGetUnknown(reader, entry, &unknown));
  for (int row = 0; row < unknown->shape.rows; row++)
    PetscCall(ReadComponent(reader, data,
                            (KwBoundaryCondition){(KwBoundaryKind)kind, entry->index, unknown->first + row, .row = row},
                            unknown, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
