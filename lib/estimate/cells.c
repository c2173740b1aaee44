/* The terms of the residual estimator inside the cells. */
#include "estimate/residual.h"
#include "form/boundary.h"

/* Integrals and, for a linear form, least values, over a batch's lanes. */
typedef struct {
  KwLanes measure, square, energy, sink, drain, diffusion, reaction, x[KW_MAX_DIM], inverseWidth[KW_MAX_DIM];
} Sums;

typedef struct {
  KwResidual *residual;
  KwWalk walk;
  bool byMeans; /* the weights are means, since those of a nonlinear form may vanish at a point */
  const KwLanes *const *results, *const *doubts;
  KwLanes *weighted;

  /* Of the present cell, so far. */
  double measure;
  KwRoughSum rough;
  KwTrouble kink; /* its square is the integral of J^2 over the jump of the diffusion */
} Work;

static KwLanes Least(KwLanes a, KwLanes b) {
  return -KwLanesMax(-a, -b);
}

KW_SPECIALISED Sums SumIn(const int dim, const int spaceDim, const Work *work) {
  const KwBatch *batch = &work->walk.batch;
  const KwLanes *const *results = work->results, *a = results[KW_RESULT_DIFFUSION], *c = results[KW_RESULT_REACTION];
  Sums sums = {0};
  if (!work->byMeans) sums = (Sums){.diffusion = a[0], .reaction = c[0]};
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes weight = batch->measure[q], sink = weight * KwLanesMax(c[q], KwBroadcast(0));
    for (int r = 0; r < spaceDim; r++) {
      sums.x[r] += weight * batch->x[r].value[q];
      for (int i = 0; i < dim; i++) sums.inverseWidth[i] += weight * PetscSqr(batch->dual[i][r][q]);
    }
    sums.measure += weight;
    sums.square += PetscSqr(results[KW_RESULT_RESIDUAL][q]) * weight;
    sums.energy += weight * results[KW_RESULT_ENERGY][q];
    sums.sink += sink;
    sums.drain += sink * results[KW_RESULT_VALUE][q];
    sums.diffusion = work->byMeans ? sums.diffusion + weight * a[q] : Least(sums.diffusion, a[q]);
    sums.reaction = work->byMeans ? sums.reaction + weight * c[q] : Least(sums.reaction, c[q]);
  }
  return sums;
}

static Sums Sum(const Work *work) {
  const int dim = work->walk.batch.dim, spaceDim = work->walk.batch.spaceDim;
  return spaceDim == 2 && dim == 2 ? SumIn(2, 2, work) : dim == 3 ? SumIn(3, 3, work) : SumIn(dim, spaceDim, work);
}

static unsigned HeldSides(const KwEquation *equation, const KwCellBox *box) {
  KwProblem problem = equation->problem;
  unsigned held = 0;
  for (int side = 0; side < 2 * problem->geometry->dim; side++) {
    const int first = KwSideCondition(problem, equation->component, box->patch, side, 0);
    held |= (unsigned)(first >= 0 && problem->conditions.items[first].kind == KW_BOUNDARY_DIRICHLET &&
                       !problem->conditions.items[first].part && KwCellTouchesSide(problem->geometry, box, side) &&
                       !problem->geometry->patches[box->patch].side[side].collapsed)
            << side;
  }
  return held;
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

/* Where a coefficient a jumps by [a] on the level set s = 0, the flux of a smooth u jumps by J = [a] df1/da . n. As s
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
      product += slope * work->doubts[1 + r][q][lane];
    }
    if (square > 0) integral += batch->measure[q][lane] * product * product / sqrt(square);
  }
  KwWalkMiddle(&work->walk, lane, x);
  KwTroubleAdd(&work->kink, integral, leftover->inFlux, x);
  if (leftover->deep && leftover->jumps) NoteLine(work, lane);
}

/* An equation of fourth order has no flux to measure it by. Its estimator will weigh the cells that have one. */
static void NoteKink(Work *work, int lane) {
  const KwLeftover *leftover = work->walk.leftover[lane];
  double x[KW_MAX_DIM];
  KwWalkMiddle(&work->walk, lane, x);
  KwTroubleAdd(&work->residual->appraisal->troubles[KW_TROUBLE_KINK], 1e-300, leftover->inFlux, x);
  work->residual->request.notes[work->walk.batch.cell[lane]].kinked = true;
  if (leftover->deep) NoteLine(work, lane);
}

static void AddPart(Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  work->rough.poles = KwCellCollapsedSides(batch->space->geometry, &batch->box[lane]);
  KwRoughSumAdd(&work->rough, &work->walk, lane, work->results[KW_RESULT_RESIDUAL],
                HeldSides(&work->residual->equation, &batch->box[lane]),
                work->doubts ? KwLargestInLane(batch, work->doubts[0], lane) : 0);
  if (!leftover || !leftover->inFlux) return;
  if (work->doubts)
    AddKink(work, lane);
  else if (leftover->jumps && work->residual->request.notes)
    NoteKink(work, lane);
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
  if (work->residual->request.size == KW_SIZE_DIAMETER) return;
  cell->size = sqrt(dim) * (dim == 1 ? volume : dim == 2 ? sqrt(volume) : cbrt(volume));
  /* The error on a stretched cell goes with its length. */
  if (!work->residual->plain) cell->size = PetscMax(cell->size, longest);
}

static void Finish(Work *work, KwCellEstimate *cell) {
  KwTrouble *troubles = work->residual->appraisal->troubles;
  FinishShape(work, cell);
  if (work->byMeans) cell->diffusion /= work->measure;
  if (work->byMeans) cell->reaction /= work->measure;
  cell->reaction = work->residual->plain ? 0 : PetscMax(cell->reaction, 0);
  /* Without diffusion the reaction weighs the faces too. Where a nonlinear form has neither, the estimate is vast. */
  if (!(cell->diffusion > 0)) cell->diffusion = fmax(cell->reaction * PetscSqr(cell->size), 1e-100);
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
  cell->scatter = work->rough.scatter;
  work->rough = (KwRoughSum){.q = work->rough.q};
  work->kink = (KwTrouble){0};
}

static void AddBatch(Work *work) {
  KwBatch *batch = &work->walk.batch;
  const Sums sums = Sum(work);
  for (int lane = 0; lane < batch->used; lane++) {
    KwCellEstimate *cell = &work->residual->cells[batch->cell[lane]];
    if (work->measure == 0 && !work->byMeans) cell->diffusion = cell->reaction = INFINITY;
    work->measure += sums.measure[lane];
    cell->square += sums.square[lane];
    cell->energy += sums.energy[lane];
    work->residual->sink += sums.sink[lane];
    work->residual->drain += sums.drain[lane];
    cell->diffusion =
        work->byMeans ? cell->diffusion + sums.diffusion[lane] : PetscMin(cell->diffusion, sums.diffusion[lane]);
    cell->reaction =
        work->byMeans ? cell->reaction + sums.reaction[lane] : PetscMin(cell->reaction, sums.reaction[lane]);
    for (int i = 0; i < KW_MAX_DIM; i++) {
      cell->middle[i] += sums.x[i][lane];
      cell->width[i] += sums.inverseWidth[i][lane];
    }
    if (work->walk.parts) AddPart(work, lane);
    if (KwIsLastPart(&work->walk, lane)) Finish(work, cell);
  }
  if (!work->residual->inside) return;
  for (int q = 0; q < batch->pointCount; q++)
    work->weighted[q] = PetscSqr(work->results[KW_RESULT_RESIDUAL][q]) * batch->measure[q];
  KwAddToFunctions(batch, work->weighted, work->residual->inside);
}

PetscErrorCode KwIntegrateCells(KwResidual *residual, const KwProgress *progress) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  Work work = {.residual = residual,
               .byMeans = KwProblemStructure(residual->equation.problem)->nonlinear,
               .rough.q = space->dim == 3 ? 1.2 : 1};
  PetscCall(KwBeginResidualWalk(residual, KwSpaceRule(space, 0, 2), KW_TOPIC_EQUATION, progress, &work.walk));
  PetscCall(KwBatchAllocate(&work.walk.batch, &work.weighted));
  PetscCall(KwWalkAddCells(&work.walk));
  while (KwWalkNext(&work.walk)) {
    PetscCall(KwMeasureResidual(residual, &work.walk, &work.results, &work.doubts));
    AddBatch(&work);
  }
  PetscCall(KwWalkDestroy(&work.walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
