/* Problems that have no solution or many, or whose solution would mean little. */
#include "form/boundary.h"
#include "form/form.h"
#include "form/rigid_motion.h"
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

static PetscErrorCode CheckMotion(KwCaseReader *reader, KwYamlNode node, const KwUnknown *unknown) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwFreeMotion motion;
  const char *more = "";
  PetscCall(KwFindFreeMotion(problem, unknown, &motion));
  if (!motion.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (motion.count > 1) PetscCall(KwCaseFormat(reader, &more, ", one of %d rigid motions that are free", motion.count));
  KwYamlCheck(!problem->equation->displaces, node,
              "the body with patch %d can still %s%s; support one more side or, if the loads balance, hold a point "
              "against it, as in problem.points: [{at: %s, dirichlet: %s}]",
              motion.patch + 1, motion.text, more, problem->geometry->spaceDim == 2 ? "[x, y]" : "[x, y, z]",
              (const char *[]){"0", "[0, free]", "[0, free, free]"}[problem->componentCount - 1]);
  PetscCall(KwCaseWarn(reader, node,
                       "nothing keeps %s from turning as a rigid body on patch %d: it can %s, so it holds an arbitrary "
                       "rotation; hold it on one more side",
                       unknown->name, motion.patch + 1, motion.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFourthOrder(KwProblem problem, KwYamlNode section) {
  PetscFunctionBegin;
  const KwStructure *structure = KwProblemStructure(problem);
  for (size_t k = 0; structure->bends && !structure->typedLoad && k < problem->points.count; k++)
    KwYamlCheckKey(problem->points.items[k].dirichlet, KwYamlFind(section, "points"),
                   "with problem.exact, a fourth-order equation derives all of its loads or none; remove the source at "
                   "the point, or add manufacture: false");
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
  for (int k = 0; problem->equation->typed && k < problem->unknownCount; k++)
    PetscCall(WarnOfInstability(reader, form ? form : section, &problem->unknowns[k]));
  for (int k = 0; k < problem->unknownCount; k++)
    PetscCall(CheckMotion(reader, boundary ? boundary : section, &problem->unknowns[k]));
  PetscCall(CheckFourthOrder(problem, section));
  PetscFunctionReturn(PETSC_SUCCESS);
}
