/* The weak forms of the equation and of the mass matrix. */
#include "form/boundary.h"
#include "operator/assemble.h"
#include "operator/point_source.h"
#include "space/trace.h"

static PetscErrorCode CellTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  return KwEquationCellTerms(integral->context, points, terms);
}

static PetscErrorCode NaturalTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  return KwEquationNaturalTerms(integral->context, points, terms);
}

PetscErrorCode KwAssembleEquation(KwSpace space, KwEquation *equation, const KwProgress *progress, Mat *stiffness,
                                  Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  KwWeakForm form = {.space = space,
                     .dofs = &space->dofs,
                     .subject = {KW_TOPIC_EQUATION, problem, NULL, equation->time},
                     .progress = progress,
                     .fault = &equation->fault};
  KwTrace trace;
  int(*natural)[KW_MAX_SIDES] = NULL;
  PetscCall(KwSelectSides(problem, false, false, &natural, NULL));
  PetscCall(KwTraceCreate(space, natural, &trace));
  PetscCall(PetscFree(natural));
  for (int b = 0; b < space->blockCount; b++)
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &space->blocks[b],
                                                .diffusion = true,
                                                .reaction = KwProblemHasReaction(problem),
                                                .source = KwProblemHasSource(problem) || equation->checkSource,
                                                .terms = CellTerms,
                                                .context = equation});
  for (size_t b = 0; b < trace.blocks.count; b++) {
    const KwBoundaryCondition *condition = &problem->conditions[trace.groups.items[b]];
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &trace.blocks.items[b],
                                                .reaction = condition->kind == KW_BOUNDARY_ROBIN || condition->part,
                                                .source = true,
                                                .terms = NaturalTerms,
                                                .context = equation});
  }
  const PetscErrorCode status = KwAssemble(&form, stiffness, load);
  PetscCall(KwTraceDestroy(&trace));
  PetscCall(status);
  if (load) PetscCall(KwAddPointSources(space, equation, *load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwEquation equation; /* its problem may be NULL */
  KwCoefficient function;
  KW_ARRAY(double) weight;
} MassContext;

static PetscErrorCode MassTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  MassContext *context = integral->context;
  const KwLocal count = points->positions.count;
  PetscCall(KwArrayReserve(&context->weight, count));
  double *weight = context->weight.items;
  if (context->equation.problem) PetscCall(KwEquationCapacity(&context->equation, points, weight));
  for (KwLocal q = 0; !context->equation.problem && q < count; q++) weight[q] = 1;
  if (terms->reaction) PetscCall(PetscArraycpy(terms->reaction, weight, count));
  if (terms->source && context->function)
    PetscCall(KwCoefficientEvaluate(context->function, &points->positions, &(KwJet){.value = terms->source},
                                    &context->equation.fault));
  for (KwLocal q = 0; terms->source && q < count; q++)
    terms->source[q] = weight[q] * (context->function ? terms->source[q] : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleMass(KwSpace space, KwCoefficient function, double time, Mat *mass, Vec *load) {
  return KwAssembleCapacity(space, NULL, function, time, mass, load);
}

PetscErrorCode KwAssembleCapacity(KwSpace space, KwProblem problem, KwCoefficient function, double time, Mat *mass,
                                  Vec *load) {
  PetscFunctionBegin;
  MassContext context = {.equation = {.problem = problem, .time = time}, .function = function};
  KwWeakForm form = {.space = space,
                     .dofs = &space->dofs,
                     .subject = {problem ? KW_TOPIC_FUNCTION : KW_TOPIC_NONE, problem, function, time},
                     .fault = &context.equation.fault};
  PetscCall(KwSpaceSetUp(space));
  for (int b = 0; b < space->blockCount; b++)
    KwArrayAppend(
        &form.integrals,
        (KwIntegral){
            .block = &space->blocks[b], .reaction = true, .source = true, .terms = MassTerms, .context = &context});
  const PetscErrorCode status = KwAssemble(&form, mass, load);
  PetscCall(PetscFree(context.weight.items));
  PetscCall(KwEquationDestroy(&context.equation));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
