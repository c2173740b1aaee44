#include "form/collapsed.h"
#include "input/case_reader.h"

enum { MOST_SAMPLES = 10000, MOST_SAMPLE_POINTS = 1000000000 };

static const char *const types[] = {"poisson", "heat", "approximation", NULL};

static PetscErrorCode CheckKeysApply(KwYamlNode section, KwProblemType type) {
  PetscFunctionBegin;
  static const struct {
    const char *key;
    bool applies[3];
    const char *to;
  } rules[] = {{"diffusion", {true, true, false}, "poisson or heat"},
               {"reaction", {true, true, false}, "poisson or heat"},
               {"source", {true, true, false}, "poisson or heat"},
               {"boundary", {true, true, false}, "poisson or heat"},
               {"materials", {true, true, false}, "poisson or heat"},
               {"points", {true, true, false}, "poisson or heat"},
               {"capacity", {false, true, false}, "heat"},
               {"initial", {false, true, false}, "heat"},
               {"time", {false, true, false}, "heat"},
               {"method", {false, false, true}, "approximation"},
               {"local", {false, false, true}, "approximation"},
               {"samples", {false, false, true}, "approximation"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rules); i++) {
    KwYamlNode node = KwYamlFind(section, rules[i].key);
    KwYamlCheckKey(!node || rules[i].applies[type], node,
                   "does not apply to type %s; remove it, or set problem.type to %s", types[type], rules[i].to);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For data that `exact` gives, if there is one, and that is 0 otherwise. */
static PetscErrorCode ReadDerivable(KwCaseReader *reader, KwYamlNode section, const char *key,
                                    KwCoefficient *coefficient) {
  PetscFunctionBegin;
  KwYamlNode node = KwYamlFind(section, key);
  if (!reader->result->loop.problem->exact)
    PetscCall(KwCaseGetCoefficient(reader, section, key, 0, coefficient));
  else if (node)
    PetscCall(KwCaseReadCoefficient(reader, node, coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEquation(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  PetscCall(KwCaseGetCoefficient(reader, section, "diffusion", 1, &problem->diffusion));
  PetscCall(KwCaseGetCoefficient(reader, section, "reaction", 0, &problem->reaction));
  PetscCall(ReadDerivable(reader, section, "source", &problem->source));
  PetscCall(KwCaseReadMaterials(reader, section));
  PetscCall(KwCaseReadBoundary(reader, section));
  PetscCall(KwCaseReadPoints(reader, section));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadApproximation(KwCaseReader *reader, KwYamlNode section, KwProblem problem) {
  PetscFunctionBegin;
  static const char *const methods[] = {"l2", "bezier", "quasi-interpolation", NULL};
  int method = KW_METHOD_L2;
  KwYamlCheckKey(problem->exact, section, "type approximation needs the key 'exact', the function to approximate");
  PetscCall(KwYamlGetChoice(section, "method", methods, &method));
  problem->method = (KwApproximationMethod)method;
  KwYamlNode local = KwYamlFind(section, "local");
  KwYamlCheckKey(!local || method == KW_METHOD_BEZIER, local, "applies only to method: bezier; remove it");
  if (method == KW_METHOD_BEZIER) {
    int solver = 0;
    PetscCall(KwYamlGetChoice(section, "local", (const char *const[]){"qr", "mass-matrix", NULL}, &solver));
    problem->localMassMatrix = solver == 1;
  }
  if (KwYamlFind(section, "samples"))
    PetscCall(KwCaseGetInt(reader, section, "samples", 2, MOST_SAMPLES, &problem->samples));
  const double points = problem->geometry->patchCount * pow(problem->samples, problem->geometry->dim);
  KwYamlCheck(points <= MOST_SAMPLE_POINTS, KwYamlFind(section, "samples"),
              "gives %.3g points, more than the limit of %d; use a smaller number", points, MOST_SAMPLE_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadProblem(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  static const char *const keys[] = {"type",     "diffusion", "reaction", "source", "exact",
                                     "boundary", "initial",   "time",     "method", "samples",
                                     "local",    "materials", "capacity", "points", NULL};
  KwYamlNode section = NULL;
  int type = KW_PROBLEM_POISSON;
  PetscCall(KwYamlOpenChild(root, "problem", keys, &section));
  PetscCall(KwYamlGetChoice(section, "type", types, &type));
  PetscCall(CheckKeysApply(section, (KwProblemType)type));
  PetscCall(KwProblemCreate(reader->result->geometry, (KwProblemType)type, &reader->result->loop.problem));
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode exact = KwYamlFind(section, "exact");
  if (exact) PetscCall(KwCaseReadCoefficient(reader, exact, &problem->exact));
  PetscCall((type == KW_PROBLEM_APPROXIMATION ? ReadApproximation : ReadEquation)(reader, section, problem));
  if (type == KW_PROBLEM_HEAT) {
    PetscCall(KwCaseReadTime(reader, section));
    PetscCall(ReadDerivable(reader, section, "initial", &problem->initial));
  }
  if (type != KW_PROBLEM_APPROXIMATION) PetscCall(KwProblemHoldCollapsedSides(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
