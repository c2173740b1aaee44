#include "study/difference.h"

#include "form/boundary.h"
#include "operator/walk.h"

/* Pieces that wait for a batch: those of one block, in its cells or on one of their sides. */
typedef struct {
  int count;
  KwOverlap pieces[KW_LANES];
} Queue;

enum { QUEUES_OF_BLOCK = 1 + KW_MAX_SIDES };

typedef struct {
  KwWalk walk; /* for its batch and its state; the pieces are loaded here */
  KwGuestField guest;
  bool rational; /* the guest's space */
  int (*naturalSides)[KW_MAX_SIDES];
  Queue *queues; /* [block][side + 1] */
  KwLanes *tables[KW_MAX_DIM], *coefficients;
  KwFieldValues values; /* of the guest */
  KwLanes *errors[KW_MAX_COMPONENTS][KW_PARTIALS];
  KwSupplier ofReference;
  KwFault fault;
  double squares[2];
} Work;

static const double *Supply(void *context, KwSymbol symbol) {
  const Work *work = context;
  if (symbol.kind != KW_SYMBOL_ERROR) return work->ofReference.symbol(work->ofReference.context, symbol);
  return (const double *)work->errors[symbol.index][KwFindPartial(symbol.order)];
}

/* The guest's Bernstein polynomials at the batch's points, with derivatives by the host cell's coordinate. */
static void Tabulate(Work *work, int i, int lane, const KwOverlap *piece) {
  const KwBatch *batch = &work->walk.batch;
  const KwBatchAxis *axis = &batch->axis[i];
  const int order = work->guest.shape[i];
  const bool across = batch->side >= 0 && i == KwSideDirection(batch->side);
  for (int q = 0; q < axis->count; q++) {
    const double t =
        across ? KwSideIsUpper(batch->side) : piece->from[i] + (piece->to[i] - piece->from[i]) * axis->point[q];
    const double scales[] = {1, piece->stretch[i], PetscSqr(piece->stretch[i])};
    double values[3 * KW_MAX_ORDER];
    KwBernstein(order - 1, batch->rule.order, t, 1 - t, values);
    for (int k = 0; k < (batch->rule.order + 1) * order; k++)
      work->tables[i][k * axis->count + q][lane] = values[k] * scales[k / order];
  }
}

static void EvaluateError(Work *work, int component, const KwOverlap pieces[]) {
  KwBatch *batch = &work->walk.batch;
  const KwFieldValues *guest = &work->values;
  KwLanes *const *errors = work->errors[component];
  const KwLanes *tables[KW_MAX_DIM] = {work->tables[0], work->tables[1], work->tables[2]};
  const int size = work->guest.size;
  for (int lane = 0; lane < KW_LANES; lane++) {
    const double *bernstein = pieces[PetscMin(lane, batch->used - 1)].guest->bernstein + (size_t)component * size;
    for (int a = 0; a < size; a++) work->coefficients[a][lane] = bernstein[a];
  }
  KwBatchInterpolate(batch, work->guest.shape, tables, work->coefficients, &guest->jet);
  if (work->rational && batch->rational) KwBatchDivide(batch, &guest->jet);
  KwBatchCompleteValues(batch, guest);
  for (int r = 0; errors[KW_SECOND_PARTIAL] && r < batch->spaceDim; r++)
    for (int s = r; s < batch->spaceDim; s++) KwPushForward(batch, &guest->jet, r, s, errors[KwSecondPartial(r, s)]);
  for (int k = 0; k < KW_PARTIALS; k++) {
    if (!errors[k]) continue;
    const KwLanes *own = k == 0                  ? guest->jet.value
                         : k < KW_SECOND_PARTIAL ? guest->gradient[k - KW_FIRST_PARTIAL]
                                                 : errors[k];
    const KwLanes *reference = KwPointStatePartial(&work->walk.state, component, k);
    for (int q = 0; q < batch->pointCount; q++) errors[k][q] = reference[q] - own[q];
  }
}

/* Takes as many of the pieces as lie in one patch. */
static PetscErrorCode IntegrateBatch(Work *work, int side, int count, const KwOverlap pieces[]) {
  PetscFunctionBegin;
  KwWalk *walk = &work->walk;
  KwBatch *batch = &walk->batch;
  KwCellPart parts[KW_LANES];
  const KwLanes *const *densities = NULL;
  KwLanes h1Semi = {0}, energy = {0};
  for (int k = 0; k < count; k++) parts[k] = pieces[k].part;
  KwBatchSetSide(batch, side);
  KwBatchLoadParts(batch, &batch->space->blocks[pieces[0].block], count, parts);
  for (int i = 0; i < batch->dim; i++)
    for (int lane = 0; lane < KW_LANES; lane++) Tabulate(work, i, lane, &pieces[PetscMin(lane, batch->used - 1)]);
  for (int c = 0; c < walk->fields.componentCount; c++) EvaluateError(work, c, pieces);
  walk->points = KwPointStatePoints(&walk->state, 0);
  work->ofReference = walk->points.supplier;
  walk->points.supplier = (KwSupplier){.context = work, .symbol = Supply};
  PetscCall(KwWalkMeasure(walk, KW_MEASURE_ERRORS, &work->fault, &densities));
  for (int q = 0; q < batch->pointCount; q++) {
    h1Semi += batch->measure[q] * densities[KW_RESULT_H1][q];
    energy += batch->measure[q] * densities[KW_RESULT_ERROR_ENERGY][q];
  }
  for (int lane = 0; lane < batch->used; lane++) work->squares[0] += h1Semi[lane], work->squares[1] += energy[lane];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Flush(Work *work, int side, Queue *queue) {
  PetscFunctionBegin;
  for (int first = 0; first < queue->count; first += work->walk.batch.used)
    PetscCall(IntegrateBatch(work, side, queue->count - first, queue->pieces + first));
  queue->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Enqueue(Work *work, const KwOverlap *piece) {
  PetscFunctionBegin;
  for (int side = -1; side < KW_MAX_SIDES; side++) {
    if (side >= 0 && !(work->naturalSides && piece->touchedSides >> side & 1)) continue;
    if (side >= 0 && work->naturalSides[piece->guest->extent.patch][side] < 0) continue;
    Queue *queue = &work->queues[piece->block * QUEUES_OF_BLOCK + side + 1];
    queue->pieces[queue->count++] = *piece;
    if (queue->count == KW_LANES) PetscCall(Flush(work, side, queue));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rule is exact for the square of the difference of two polynomials. */
static PetscErrorCode Prepare(Work *work, const KwSolution *reference) {
  PetscFunctionBegin;
  KwSpace host = reference->space;
  KwBatch *batch = &work->walk.batch;
  KwRule rule = {.order = 1};
  for (int i = 0; i < KW_MAX_DIM; i++) rule.count[i] = PetscMax(host->options.degree[i] + 1, work->guest.shape[i]);
  PetscCall(KwWalkCreate(host, rule, (KwSubject){.problem = reference->problem}, NULL, &work->walk));
  PetscCall(KwWalkSetState(&work->walk, reference->solution, NULL));
  for (int i = 0; i < batch->dim; i++)
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)3 * work->guest.shape[i] * rule.count[i], &work->tables[i]));
  PetscCall(KwBatchAllocate(batch, &work->coefficients));
  PetscCall(KwFieldValuesAllocate(batch, &work->values));
  for (int c = 0; c < reference->problem->componentCount; c++)
    for (int k = 0; k < (KwProblemStructure(reference->problem)->bends ? KW_PARTIALS : KW_SECOND_PARTIAL); k++)
      if (KwPartialExists(k, batch->spaceDim)) PetscCall(KwBatchAllocate(batch, &work->errors[c][k]));
  if (KwProblemStructure(reference->problem)->actsOnConstants)
    PetscCall(KwSelectNaturalSides(reference->problem, &work->naturalSides));
  PetscCall(PetscCalloc1(host->blockCount * QUEUES_OF_BLOCK, &work->queues));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureDifference(KwOverlay *overlay, const KwSolution *reference, KwSpace space, Vec solution,
                                   KwDifference *difference) {
  PetscFunctionBegin;
  KwSpace host = reference->space;
  Work work = {.rational = space->options.rational};
  KwOverlaps pieces = {0};
  KwAssert(overlay->host == host && !KwProblemHasExact(reference->problem));
  PetscCall(KwOverlayBring(overlay, space, solution, &work.guest));
  PetscCall(Prepare(&work, reference));
  for (KwLocal cell = 0; cell < work.guest.count; cell++) {
    PetscCall(KwOverlayCut(overlay, KwGuestCellAt(&work.guest, cell), &pieces));
    for (size_t k = 0; k < pieces.count; k++) PetscCall(Enqueue(&work, &pieces.items[k]));
  }
  for (int k = 0; k < host->blockCount * QUEUES_OF_BLOCK; k++)
    PetscCall(Flush(&work, k % QUEUES_OF_BLOCK - 1, &work.queues[k]));
  PetscCall(PetscFree(pieces.items));
  PetscCall(PetscFree(work.queues));
  PetscCall(PetscFree(work.naturalSides));
  PetscCall(PetscFree(work.guest.cells));
  PetscCall(KwWalkDestroy(&work.walk));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work.squares, 2, MPI_DOUBLE, MPI_SUM, host->comm));
  *difference = (KwDifference){sqrt(work.squares[0]), sqrt(work.squares[1])};
  PetscCall(KwFaultRaise(host->comm, &work.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
