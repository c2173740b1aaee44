/* Puts the terms of the residual estimator together. */
#include "estimate/residual.h"

#include "base/log.h"
#include "form/boundary.h"
#include "kernel/cell_vector.h"

/* The error of resolved Dirichlet data takes part in marking only if it exceeds this share of the rest. That is the
   separate marking of Carstensen and Rabus (2017), which leaves the meshes of the plain estimator alone. */
static const double boundaryShare = 0.5;

static size_t FunctionsOnCell(KwSpace space) {
  const int *degree = space->options.degree;
  return (size_t)(degree[0] + 1) * (degree[1] + 1) * (degree[2] + 1);
}

PetscErrorCode KwBeginResidualWalk(const KwResidual *residual, KwRule rule, KwTopic topic, const KwProgress *progress,
                                   KwWalk *walk) {
  PetscFunctionBegin;
  const KwSolution *solution = residual->solution;
  const KwSubject subject = {topic, solution->problem, NULL, solution->time, residual->equation.component, NULL};
  PetscCall(KwWalkCreate(residual->space, rule, subject, progress, walk));
  PetscCall(KwWalkShareState(walk, &residual->fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureResidual(KwResidual *residual, const KwWalk *walk, const KwLanes *const **results,
                                 const KwLanes *const **doubts) {
  PetscFunctionBegin;
  bool doubted = false;
  for (int lane = 0; lane < walk->batch.used; lane++)
    doubted = doubted || (walk->leftover[lane] && walk->leftover[lane]->doubtCount);
  *doubts = NULL;
  PetscCall(KwWalkMeasure(walk, residual->solution->initial ? KW_MEASURE_INITIAL_RESIDUAL : KW_MEASURE_RESIDUAL,
                          &residual->equation.fault, results));
  if (doubted && !KwProblemStructure(residual->equation.problem)->bends)
    PetscCall(KwWalkMeasure(walk, KW_MEASURE_DOUBT, &residual->equation.fault, doubts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double KwLargestInLane(const KwBatch *batch, const KwLanes values[], int lane) {
  double largest = 0;
  for (int q = 0; q < batch->pointCount; q++) largest = PetscMax(largest, fabs(values[q][lane]));
  return largest;
}

void KwAddToFunctions(KwBatch *batch, const KwLanes values[], double numbers[]) {
  const KwLanes *sums = KwBatchIntegrateLocally(batch, values);
  const size_t size = FunctionsOnCell(batch->space);
  for (int lane = 0; lane < batch->used; lane++)
    for (size_t a = 0; a < size; a++) numbers[batch->cell[lane] * size + a] += sums[a][lane];
}

void KwAddFaceTerm(KwResidual *residual, KwLocal cell, double square) {
  const size_t size = FunctionsOnCell(residual->space);
  residual->cells[cell].faces += square;
  for (size_t a = 0; residual->onFaces && a < size; a++) residual->onFaces[cell * size + a] += square / (double)size;
}

/* The largest distance between two corners. */
static PetscErrorCode MeasureDiameters(KwSpace space, KwCellEstimate cells[]) {
  PetscFunctionBegin;
  KwBatch batch;
  PetscCall(KwBatchCreate(space, (KwRule){.count = {2, 2, 2}, .equispaced = true}, &batch));
  for (KwLocal first = 0; first < space->cellCount; first += batch.used) {
    KwLanes largest = {0};
    KwBatchLoad(&batch, NULL, first);
    for (int a = 1; a < batch.pointCount; a++)
      for (int b = 0; b < a; b++) {
        KwLanes square = {0};
        for (int r = 0; r < batch.spaceDim; r++) square += PetscSqr(batch.x[r].value[a] - batch.x[r].value[b]);
        largest = KwLanesMax(largest, square);
      }
    for (int lane = 0; lane < batch.used; lane++) cells[first + lane].size = sqrt(largest[lane]);
  }
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether nothing but reactions and Robin sides holds the level of the solution. */
static bool Floats(const KwResidual *residual) {
  KwProblem problem = residual->equation.problem;
  bool held = problem->type != KW_PROBLEM_STATIONARY;
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * problem->geometry->dim; side++)
      held = held || KwFirstCondition(problem, residual->equation.component, patch, side, true) >= 0;
  return !held;
}

/* What the quadrature misses of the load adds up over the cells, and acts on the scale of the whole domain. In a body
   that floats, a load q also moves the level by q / sink, which has the energy q^2 / sink. */
static PetscErrorCode AddMissedLoad(KwResidual *residual) {
  PetscFunctionBegin;
  enum { TAIL, SINK, SUMS };
  KwSpace space = residual->space;
  double sums[SUMS] = {[SINK] = residual->sink};
  for (KwLocal k = 0; k < space->cellCount; k++) sums[TAIL] += residual->cells[k].tail;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, space->comm));
  const double ofLevel = sums[SINK] > 0 && Floats(residual) ? 1 / sums[SINK] : 0;
  const double ofShape = pow(space->geometry->diameter, 2 - space->dim);
  for (KwCellEstimate *cell = residual->cells; cell < residual->cells + space->cellCount; cell++) {
    const double resistance = ofShape / cell->diffusion + ofLevel;
    cell->data += resistance * (sums[TAIL] * cell->tail + cell->scatter);
    residual->appraisal->troubles[KW_TROUBLE_SINGULAR].squared += resistance * sums[TAIL] * cell->tail;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WeighPlaces(KwResidual *residual) {
  PetscFunctionBegin;
  const size_t size = FunctionsOnCell(residual->space);
  KwCellNotes *notes = residual->request.notes;
  double *factors = NULL, before = 0, after = 0;
  PetscCall(KwWeighPlaces(residual, &factors));
  for (KwLocal k = 0; factors && k < residual->space->cellCount; k++) {
    KwCellEstimate *cell = &residual->cells[k];
    double *squares[] = {&cell->inside, &cell->faces, &cell->sharpFaces, &cell->data, &cell->boundary, &cell->energy};
    before += cell->data;
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(squares); i++) *squares[i] *= factors[k];
    after += cell->data;
    if (notes) notes[k].factor = fmin(notes[k].factor, factors[k]);
    for (size_t a = 0; residual->onFaces && a < size; a++) residual->onFaces[k * size + a] *= factors[k];
  }
  for (int kind = 0; before > 0 && kind < KW_TROUBLE_COUNT; kind++) {
    KwTrouble *trouble = &residual->appraisal->troubles[kind];
    trouble->squared = PetscMin(trouble->squared, after);
  }
  PetscCall(PetscFree(factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums over the ranks, and says whether the resolved Dirichlet data takes part in marking. */
static PetscErrorCode Appraise(const KwResidual *residual, KwIndicators *indicators, double *boundary,
                               bool *boundaryMarks) {
  PetscFunctionBegin;
  enum { DATA = KW_TROUBLE_COUNT, BOUNDARY, ALL, ENERGY, SINK, DRAIN, SUMS };
  KwAppraisal *appraisal = residual->appraisal;
  double sums[SUMS] = {[SINK] = residual->sink, [DRAIN] = residual->drain};
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) sums[kind] = appraisal->troubles[kind].squared;
  for (const KwCellEstimate *cell = residual->cells; cell < residual->cells + residual->space->cellCount; cell++) {
    sums[DATA] += cell->data;
    sums[BOUNDARY] += cell->boundary;
    sums[ALL] += KwCellSquare(cell);
    sums[ENERGY] += cell->energy;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, residual->space->comm));
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) appraisal->troubles[kind].squared = sums[kind];
  appraisal->data = residual->plain ? NAN : sqrt(sums[DATA] + sums[BOUNDARY]);
  appraisal->energy = sqrt(sums[ENERGY]);
  appraisal->variation = sqrt(fmax(sums[ENERGY] - (sums[SINK] > 0 ? PetscSqr(sums[DRAIN]) / sums[SINK] : 0), 0));
  *boundaryMarks = sums[BOUNDARY] > PetscSqr(boundaryShare) * (sums[ALL] - sums[BOUNDARY]);
  *boundary = sums[BOUNDARY];
  KwProblem problem = residual->equation.problem;
  const ptrdiff_t k = KwUnknownOfComponent(problem, residual->equation.component) - problem->unknowns;
  indicators->ofUnknown[k].estimate = hypot(indicators->ofUnknown[k].estimate, sqrt(sums[ALL]));
  indicators->ofUnknown[k].energy = hypot(indicators->ofUnknown[k].energy, appraisal->energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double MarkedData(const KwCellEstimate *cell, bool boundaryMarks) {
  return cell->data + (boundaryMarks ? cell->boundary : 0);
}

/* eta_B^2 = a_B (h_B^2 inside + h_B faces + data), where each cell gives its own term over its own power of h_Q. */
static PetscErrorCode CombineForFunctions(const KwResidual *residual, bool boundaryMarks, double squares[]) {
  PetscFunctionBegin;
  enum { INSIDE, FACES, DATA, TERMS };
  KwSpace space = residual->space;
  const KwLocal count = space->dofs.ownedCount;
  const size_t size = FunctionsOnCell(space);
  KwField fields[TERMS];
  double *terms[TERMS], *unity = NULL, *h = NULL, *cellSizes = NULL;
  PetscCall(PetscMalloc6(count, &terms[0], count, &terms[1], count, &terms[2], count, &unity, count, &h,
                         space->cellCount, &cellSizes));
  for (int t = 0; t < TERMS; t++) PetscCall(KwFieldCreate(space, NULL, &fields[t]));
  for (int b = 0; b < space->blockCount; b++)
    for (KwLocal member = 0; member < space->blocks[b].cellCount; member++) {
      const KwLocal k = space->blocks[b].cell[member], *rows = space->blocks[b].function + member * size;
      const KwCellEstimate *cell = &residual->cells[k];
      const double factor = cell->square > 0 ? cell->inside / cell->square / PetscSqr(cell->size) : 0;
      cellSizes[k] = cell->size;
      for (size_t a = 0; a < size; a++) {
        fields[INSIDE].block[b][rows[a]] += factor * residual->inside[k * size + a];
        fields[FACES].block[b][rows[a]] += residual->onFaces[k * size + a] / cell->size;
        fields[DATA].block[b][rows[a]] += MarkedData(cell, boundaryMarks) / (double)size;
      }
    }
  for (int t = 0; t < TERMS; t++) {
    PetscCall(KwFieldCollect(&fields[t], terms[t]));
    PetscCall(KwFieldDestroy(&fields[t]));
  }
  PetscCall(KwSpaceGetUnity(space, unity));
  PetscCall(KwSpaceGetFunctionSizes(space, residual->request.size, cellSizes, h));
  for (KwLocal i = 0; i < count; i++)
    squares[i] += PetscMax(0, unity[i] * (h[i] * (h[i] * terms[INSIDE][i] + terms[FACES][i]) + terms[DATA][i]));
  PetscCall(PetscFree6(terms[0], terms[1], terms[2], unity, h, cellSizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(KwResidual *residual, const KwProgress *progress) {
  PetscFunctionBegin;
  PetscCall(KwLocatePointSources(residual->space, &residual->equation, &residual->sourceCount, &residual->sources));
  if (residual->request.size == KW_SIZE_DIAMETER) PetscCall(MeasureDiameters(residual->space, residual->cells));
  PetscCall(KwIntegrateCells(residual, progress));
  if (residual->request.custom) PetscCall(KwIntegrateCustomCells(residual));
  PetscCall(KwIntegrateNaturalSides(residual));
  /* Of a fourth-order equation there is no residual. What is left is its energy, its gaps and its boundary data. */
  if (!KwProblemStructure(residual->equation.problem)->bends) PetscCall(KwIntegrateJumps(residual));
  PetscCall(KwIntegrateGaps(residual));
  PetscCall(KwAddPointTerms(residual));
  if (!residual->plain) PetscCall(KwIntegrateDirichletSides(residual));
  if (!residual->plain) PetscCall(AddMissedLoad(residual));
  PetscCall(WeighPlaces(residual));
  if (!residual->plain) PetscCall(KwAppraiseShapes(residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the squares of one component to the indicators, and leaves what it has learnt in its appraisal. */
static PetscErrorCode AddComponent(KwResidual *residual, const KwProgress *progress, KwIndicators *indicators,
                                   double *unmarked) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  const size_t numbers = space->cellCount * FunctionsOnCell(space) + 1;
  const bool byFunctions = indicators->kind == KW_MARK_FUNCTIONS;
  KwCellNotes *notes = residual->request.notes;
  double boundary = 0;
  bool boundaryMarks = false;
  residual->sink = residual->drain = 0;
  PetscCall(PetscCalloc1(space->cellCount, &residual->cells));
  if (byFunctions) PetscCall(PetscCalloc2(numbers, &residual->inside, numbers, &residual->onFaces));
  PetscCall(Integrate(residual, progress));
  PetscCall(Appraise(residual, indicators, &boundary, &boundaryMarks));
  for (KwLocal k = 0; k < space->cellCount; k++) {
    const KwCellEstimate *cell = &residual->cells[k];
    indicators->cellValues[k] += KwCellSquare(cell);
    if (!byFunctions) indicators->values[k] += cell->inside + cell->faces + MarkedData(cell, boundaryMarks);
    if (notes) notes[k].faces += cell->sharpFaces;
    if (notes) notes[k].boundary += cell->boundary;
    if (notes) notes[k].data += cell->data;
  }
  if (!boundaryMarks) *unmarked += boundary;
  if (byFunctions) PetscCall(CombineForFunctions(residual, boundaryMarks, indicators->values));
  if (byFunctions) PetscCall(PetscFree2(residual->inside, residual->onFaces));
  PetscCall(PetscFree(residual->cells));
  PetscCall(PetscFree(residual->sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimateResidual(const KwSolution *solution, KwResidualRequest request, const KwProgress *progress,
                                  KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwResidual residual = {.solution = solution,
                         .space = space,
                         .plain = solution->problem->plain,
                         .request = request,
                         .equation = {.problem = solution->problem, .time = solution->time}};
  const KwMarkKind kind = request.kind;
  double unmarked = 0;
  for (KwLocal k = 0; request.notes && k < space->cellCount; k++) request.notes[k] = (KwCellNotes){.factor = 1};
  PetscCall(KwLogBegin(KW_EVENT_ESTIMATE));
  PetscCall(KwStateFieldsCreate(space, solution->solution, solution->rate, &residual.fields));
  *indicators =
      (KwIndicators){.kind = kind, .count = kind == KW_MARK_CELLS ? space->cellCount : space->dofs.ownedCount};
  PetscCall(PetscCalloc1(indicators->count, &indicators->values));
  PetscCall(PetscCalloc1(space->cellCount, &indicators->cellValues));
  for (int c = 0; c < solution->problem->componentCount; c++) {
    KwAppraisal own = {0};
    residual.equation.component = c;
    residual.appraisal = c == 0 ? &indicators->appraisal : &own;
    PetscCall(AddComponent(&residual, progress, indicators, &unmarked));
    if (c > 0) KwAppraisalMerge(&indicators->appraisal, &own);
  }
  for (KwLocal k = 0; k < space->cellCount; k++) indicators->cellValues[k] = sqrt(indicators->cellValues[k]);
  PetscCall(PetscFree(residual.places.items));
  PetscCall(KwStateFieldsDestroy(&residual.fields));
  PetscCall(KwEquationDestroy(&residual.equation));
  PetscCall(KwLogEnd(KW_EVENT_ESTIMATE));
  PetscCall(KwFaultRaise(space->comm, &residual.equation.fault));
  PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  indicators->total = hypot(indicators->total, sqrt(unmarked));
  PetscFunctionReturn(PETSC_SUCCESS);
}
