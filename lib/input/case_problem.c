#include "equations/equations.h"
#include "form/collapsed.h"
#include "form/form.h"
#include "input/case_eigenvalues.h"
#include "input/case_geometry.h"
#include "input/case_unknowns.h"

enum { MOST_EIGENVALUES = 100, MOST_SAMPLES = 10000, MOST_SAMPLE_POINTS = 1000000000 };

static bool IsOneOf(const char *key, const char *const keys[]) {
  while (*keys && strcmp(key, *keys) != 0) keys++;
  return *keys != NULL;
}

static bool Applies(const KwEquationType *type, const char *key) {
  const bool solves = type->form || type->energy;
  if (IsOneOf(key, (const char *const[]){"type", "exact", "patches", "where", NULL})) return true;
  if (IsOneOf(key, (const char *const[]){"method", "local", "samples", NULL})) return !solves;
  if (IsOneOf(key, (const char *const[]){"boundary", "materials", "points", "manufacture", NULL})) return solves;
  if (IsOneOf(key, (const char *const[]){"initial", "time", NULL})) return type->time != KW_TIME_NEVER;
  if (!strcmp(key, "guess") || !strcmp(key, "eigenvalues")) return solves && type->time != KW_TIME_ALWAYS;
  if (!strcmp(key, "unknowns")) return type->typed;
  if (!strcmp(key, "stabilisation")) return type->flow != NULL;
  for (const KwEquationChoice *choice = type->choices; choice->name; choice++)
    if (!strcmp(key, choice->name)) return true;
  return KwFindEquationKey(type, key) >= 0;
}

PetscErrorCode KwCaseCheckKeysApply(KwCaseReader *reader, KwYamlNode map, const KwEquationType *type) {
  PetscFunctionBegin;
  KwYamlForEach (node, map) {
    const char *others = "";
    if (Applies(type, node->key)) continue;
    for (const KwEquationType *const *other = KwEquationTypes; *other; other++)
      if (Applies(*other, node->key))
        PetscCall(KwCaseFormat(reader, &others, "%s%s%s", others, *others ? " or " : "", (*other)->name));
    KwYamlRaise(node->keyPlace, node, "does not apply to type %s; remove it, or set problem.type to %s", type->name,
                others);
    return KW_ERR_INPUT;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasFlow(KwProblem problem) {
  const int key = KwFindEquationKey(problem->equation, problem->equation->flow);
  for (int material = -1; key >= 0 && material < (int)problem->materials.count; material++)
    if (KwProblemMaterial(problem, material).value[key]) return true;
  return false;
}

static PetscErrorCode ReadOptions(KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  KwYamlNode manufacture = KwYamlFind(section, "manufacture"), stabilisation = KwYamlFind(section, "stabilisation");
  int none = 0;
  KwYamlCheckKey(!manufacture || KwProblemHasExact(problem), manufacture, "applies only with problem.exact; remove it");
  if (manufacture || (problem->equation->typed && KwProblemHasExact(problem)))
    PetscCall(KwYamlGetFlag(section, "manufacture", &problem->manufactured));
  if (stabilisation || HasFlow(problem))
    PetscCall(KwYamlGetChoice(section, "stabilisation", KwChoicesOf("problem.stabilisation"), &none));
  problem->stabilised = HasFlow(problem) && !none;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadStart(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  KwYamlNode initial = KwYamlFind(section, "initial"), guess = KwYamlFind(section, "guess");
  const bool timed = problem->type == KW_PROBLEM_TRANSIENT, exact = KwProblemHasExact(problem);
  KwYamlCheckKey(!initial || timed, initial, "needs problem.time; to start Newton's method, use problem.guess");
  KwYamlCheckKey(!guess || !timed, guess, "a transient problem starts from problem.initial; remove it");
  if (timed && !exact && problem->unknownCount == 1) PetscCall(KwCaseGetNode(section, "initial", 0, &initial));
  if (initial) PetscCall(KwCaseReadFields(reader, initial, false, problem->initial));
  if (guess) PetscCall(KwCaseReadFields(reader, guess, false, problem->guess));
  for (int c = 0; c < problem->componentCount && !exact; c++) {
    double value = 1;
    if (problem->initial[c] && KwCoefficientIsConstant(problem->initial[c], &value) && value == 0)
      PetscCall(KwCoefficientDestroy(&problem->initial[c]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadChoices(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  const KwEquationType *equation = problem->equation;
  for (int k = 0; equation->choices[k].name; k++) {
    KwYamlNode node = KwYamlFind(section, equation->choices[k].name);
    const bool applies = !equation->choices[k].planar || problem->geometry->dim < 3;
    const char *path = NULL;
    int word = 0;
    KwYamlCheckKey(!node || applies, node, "does not apply to a volume; remove it");
    if (!applies) continue;
    PetscCall(KwCaseFormat(reader, &path, "problem.%s", equation->choices[k].name));
    PetscCall(KwYamlGetChoice(section, equation->choices[k].name, KwChoicesOf(path), &word));
    problem->chosen[k] = KwChoicesOf(path)[word];
  }
  const char *objection = equation->objection ? equation->objection(problem) : NULL;
  KwYamlCheck(!objection, KwYamlFind(section, "type"), "%s %s", equation->name, objection);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEquation(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  KwYamlCheckKey(!problem->equation->typed || KwYamlFind(section, "form") || KwYamlFind(section, "energy"), section,
                 "type form needs the key 'form' or 'energy', such as form: \"dot(grad(u), grad(test(u))) - test(u)\"");
  KwYamlNode eigenvalues = KwYamlFind(section, "eigenvalues");
  KwYamlCheckKey(!eigenvalues || problem->type != KW_PROBLEM_TRANSIENT, eigenvalues,
                 "a problem has either eigenvalues or a time; remove one of the two keys");
  if (eigenvalues)
    PetscCall(KwCaseGetInt(reader, section, "eigenvalues", 1, MOST_EIGENVALUES, &problem->eigenvalueCount));
  const bool hasDensity = KwYamlFind(section, "density") != NULL;
  PetscCall(KwCaseReadMaterials(reader, section));
  if (eigenvalues && !hasDensity) PetscCall(KwCaseWarnOfDensity(reader, eigenvalues));
  PetscCall(ReadOptions(section, problem));
  PetscCall(KwCaseReadBoundary(reader, section));
  PetscCall(KwCaseReadPoints(reader, section));
  if (problem->type == KW_PROBLEM_TRANSIENT) PetscCall(KwCaseReadTime(reader, section));
  PetscCall(ReadStart(reader, section, problem));
  PetscCall(KwProblemHoldCollapsedSides(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadApproximation(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  int method = KW_METHOD_L2;
  KwYamlCheckKey(KwProblemHasExact(problem), section,
                 "type approximation needs the key 'exact', the function to approximate");
  PetscCall(KwYamlGetChoice(section, "method", KwChoicesOf("problem.method"), &method));
  problem->method = (KwApproximationMethod)method;
  KwYamlNode local = KwYamlFind(section, "local");
  KwYamlCheckKey(!local || method == KW_METHOD_BEZIER, local, "applies only to method: bezier; remove it");
  if (method == KW_METHOD_BEZIER) {
    int solver = 0;
    PetscCall(KwYamlGetChoice(section, "local", KwChoicesOf("problem.local"), &solver));
    problem->localMassMatrix = solver == 1;
  }
  if (KwYamlFind(section, "samples"))
    PetscCall(KwCaseGetInt(reader, section, "samples", 2, MOST_SAMPLES, &problem->samples));
  const double points = problem->geometry->patchCount * pow(problem->samples, problem->geometry->dim);
  KwYamlCheck(points <= MOST_SAMPLE_POINTS, KwYamlFind(section, "samples"),
              "gives %.3g points, more than the limit of %d; use a smaller number", points, MOST_SAMPLE_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(KwCaseReader *reader, KwYamlNode section, KwProblem *problem) {
  PetscFunctionBegin;
  KwUnknown unknowns[KW_MAX_UNKNOWNS];
  int choice = 0, count = 0;
  PetscCall(KwYamlGetChoice(section, "type", KwChoicesOf("problem.type"), &choice));
  const KwEquationType *type = KwEquationTypes[choice];
  PetscCall(KwCaseCheckKeysApply(reader, section, type));
  PetscCall(KwCaseReadUnknowns(reader, section, &count, unknowns));
  PetscCall(KwProblemCreate(reader->result->geometry, type, count, unknowns, problem));
  if (type->time == KW_TIME_BY_FORM && KwYamlFind(section, "time")) (*problem)->type = KW_PROBLEM_TRANSIENT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadProblem(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwYamlNode section = NULL;
  PetscCall(KwYamlOpenChild(root, "problem", KwKeysOf("problem"), &section));
  PetscCall(Create(reader, section, &reader->result->loop.problem));
  KwProblem problem = reader->result->loop.problem;
  PetscCall(ReadChoices(reader, section, problem));
  PetscCall(KwCaseCheckLet(reader));
  KwYamlNode exact = KwYamlFind(section, "exact");
  if (exact) PetscCall(KwCaseReadFields(reader, exact, true, problem->exact));
  PetscCall((problem->type == KW_PROBLEM_APPROXIMATION ? ReadApproximation : ReadEquation)(reader, section, problem));
  PetscCall(KwProblemDerive(problem));
  KwYamlCheckKey(problem->type != KW_PROBLEM_TRANSIENT || KwProblemStructure(problem)->hasRate,
                 KwYamlFind(section, "time"),
                 "the equation has no dt(...) of an unknown; add that term, or remove this key");
  PetscCall(KwCaseCheckGeometry(reader, root));
  PetscCall(KwCaseWarnOfPosedness(reader, section));
  PetscFunctionReturn(PETSC_SUCCESS);
}
