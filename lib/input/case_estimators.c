/* The keys `estimator`, `goal` and `compare` of the section `adapt`. */
#include "analysis/estimators.h"
#include "input/case_reader.h"

static PetscErrorCode ReadIntegrand(KwCaseReader *reader, KwYamlNode node, bool onFaces, KwObservable *integrand) {
  PetscFunctionBegin;
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseReadObservableWith(reader, node, onFaces, (const char *const[]){"h", onFaces ? "J" : "R", NULL},
                                     integrand));
  KwYamlCheck((*integrand)->entryCount == 1, node, "is %s, but must be a scalar",
              KwNameShape((*integrand)->shape).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A name, or the two formulas. */
static PetscErrorCode ReadOne(KwCaseReader *reader, KwYamlNode node, bool compared, KwEstimatorType *type) {
  PetscFunctionBegin;
  KwLoopSettings *loop = &reader->result->loop;
  KwCustomIndicator *custom = &loop->adapt.custom[compared];
  int choice = KW_ESTIMATOR_CUSTOM;
  if (node->kind != KW_YAML_MAP) PetscCall(KwYamlChoose(node, KwChoicesOf("adapt.estimator"), &choice));
  *type = (KwEstimatorType)choice;
  const char *objection = KwObjectToEstimator(loop, *type);
  KwYamlCheck(!objection, node, "'%s' %s", KwEstimatorNames[*type], objection);
  KwYamlCheck(!compared || !(loop->adapt.compared >> *type & 1), node,
              "'%s' is listed twice, and has one column; keep one", KwEstimatorNames[*type]);
  if (*type != KW_ESTIMATOR_CUSTOM) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlOpen(node, KwKeysOf(compared ? "adapt.compare[]" : "adapt.estimator")));
  KwYamlCheck(node->count, node, "give cell, face or both, as in {cell: h^2 * R^2, face: h * J^2}");
  PetscCall(ReadIntegrand(reader, KwYamlFind(node, "cell"), false, &custom->cell));
  PetscCall(ReadIntegrand(reader, KwYamlFind(node, "face"), true, &custom->face));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quantities are read later, in their order. */
static PetscErrorCode ReadGoal(KwYamlNode section, int *goal) {
  PetscFunctionBegin;
  KwYamlNode node = KwYamlFind(section, "goal"), quantities = KwYamlFind(section->parent, "quantities");
  int number = 0;
  *goal = -1;
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "the name of a quantity"));
  for (KwYamlNode entry = quantities ? quantities->first : NULL; entry; entry = entry->next, number++)
    if (entry->key && strcmp(entry->key, node->text) == 0) *goal = number;
  KwYamlCheck(*goal >= 0, node, "there is no quantity '%.60s'; define it under quantities", node->text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCompared(KwCaseReader *reader, KwYamlNode list) {
  PetscFunctionBegin;
  KwAdaptOptions *adapt = &reader->result->loop.adapt;
  PetscCall(KwYamlMakeList(list, KW_ESTIMATOR_COUNT + 1));
  KwYamlCheckKey(reader->result->loop.problem->type != KW_PROBLEM_APPROXIMATION || !list->count, list,
                 "an approximation has only the estimator exact; remove the key");
  KwYamlForEach (item, list) {
    KwEstimatorType type = KW_ESTIMATOR_ELEMENT;
    PetscCall(ReadOne(reader, item, true, &type));
    adapt->compared |= 1U << type;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadEstimators(KwCaseReader *reader, KwYamlNode section) {
  PetscFunctionBegin;
  KwLoopSettings *loop = &reader->result->loop;
  KwYamlNode node = NULL, list = KwYamlFind(section, "compare"), goal = KwYamlFind(section, "goal");
  PetscCall(ReadGoal(section, &loop->adapt.goal));
  PetscCall(KwYamlGet(section, "estimator",
                      loop->problem->type == KW_PROBLEM_APPROXIMATION ? "exact"
                      : goal                                          ? "goal"
                      : KwProblemStructure(loop->problem)->bends      ? "two-level"
                                                                      : "element",
                      &node));
  PetscCall(ReadOne(reader, node, false, &loop->adapt.estimator));
  if (list) PetscCall(ReadCompared(reader, list));
  /* A goal that another estimator refines for still gets its estimate. */
  if (!goal || KwUsesEstimator(&loop->adapt, KW_ESTIMATOR_GOAL)) PetscFunctionReturn(PETSC_SUCCESS);
  const char *objection = KwObjectToEstimator(loop, KW_ESTIMATOR_GOAL);
  KwYamlCheckKey(!objection, goal, "its estimator %s", objection);
  loop->adapt.compared |= 1U << KW_ESTIMATOR_GOAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
