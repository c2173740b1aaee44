/* The weak forms of the equation and of the mass matrix. */
#include "form/boundary.h"
#include "operator/assemble.h"
#include "operator/held_points.h"
#include "operator/interior_penalty.h"
#include "operator/point_source.h"

typedef struct {
  KwEquation *equation;
  KwTermRequest request;
} EquationContext;

static PetscErrorCode EquationTerms(void *pointer, const KwWalk *walk, const KwTerms **terms) {
  const EquationContext *context = pointer;
  KwPoints points = walk->points;
  points.relief = context->equation->relief;
  return KwEvaluateTerms(KwWalkIntegrand(walk), context->request, &points, &context->equation->fault, terms);
}

/* The terms on inner faces and at held points, at that state. */
static PetscErrorCode AddJoints(KwSpace space, KwEquation *equation, Vec state, Mat *matrix, Vec vector) {
  PetscFunctionBegin;
  const bool bends = KwProblemStructure(equation->problem)->bends, held = KwProblemHasHeldPoints(equation->problem);
  KwStateFields fields;
  if (!(bends || held) || !(matrix || vector)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwStateFieldsCreate(space, state, NULL, &fields));
  if (bends) PetscCall(KwAddInteriorPenalty(space, equation, &fields, matrix, vector));
  if (held) PetscCall(KwAddHeldPoints(space, equation, &fields, matrix, vector));
  PetscCall(KwStateFieldsDestroy(&fields));
  PetscCall(KwFaultRaise(space->comm, &equation->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleTerms(KwSpace space, KwEquation *equation, KwTermRequest request, const KwProgress *progress,
                               Mat *matrix, Vec *vector) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  const bool needsState = KwProblemStructure(problem)->nonlinear || request.vector == KW_VECTOR_RESIDUAL;
  PetscCall(KwSpaceSetUp(space));
  KwWeakForm form = {.space = space,
                     .dofs = &space->dofs,
                     .blockCount = space->blockCount,
                     .blocks = space->blocks,
                     .componentCount = problem->componentCount,
                     .structure = KwProblemStructure(problem),
                     .state = needsState ? equation->state : NULL,
                     .rate = needsState ? equation->rate : NULL,
                     .terms = EquationTerms,
                     .context = &(EquationContext){equation, request},
                     .subject = {.topic = KW_TOPIC_EQUATION, .problem = problem, .time = equation->time},
                     .progress = progress,
                     .fault = &equation->fault};
  PetscCall(KwSelectNaturalSides(problem, &form.sides));
  const PetscErrorCode status = KwAssemble(&form, matrix, vector);
  PetscCall(PetscFree(form.sides));
  PetscCall(status);
  Mat *stiffness = request.matrix == KW_MATRIX_STIFFNESS || request.matrix == KW_MATRIX_STAGE ? matrix : NULL;
  Vec load = vector && request.vector != KW_VECTOR_ROW_SUMS ? *vector : NULL;
  const bool apart = form.state && request.vector == KW_VECTOR_LOAD;
  PetscCall(AddJoints(space, equation, form.state, stiffness, apart ? NULL : load));
  if (apart) PetscCall(AddJoints(space, equation, NULL, NULL, load));
  if (load) PetscCall(KwAddPointSources(space, equation, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleEquation(KwSpace space, KwEquation *equation, const KwProgress *progress, Mat *stiffness,
                                  Vec *load) {
  const KwTermRequest request = {.matrix = stiffness ? KW_MATRIX_STIFFNESS : KW_MATRIX_NONE,
                                 .vector = load ? KW_VECTOR_LOAD : KW_VECTOR_NONE};
  return KwAssembleTerms(space, equation, request, progress, stiffness, load);
}

typedef struct {
  KwFault fault;
  KW_ARRAY(double) arrays;
  KwProjectionTerms terms;
} MassContext;

static PetscErrorCode MassTerms(void *pointer, const KwWalk *walk, const KwTerms **terms) {
  PetscFunctionBegin;
  MassContext *context = pointer;
  const KwSubject *subject = &walk->subject;
  const KwLocal count = walk->points.positions.count;
  const KwLanes *const *capacity = NULL;
  PetscCall(KwArrayReserve(&context->arrays, 2 * (size_t)count));
  double *weight = context->arrays.items, *source = weight + count;
  if (subject->problem) PetscCall(KwWalkMeasure(walk, KW_MEASURE_CAPACITY, &context->fault, &capacity));
  if (subject->function)
    PetscCall(
        KwCoefficientEvaluate(subject->function, &walk->points.positions, &(KwJet){.value = source}, &context->fault));
  for (KwLocal q = 0; q < count; q++) {
    weight[q] = capacity ? ((const double *)*capacity)[q] : 1;
    source[q] = weight[q] * (subject->function ? source[q] : 1);
  }
  *terms = KwSetProjectionTerms(&context->terms, weight, source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleMass(KwSpace space, KwCoefficient function, double time, Mat *mass, Vec *load) {
  return KwAssembleCapacity(space, NULL, 0, function, time, mass, load);
}

PetscErrorCode KwAssembleCapacity(KwSpace space, KwProblem problem, int component, KwCoefficient function, double time,
                                  Mat *mass, Vec *load) {
  PetscFunctionBegin;
  MassContext context = {0};
  PetscCall(KwSpaceSetUp(space));
  const KwWeakForm form = {
      .space = space,
      .dofs = &space->dofs,
      .blockCount = space->blockCount,
      .blocks = space->blocks,
      .componentCount = 1,
      .terms = MassTerms,
      .context = &context,
      .subject = {problem ? KW_TOPIC_FUNCTION : KW_TOPIC_NONE, problem, function, time, component, NULL},
      .fault = &context.fault};
  const PetscErrorCode status = KwAssemble(&form, mass, load);
  PetscCall(PetscFree(context.arrays.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
