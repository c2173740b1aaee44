/* Warnings of typed forms that can be solved, but whose solution would mean little. */
#include "form/boundary.h"
#include "form/form.h"
#include "form/free_rotation.h"
#include "input/case_reader.h"

static PetscErrorCode WarnOfInstability(KwCaseReader *reader, KwYamlNode form, const KwUnknown *unknown) {
  PetscFunctionBegin;
  const KwStructure *structure = KwProblemStructure(reader->result->loop.problem);
  bool transported = false, multiplier = false;
  for (int c = unknown->first; c < unknown->first + unknown->shape.rows; c++) {
    transported |= !structure->diffuses[c] && structure->flows[c];
    multiplier |= !structure->diffuses[c] && structure->constrains[c] && !structure->holdsItself[c];
  }
  if (transported)
    PetscCall(KwCaseWarn(reader, form,
                         "the equation of %s has convection but no diffusion, so it may be unstable and the estimate "
                         "does not bound its error; add a diffusion, if only along the flow, and give dirichlet only "
                         "where the flow enters",
                         unknown->name));
  else if (multiplier)
    PetscCall(
        KwCaseWarn(reader, form,
                   "the equation of %s is a constraint on other unknowns, and as all have the same space, %s may "
                   "oscillate and be wrong however small the estimate is; add a small multiple of inner(grad(%s), "
                   "grad(test(%s))), or use a penalty in its place",
                   unknown->name, unknown->name, unknown->name, unknown->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stationary run takes a free constant out of its system; the stages of a time step do not. */
static PetscErrorCode CheckLevel(KwProblem problem, KwYamlNode node, int c) {
  PetscFunctionBegin;
  bool held = KwProblemStructure(problem)->evolves[c] || KwProblemStructure(problem)->seesValue[c];
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * problem->geometry->dim; side++)
      held = held || KwFirstCondition(problem, c, patch, side, true) >= 0;
  KwYamlCheckKey(held, node,
                 "nothing fixes the level of %s, which has no dt(...), so a time step has many solutions or none; give "
                 "it a dirichlet or robin side, or a small reaction",
                 KwNameComponent(problem, c).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseWarnOfPosedness(KwCaseReader *reader, KwYamlNode section) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode form = KwYamlFind(section, "form"), boundary = KwYamlFind(section, "boundary");
  if (!form) form = KwYamlFind(section, "energy");
  for (int c = 0; problem->type == KW_PROBLEM_TRANSIENT && c < problem->componentCount; c++)
    PetscCall(CheckLevel(problem, boundary ? boundary : section, c));
  if (KwYamlFind(section, "guess") && !KwProblemStructure(problem)->nonlinear)
    PetscCall(KwCaseWarn(reader, KwYamlFind(section, "guess"),
                         "the equation is linear, so its solution does not depend on a guess; remove it"));
  for (int k = 0; problem->equation->typed && k < problem->unknownCount; k++) {
    int patch = -1;
    PetscCall(WarnOfInstability(reader, form ? form : section, &problem->unknowns[k]));
    if (!problem->eigenvalueCount) PetscCall(KwFindFreeRotation(problem, &problem->unknowns[k], &patch));
    if (patch >= 0)
      PetscCall(KwCaseWarn(reader, boundary ? boundary : section,
                           "nothing keeps %s from turning as a rigid body on patch %d, so it holds an arbitrary "
                           "rotation; hold it on one more side",
                           problem->unknowns[k].name, patch + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
