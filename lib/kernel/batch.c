#include "kernel/inside.h"
#include "kernel/metric.h"

enum { NO_TABLE = -2, BERNSTEIN_TABLE = -1, UNIT_TABLE = -3 };

KwRule KwSpaceRule(KwSpace space, int extra, int order) {
  KwRule rule = {.order = order};
  for (int i = 0; i < KW_MAX_DIM; i++)
    rule.count[i] = space->options.quadrature ? space->options.quadrature : space->options.degree[i] + 1 + extra;
  return rule;
}

PetscErrorCode KwBatchAllocate(KwBatch *batch, KwLanes **array) {
  PetscFunctionBegin;
  PetscCall(KwLanesAllocate(&batch->pool, batch->capacity, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBatchAllocateJet(KwBatch *batch, KwLanesJet *jet) {
  PetscFunctionBegin;
  *jet = (KwLanesJet){0};
  PetscCall(KwBatchAllocate(batch, &jet->value));
  for (int i = 0; i < batch->dim && batch->rule.order >= 1; i++) {
    PetscCall(KwBatchAllocate(batch, &jet->first[i]));
    for (int j = 0; j <= i && batch->rule.order >= 2; j++) {
      PetscCall(KwBatchAllocate(batch, &jet->second[i][j]));
      jet->second[j][i] = jet->second[i][j];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBatchCreate(KwSpace space, KwRule rule, KwBatch *batch) {
  PetscFunctionBegin;
  KwGeometry geometry = space->geometry;
  *batch = (KwBatch){
      .space = space, .dim = space->dim, .spaceDim = geometry->spaceDim, .rule = rule, .side = -2, .capacity = 1};
  size_t netSize = 1, workSize = 1;
  for (int i = 0; i < batch->dim; i++) {
    int netOrder = 1;
    for (int patch = 0; patch < geometry->patchCount; patch++)
      netOrder = PetscMax(netOrder, geometry->patches[patch].axis[i].degree + 1);
    const int order = space->options.degree[i] + 1;
    netSize *= netOrder;
    workSize *= PetscMax(PetscMax(netOrder, order), rule.count[i]);
    batch->capacity *= PetscMax(order, rule.count[i]);
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)3 * order * rule.count[i], &batch->axis[i].bernstein));
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)3 * order * rule.count[i], &batch->axis[i].basis));
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)3 * netOrder * rule.count[i], &batch->axis[i].geometry));
  }
  PetscCall(KwLanesAllocate(&batch->pool, (batch->spaceDim + 1) * netSize, &batch->nets));
  for (int k = 0; k < 3; k++) PetscCall(KwLanesAllocate(&batch->pool, workSize, &batch->work[k]));
  for (int r = 0; r < KW_MAX_DIM; r++) PetscCall(KwBatchAllocateJet(batch, &batch->x[r]));
  PetscCall(KwBatchAllocateJet(batch, &batch->weight));
  PetscCall(KwBatchAllocate(batch, &batch->pointWeight));
  PetscCall(KwMetricAllocate(batch));
  KwBatchSetSide(batch, -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBatchDestroy(KwBatch *batch) {
  PetscFunctionBegin;
  PetscCall(KwLanesPoolDestroy(&batch->pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwBatchSetSide(KwBatch *batch, int side) {
  if (side == batch->side) return;
  batch->side = side;
  batch->wholeCells = false;
  batch->pointCount = 1;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    KwBatchAxis *axis = &batch->axis[i];
    const bool single = i >= batch->dim || (side >= 0 && i == KwSideDirection(side));
    axis->count = single ? 1 : batch->rule.count[i];
    batch->pointCount *= axis->count;
    if (axis->count == 1 || !batch->rule.equispaced) KwGaussRule(axis->count, axis->point, axis->weight);
    for (int q = 0; q < axis->count && axis->count > 1 && batch->rule.equispaced; q++) {
      axis->point[q] = (double)q / (axis->count - 1);
      axis->weight[q] = 1.0 / axis->count;
    }
  }
}

/* Bernstein polynomials and derivatives at one point, into table[(derivative * (degree + 1) + i) * stride]. As in
   KwBernstein, but in lanes; each derivative is also multiplied by `scale`. */
KW_SPECIALISED void BernsteinOfDegree(const int degree, int order, KwLanes t, KwLanes complement, KwLanes scale,
                                      ptrdiff_t stride, KwLanes *table) {
  for (int k = 0; k <= order; k++) {
    KwLanes row[KW_MAX_BERNSTEIN_DEGREE + 1];
    row[0] = KwBroadcast(k > degree ? 0 : 1);
    for (int n = 1; n <= degree; n++) {
      const KwLanes right = n > degree - k ? (double)n * scale : t, left = n > degree - k ? -right : complement;
      row[n] = right * row[n - 1];
      for (int i = n - 1; i > 0; i--) row[i] = left * row[i] + right * row[i - 1];
      row[0] *= left;
    }
    for (int i = 0; i <= degree; i++) table[(k * (degree + 1) + i) * stride] = row[i];
  }
}

/* Tabulates at the axis's points, taken as the part of [0, 1] with these lengths before, within and after it. */
static void Tabulate(const KwBatchAxis *axis, int degree, int order, KwLanes before, KwLanes width, KwLanes after,
                     KwLanes *table) {
  for (int q = 0; q < axis->count; q++) {
    const KwLanes t = before + width * axis->position[q], complement = after + width * axis->complement[q];
    if (degree == 1)
      BernsteinOfDegree(1, order, t, complement, width, axis->count, table + q);
    else if (degree == 2)
      BernsteinOfDegree(2, order, t, complement, width, axis->count, table + q);
    else
      BernsteinOfDegree(degree, order, t, complement, width, axis->count, table + q);
  }
}

/* Places the points in the given parts, or in whole cells. */
static void PlacePoints(KwBatch *batch, const KwCellPart parts[]) {
  for (int i = 0; i < KW_MAX_DIM; i++) {
    KwBatchAxis *axis = &batch->axis[i];
    const bool across = batch->side >= 0 && i == KwSideDirection(batch->side);
    const double face = KwSideIsUpper(batch->side) ? 1 - batch->rule.inset : batch->rule.inset;
    KwLanes from = KwBroadcast(across ? face : 0), to = across ? from : KwBroadcast(1);
    for (int lane = 0; parts && !across && i < batch->dim && lane < KW_LANES; lane++) {
      from[lane] = parts[PetscMin(lane, batch->used - 1)].from[i];
      to[lane] = parts[PetscMin(lane, batch->used - 1)].to[i];
    }
    axis->length = across ? KwBroadcast(1) : KwLanesAbs(to - from);
    if (i >= batch->dim) continue;
    for (int q = 0; q < axis->count; q++) {
      axis->position[q] = from + (to - from) * axis->point[q];
      axis->complement[q] = (1 - to) + (to - from) * axis->point[axis->count - 1 - q];
    }
    Tabulate(axis, batch->space->options.degree[i], batch->rule.order, KwBroadcast(0), KwBroadcast(1), KwBroadcast(0),
             axis->bernstein);
    axis->table[0] = NO_TABLE;
  }
  const KwBatchAxis *axis = batch->axis;
  KwLanes *weight = batch->pointWeight;
  for (int z = 0; z < axis[2].count; z++)
    for (int y = 0; y < axis[1].count; y++)
      for (int x = 0; x < axis[0].count; x++)
        *weight++ = axis[0].weight[x] * axis[1].weight[y] * axis[2].weight[z] *
                    (axis[0].length * axis[1].length * axis[2].length);
  batch->wholeCells = !parts;
}

static void LoadBasis(KwBatch *batch, int i) {
  KwBatchAxis *axis = &batch->axis[i];
  const KwBlock *block = batch->block;
  const int n = block->shape[i], derivatives = batch->rule.order + 1;
  int32_t table[KW_LANES];
  bool same = true;
  for (int lane = 0; lane < KW_LANES; lane++) {
    table[lane] = n == 1 ? UNIT_TABLE : block->table ? block->table[batch->member[lane]][i] : BERNSTEIN_TABLE;
    same &= table[lane] == axis->table[lane];
  }
  if (same) return;
  memcpy(axis->table, table, sizeof table);
  axis->revision++;

  if (n == 1) {
    for (int k = 0; k < derivatives; k++) axis->basis[k] = KwBroadcast(k == 0);
  } else if (!block->table) {
    memcpy(axis->basis, axis->bernstein, sizeof(KwLanes) * derivatives * n * axis->count);
  } else {
    KwLanes transposed[KW_MAX_ORDER * KW_MAX_ORDER];
    for (int lane = 0; lane < KW_LANES; lane++) {
      const double *extraction = batch->space->extraction[i].items + (size_t)table[lane] * n * n;
      for (int a = 0; a < n; a++)
        for (int j = 0; j < n; j++) transposed[j * n + a][lane] = extraction[a * n + j];
    }
    const KwContraction shape = {.K = n, .N = n, .M = axis->count, .strideM = 1, .strideK = axis->count};
    for (ptrdiff_t offset = 0; offset < (ptrdiff_t)derivatives * n * axis->count; offset += (ptrdiff_t)n * axis->count)
      KwContract(&shape, 1, &(KwFactor){axis->bernstein + offset, transposed}, axis->basis + offset);
  }
}

static KwLanes *JetEntry(const KwLanesJet *jet, int x, int y, int z) {
  if (x + y + z == 0) return jet->value;
  const int lowest = x ? 0 : y ? 1 : 2, highest = z ? 2 : y ? 1 : 0;
  return x + y + z == 1 ? jet->first[lowest] : jet->second[lowest][highest];
}

void KwBatchInterpolate(KwBatch *batch, const int shape[KW_MAX_DIM], const KwLanes *const tables[KW_MAX_DIM],
                        const KwLanes *coefficients, const KwLanesJet *jet) {
  const int order = batch->rule.order, dim = batch->dim, qx = batch->axis[0].count, qy = batch->axis[1].count,
            qz = batch->axis[2].count;
  const KwContraction alongZ = {shape[2], shape[1] * shape[0], qz, 1, qz},
                      alongY = {shape[1], shape[0] * qz, qy, 1, qy}, alongX = {shape[0], qz * qy, qx, 1, qx};
  const KwLanes *afterZ = dim > 2 ? batch->work[0] : coefficients, *afterY = dim > 1 ? batch->work[1] : coefficients;
  for (int z = 0; z <= (dim > 2 ? order : 0); z++) {
    if (dim > 2)
      KwContract(&alongZ, 1, &(KwFactor){tables[2] + (ptrdiff_t)z * shape[2] * qz, coefficients}, batch->work[0]);
    for (int y = 0; y <= (dim > 1 ? order - z : 0); y++) {
      if (dim > 1)
        KwContract(&alongY, 1, &(KwFactor){tables[1] + (ptrdiff_t)y * shape[1] * qy, afterZ}, batch->work[1]);
      for (int x = 0; x <= order - z - y; x++)
        KwContract(&alongX, 1, &(KwFactor){tables[0] + (ptrdiff_t)x * shape[0] * qx, afterY}, JetEntry(jet, x, y, z));
    }
  }
}

static void LoadGeometry(KwBatch *batch) {
  KwGeometry geometry = batch->space->geometry;
  const KwPatch *patch = &geometry->patches[batch->box[0].patch];
  const int netSize = KwPatchBezierSize(patch);
  batch->rational = patch->rational;
  for (int lane = 0; lane < KW_LANES; lane++) {
    const double *net = KwPatchBezier(geometry, patch, batch->box[lane].span);
    if (net == batch->net[lane]) continue;
    batch->net[lane] = net;
    for (int k = 0; k < (batch->spaceDim + 1) * netSize; k++) batch->nets[k][lane] = net[k];
  }
  int shape[KW_MAX_DIM] = {1, 1, 1};
  const KwLanes *tables[KW_MAX_DIM] = {0};
  for (int i = 0; i < batch->dim; i++) {
    KwLanes before, width, after;
    for (int lane = 0; lane < KW_LANES; lane++) {
      before[lane] = batch->box[lane].before[i];
      width[lane] = batch->box[lane].width[i];
      after[lane] = batch->box[lane].after[i];
    }
    shape[i] = patch->axis[i].degree + 1;
    tables[i] = batch->axis[i].geometry;
    Tabulate(&batch->axis[i], patch->axis[i].degree, batch->rule.order, before, width, after, batch->axis[i].geometry);
  }
  if (batch->rational)
    KwBatchInterpolate(batch, shape, tables, batch->nets + (ptrdiff_t)batch->spaceDim * netSize, &batch->weight);
  for (int r = 0; r < batch->spaceDim; r++) {
    KwBatchInterpolate(batch, shape, tables, batch->nets + (ptrdiff_t)r * netSize, &batch->x[r]);
    if (batch->rational) KwBatchDivide(batch, &batch->x[r]);
  }
  if (batch->rule.order > 0) KwMetricCompute(batch);
}

/* A batch stays within one patch. */
static void Load(KwBatch *batch, const KwBlock *block, KwLocal first, KwLocal available, const KwLocal members[],
                 const KwCellPart parts[]) {
  KwAssert(available > 0);
  batch->block = block;
  batch->loads++;
  int lane = 0;
  for (; lane < KW_LANES && lane < available; lane++) {
    batch->member[lane] = parts ? parts[lane].member : members ? members[lane] : first + lane;
    batch->cell[lane] = block ? block->cell[batch->member[lane]] : batch->member[lane];
    KwSpaceGetCell(batch->space, batch->cell[lane], &batch->box[lane]);
    if (batch->box[lane].patch != batch->box[0].patch) break;
  }
  for (batch->used = lane; lane < KW_LANES; lane++) {
    batch->member[lane] = batch->member[batch->used - 1];
    batch->cell[lane] = batch->cell[batch->used - 1];
    batch->box[lane] = batch->box[batch->used - 1];
  }
  if (parts || !batch->wholeCells) PlacePoints(batch, parts);
  for (int i = 0; block && i < batch->dim; i++) LoadBasis(batch, i);
  LoadGeometry(batch);
  if (batch->inside[0]) KwPlaceInsidePoints(batch);
}

void KwBatchLoad(KwBatch *batch, const KwBlock *block, KwLocal first) {
  Load(batch, block, first, (block ? block->cellCount : batch->space->cellCount) - first, NULL, NULL);
}

void KwBatchLoadMembers(KwBatch *batch, const KwBlock *block, KwLocal available, const KwLocal members[]) {
  Load(batch, block, 0, available, members, NULL);
}

void KwBatchLoadParts(KwBatch *batch, const KwBlock *block, KwLocal available, const KwCellPart parts[]) {
  Load(batch, block, 0, available, NULL, parts);
}

KwPoints KwBatchPoints(const KwBatch *batch, double time) {
  KwPoints points = {.positions = {.count = batch->pointCount * KW_LANES, .spaceDim = batch->spaceDim, .time = time},
                     .patch = batch->box[0].patch,
                     .side = batch->side,
                     .diameter = batch->space->geometry->diameter};
  for (int r = 0; r < batch->spaceDim; r++) {
    points.positions.x[r] = (const double *)batch->x[r].value;
    points.positions.inside[r] = batch->nearFace ? (const double *)batch->inside[r] : NULL;
    points.along[r] = batch->nearFace ? (const double *)batch->along[r] : NULL;
    points.normal[r] = (const double *)batch->normal[r];
  }
  return points;
}
