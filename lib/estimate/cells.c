/* The terms of the residual estimator inside the cells. */
#include "estimate/residual.h"
#include "form/boundary.h"

/* Integrals and least values, over a batch's lanes. */
typedef struct {
  KwLanes measure, square, energy, sink, drain, diffusion, reaction, x[KW_MAX_DIM], inverseWidth[KW_MAX_DIM];
} Sums;

typedef struct {
  KwResidual *residual;
  KwSizeRule size;
  KwWalk walk;
  KwField rate;
  KwFieldValues values, rateValues;
  KwLanes *defect, *diffusion, *reaction;

  /* Of the present cell, so far. */
  double measure;
  KwRoughSum rough;
  KwTrouble kink; /* its square is the integral of J^2 over the jump of the diffusion */
} Work;

static KwLanes Least(KwLanes a, KwLanes b) {
  return -KwLanesMax(-a, -b);
}

static Sums Sum(const Work *work) {
  const KwBatch *batch = &work->walk.batch;
  Sums sums = {.diffusion = work->diffusion[0], .reaction = work->reaction[0]};
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes weight = batch->measure[q];
    KwLanes slope = {0};
    for (int r = 0; r < batch->spaceDim; r++) {
      slope += PetscSqr(work->values.gradient[r][q]);
      sums.x[r] += weight * batch->x[r].value[q];
    }
    for (int i = 0; i < batch->dim; i++) sums.inverseWidth[i] += weight * batch->inverseMetric[i][i][q];
    sums.measure += weight;
    sums.square += PetscSqr(work->defect[q]) * weight;
    const KwLanes sink = weight * KwLanesMax(work->reaction[q], KwBroadcast(0)), u = work->values.jet.value[q];
    sums.energy += weight * work->diffusion[q] * slope + sink * u * u;
    sums.sink += sink;
    sums.drain += sink * u;
    sums.diffusion = Least(sums.diffusion, work->diffusion[q]);
    sums.reaction = Least(sums.reaction, work->reaction[q]);
  }
  return sums;
}

static unsigned HeldSides(KwProblem problem, const KwCellBox *box) {
  unsigned held = 0;
  for (int side = 0; side < 2 * problem->geometry->dim; side++) {
    const int first = KwSideCondition(problem, box->patch, side, 0);
    held |= (unsigned)(first >= 0 && problem->conditions[first].kind == KW_BOUNDARY_DIRICHLET &&
                       !problem->conditions[first].part && KwCellTouchesSide(problem->geometry, box, side) &&
                       !problem->geometry->patches[box->patch].side[side].collapsed)
            << side;
  }
  return held;
}

static double LargestInLane(const KwBatch *batch, const KwLanes values[], int lane) {
  double largest = 0;
  for (int q = 0; values && q < batch->pointCount; q++) largest = PetscMax(largest, fabs(values[q][lane]));
  return largest;
}

static double Doubt(const Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  if (!leftover) return 0;
  const double *doubt = leftover->doubt;
  return doubt[KW_ROLE_SOURCE] + doubt[KW_ROLE_LAPLACIAN] * LargestInLane(batch, work->diffusion, lane) +
         doubt[KW_ROLE_VALUE] * LargestInLane(batch, work->reaction, lane) +
         doubt[KW_ROLE_REACTION] * LargestInLane(batch, work->values.jet.value, lane) +
         doubt[KW_ROLE_CAPACITY] * LargestInLane(batch, work->rateValues.jet.value, lane);
}

static void NoteLine(Work *work, int lane) {
  const KwCellPart *part = &work->walk.parts[lane];
  const KwCellBox *box = &work->walk.batch.box[lane];
  KwAppraisal *appraisal = work->residual->appraisal;
  double middle[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) middle[i] = (part->from[i] + part->to[i]) / 2;
  for (int i = 0; i < work->walk.batch.dim; i++)
    if (fabs(work->walk.leftover[lane]->rise[i]) > 0.999)
      KwAddMeshLine((KwMeshLine){box->patch, i, KwCellPoint(work->residual->space->geometry, box, middle).parameter[i]},
                    &appraisal->lineCount, appraisal->lines);
}

/* Where the diffusion jumps by [a] on the level set s = 0, the flux of a smooth u jumps by J = [a] grad u . n. As s
   changes by 1 across the part, that level set has an area of about |grad s| times the part's volume. */
static void AddKink(Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  const KwCellPart *part = &work->walk.parts[lane];
  double integral = 0, x[KW_MAX_DIM];
  for (int q = 0; q < batch->pointCount; q++) {
    double square = 0, product = 0;
    for (int r = 0; r < batch->spaceDim; r++) {
      double slope = 0;
      for (int i = 0; i < batch->dim; i++)
        slope += leftover->rise[i] / (part->to[i] - part->from[i]) * batch->dual[i][r][q][lane];
      square += slope * slope;
      product += slope * work->values.gradient[r][q][lane];
    }
    if (square > 0) integral += batch->measure[q][lane] * product * product / sqrt(square);
  }
  KwWalkMiddle(&work->walk, lane, x);
  KwTroubleAdd(&work->kink, PetscSqr(leftover->doubt[KW_ROLE_DIFFUSION]) * integral, leftover->diffusion, x);
  if (leftover->deep && leftover->doubt[KW_ROLE_DIFFUSION] > 1e-4 * leftover->leastDiffusion) NoteLine(work, lane);
}

static void AddPart(Work *work, int lane, KwCellEstimate *cell) {
  const KwLeftover *leftover = work->walk.leftover[lane];
  KwRoughSumAdd(&work->rough, &work->walk, lane, work->defect,
                HeldSides(work->residual->equation.problem, &work->walk.batch.box[lane]), Doubt(work, lane));
  if (!leftover || !leftover->diffusion) return;
  if (leftover->leastDiffusion > 0) cell->diffusion = PetscMin(cell->diffusion, leftover->leastDiffusion);
  AddKink(work, lane);
}

static void FinishShape(const Work *work, KwCellEstimate *cell) {
  const int dim = work->walk.batch.dim;
  const double volume = work->measure;
  double longest = 0;
  for (int r = 0; r < KW_MAX_DIM; r++) cell->middle[r] /= volume;
  for (int i = 0; i < dim; i++) {
    cell->width[i] = sqrt(volume / cell->width[i]);
    longest = PetscMax(longest, cell->width[i]);
  }
  if (work->size == KW_SIZE_DIAMETER) return;
  cell->size = sqrt(dim) * (dim == 1 ? volume : dim == 2 ? sqrt(volume) : cbrt(volume));
  /* The error on a stretched cell goes with its length. */
  if (!work->residual->plain) cell->size = PetscMax(cell->size, longest);
}

static void Finish(Work *work, KwCellEstimate *cell) {
  KwTrouble *troubles = work->residual->appraisal->troubles;
  FinishShape(work, cell);
  cell->reaction = work->residual->plain ? 0 : PetscMax(cell->reaction, 0);
  if (work->residual->plain) cell->diffusion = 1;
  const double weight = KwCellWeight(cell->size, cell->diffusion, cell->reaction);
  cell->inside = weight * cell->square;
  work->measure = 0;
  if (!work->walk.parts) return;
  const KwSquares squares = KwRoughSumWeigh(&work->rough, weight, PetscSqr(cell->size) / cell->diffusion, troubles);
  const double kink = sqrt(weight / cell->diffusion) * work->kink.squared;
  KwTroubleAdd(&troubles[KW_TROUBLE_KINK], kink, work->kink.cause, work->kink.x);
  cell->inside = squares.resolved;
  cell->data = squares.data + kink;
  cell->tail = work->rough.tail;
  work->rough = (KwRoughSum){.q = work->rough.q};
  work->kink = (KwTrouble){0};
}

static void AddBatch(Work *work) {
  KwBatch *batch = &work->walk.batch;
  const Sums sums = Sum(work);
  for (int lane = 0; lane < batch->used; lane++) {
    KwCellEstimate *cell = &work->residual->cells[batch->cell[lane]];
    if (work->measure == 0) cell->diffusion = cell->reaction = INFINITY;
    work->measure += sums.measure[lane];
    cell->square += sums.square[lane];
    cell->energy += sums.energy[lane];
    work->residual->sink += sums.sink[lane];
    work->residual->drain += sums.drain[lane];
    cell->diffusion = PetscMin(cell->diffusion, sums.diffusion[lane]);
    cell->reaction = PetscMin(cell->reaction, sums.reaction[lane]);
    for (int i = 0; i < KW_MAX_DIM; i++) {
      cell->middle[i] += sums.x[i][lane];
      cell->width[i] += sums.inverseWidth[i][lane];
    }
    if (work->walk.parts) AddPart(work, lane, cell);
    if (KwIsLastPart(&work->walk, lane)) Finish(work, cell);
  }
  if (!work->residual->inside) return;
  for (int q = 0; q < batch->pointCount; q++) work->defect[q] *= work->defect[q] * batch->measure[q];
  KwAddToFunctions(batch, work->defect, work->residual->inside);
}

PetscErrorCode KwIntegrateCells(KwResidual *residual, KwSizeRule size, const KwProgress *progress) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  const KwSolution *solution = residual->solution;
  Work work = {.residual = residual, .size = size, .rough.q = space->dim == 3 ? 1.2 : 1};
  KwBatch *batch = &work.walk.batch;
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 2),
                         (KwSubject){KW_TOPIC_EQUATION, solution->problem, NULL, solution->time}, progress,
                         &work.walk));
  PetscCall(KwFieldValuesAllocate(batch, &work.values));
  KwLanes **arrays[] = {&work.defect, &work.diffusion, &work.reaction};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) PetscCall(KwBatchAllocate(batch, arrays[k]));
  if (solution->rate) PetscCall(KwFieldCreate(space, solution->rate, &work.rate));
  if (solution->rate) PetscCall(KwFieldValuesAllocate(batch, &work.rateValues));
  KwSolutionValues u = KwAsSolutionValues(&work.values);
  u.rate = (const double *)work.rateValues.jet.value;
  const KwTerms terms = {(double *)work.diffusion, (double *)work.reaction, (double *)work.defect};
  PetscCall(KwWalkAddCells(&work.walk));
  while (KwWalkNext(&work.walk)) {
    KwBatchEvaluate(batch, &residual->field, &work.values);
    if (solution->rate) KwBatchEvaluate(batch, &work.rate, &work.rateValues);
    PetscCall(KwEquationResidual(&residual->equation, &work.walk.points, &u, &terms));
    AddBatch(&work);
  }
  PetscCall(KwFieldDestroy(&work.rate));
  PetscCall(KwWalkDestroy(&work.walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
