#include "projection/moments.h"

#include "base/exchange.h"
#include "operator/field.h"
#include "projection/legendre.h"
#include "space/projection_mesh.h"

/* tables[i][k][q] is Legendre polynomial k times the weight, at point q. */
static PetscErrorCode TabulateRule(KwBatch *batch, KwLanes *tables[KW_MAX_DIM]) {
  PetscFunctionBegin;
  for (int i = 0; i < batch->dim; i++) {
    const KwBatchAxis *axis = &batch->axis[i];
    const int degree = batch->space->options.degree[i];
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)(degree + 1) * axis->count, &tables[i]));
    for (int q = 0; q < axis->count; q++) {
      double values[KW_MAX_ORDER];
      KwLegendre(degree, axis->point[q], values);
      for (int k = 0; k <= degree; k++) tables[i][k * axis->count + q] = KwBroadcast(axis->weight[q] * values[k]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void IntegrateBatch(KwBatch *batch, KwLanes *const tables[KW_MAX_DIM], const KwLanes *tensor, double moments[]) {
  int size = batch->pointCount;
  for (int i = batch->dim - 1; i >= 0; i--) {
    const int points = batch->axis[i].count, order = batch->space->options.degree[i] + 1;
    const KwContraction shape = {.K = points, .N = size / points, .M = order, .strideM = points, .strideK = 1};
    KwContract(&shape, 1, &(KwFactor){tables[i], tensor}, batch->work[i % 2]);
    tensor = batch->work[i % 2];
    size = shape.N * order;
  }
  for (int lane = 0; lane < batch->used; lane++)
    for (int k = 0; k < size; k++) moments[(size_t)batch->cell[lane] * size + k] = tensor[k][lane];
}

PetscErrorCode KwMomentsOfFunction(KwSpace space, KwCoefficient function, double time, double **moments) {
  PetscFunctionBegin;
  KwRule rule = KwSpaceRule(space, 0, 0);
  KwBatch batch;
  KwFault fault = {0};
  KwLanes *tables[KW_MAX_DIM] = {0}, *values = NULL;
  size_t size = 1;
  for (int i = 0; i < space->dim; i++) {
    rule.count[i] = PetscMax(rule.count[i], space->options.degree[i] + 1);
    size *= space->options.degree[i] + 1;
  }
  PetscCall(PetscMalloc1(size * space->cellCount, moments));
  PetscCall(KwBatchCreate(space, rule, &batch));
  PetscCall(KwBatchAllocate(&batch, &values));
  PetscCall(TabulateRule(&batch, tables));
  for (KwLocal first = 0; first < space->cellCount; first += batch.used) {
    KwBatchLoad(&batch, NULL, first);
    const KwPoints points = KwBatchPoints(&batch, time);
    PetscCall(KwCoefficientEvaluate(function, &points.positions, &(KwJet){.value = (double *)values}, &fault));
    for (int q = 0; KwBatchHasRationalBasis(&batch) && q < batch.pointCount; q++) values[q] *= batch.weight.value[q];
    IntegrateBatch(&batch, tables, values, *moments);
  }
  PetscCall(KwBatchDestroy(&batch));
  const PetscErrorCode status = KwFaultRaise(space->comm, &fault);
  if (status) PetscCall(PetscFree(*moments));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fine cells' shares of the moments of the coarse cells. */
typedef struct {
  KwMomentTables tables;
  double point[KW_MAX_DIM][KW_MAX_ORDER];
  double weighted[KW_MAX_DIM][KW_MAX_ORDER][KW_MAX_ORDER]; /* [direction][point][Legendre polynomial] */
  int rank;
  double *own;
  KW_ARRAY(int) destination; /* for other ranks: the cell's number, then the share */
  KW_ARRAY(double) messages;
} Shares;

static void TabulateGaussRules(Shares *shares) {
  for (int i = 0; i < shares->tables.dim; i++) {
    const int order = shares->tables.order[i];
    double weights[KW_MAX_ORDER];
    KwGaussRule(order, shares->point[i], weights);
    for (int q = 0; q < order; q++) {
      KwLegendre(order - 1, shares->point[i][q], shares->weighted[i][q]);
      for (int k = 0; k < order; k++) shares->weighted[i][q][k] *= weights[q];
    }
  }
}

/* Turns the moments of a polynomial on a part of a cell into those on the cell, with 0 outside the part. */
static void Embed(const Shares *shares, const KwEnclosure *part, double moments[]) {
  double tables[KW_MAX_DIM][KW_MAX_ORDER * KW_MAX_ORDER], outer[KW_MAX_ORDER];
  for (int i = 0; i < shares->tables.dim; i++) {
    const int order = shares->tables.order[i];
    memset(tables[i], 0, sizeof(double) * order * order);
    for (int q = 0; q < order; q++) {
      KwLegendre(order - 1, part->from[i] + part->width[i] * shares->point[i][q], outer);
      for (int k = 0; k < order; k++)
        for (int j = 0; j <= k; j++) tables[i][k * order + j] += part->width[i] * outer[k] * shares->weighted[i][q][j];
    }
  }
  KwTensorApply(shares->tables.dim, shares->tables.order, (const double *const[]){tables[0], tables[1], tables[2]},
                moments);
}

static PetscErrorCode AddShare(Shares *shares, const KwBlock *block, KwLocal member, const double rows[],
                               const KwEnclosure *part) {
  PetscFunctionBegin;
  const int size = shares->tables.size;
  double share[KW_MOST_MOMENTS];
  const double *tables[KW_MAX_DIM] = {0};
  for (int a = 0; a < size; a++) share[a] = rows[block->function[(size_t)member * size + a]];
  for (int i = 0; i < shares->tables.dim; i++)
    tables[i] = shares->tables.toMoments[i] + KwMomentTableOffset(block, member, i);
  KwTensorApply(shares->tables.dim, shares->tables.order, tables, share);
  if (part->width[0] * part->width[1] * part->width[2] < 1) Embed(shares, part, share);
  if (part->cell.rank == shares->rank) {
    for (int k = 0; k < size; k++) shares->own[(size_t)part->cell.index * size + k] += share[k];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwArrayAppend(&shares->destination, (int)part->cell.rank);
  KwArrayAppend(&shares->messages, (double)part->cell.index);
  for (int k = 0; k < size; k++) KwArrayAppend(&shares->messages, share[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeliverShares(MPI_Comm comm, Shares *shares) {
  PetscFunctionBegin;
  const size_t size = shares->tables.size;
  KwLocal count = 0;
  double *received = NULL;
  PetscCall(KwDeliver(comm, (KwLocal)shares->destination.count, shares->destination.items, (size + 1) * sizeof(double),
                      shares->messages.items, &count, &received));
  for (KwLocal m = 0; m < count; m++) {
    const double *message = received + m * (size + 1);
    for (size_t k = 0; k < size; k++) shares->own[(size_t)message[0] * size + k] += message[k + 1];
  }
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(shares->destination.items));
  PetscCall(PetscFree(shares->messages.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMomentsOfField(KwSpace fine, Vec field, KwSpace coarse, double **moments) {
  PetscFunctionBegin;
  Shares shares = {.rank = KwRank(fine->comm)};
  KwEnclosure *enclosures = NULL;
  KwField rows;
  PetscCall(KwFieldCreate(fine, field, &rows));
  PetscCall(KwMomentTablesCreate(fine, &shares.tables));
  TabulateGaussRules(&shares);
  PetscCall(PetscMalloc1(fine->cellCount, &enclosures));
  PetscCall(KwSpaceFindEnclosures(coarse, fine, enclosures));
  PetscCall(PetscCalloc1((size_t)shares.tables.size * coarse->cellCount, &shares.own));
  for (int b = 0; b < fine->blockCount; b++) {
    const KwBlock *block = &fine->blocks[b];
    for (KwLocal member = 0; member < block->cellCount; member++)
      PetscCall(AddShare(&shares, block, member, rows.block[b], &enclosures[block->cell[member]]));
  }
  PetscCall(DeliverShares(fine->comm, &shares));
  *moments = shares.own;
  PetscCall(PetscFree(enclosures));
  PetscCall(KwMomentTablesDestroy(&shares.tables));
  PetscCall(KwFieldDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
