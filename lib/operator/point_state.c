#include "operator/point_state.h"

#include "form/integrand.h"
#include "operator/components.h"

PetscErrorCode KwStateFieldsCreate(KwSpace space, Vec solution, Vec rate, KwStateFields *fields) {
  PetscFunctionBegin;
  *fields = (KwStateFields){0};
  if (solution || rate) PetscCall(KwCountComponents(space, solution ? solution : rate, &fields->componentCount));
  for (int k = 0; k < 2 * fields->componentCount; k++) {
    Vec vector = k % 2 ? rate : solution, scalar = NULL;
    if (vector) PetscCall(KwGetComponent(space, vector, k / 2, &scalar));
    if (vector) PetscCall(KwFieldCreate(space, scalar, &fields->of[k % 2][k / 2]));
    PetscCall(VecDestroy(&scalar));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStateFieldsDestroy(KwStateFields *fields) {
  PetscFunctionBegin;
  for (int k = 0; k < 2 * fields->componentCount; k++) PetscCall(KwFieldDestroy(&fields->of[k % 2][k / 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attach(KwBatch *batch, const KwField *field, KwSuppliedField *supplied) {
  PetscFunctionBegin;
  if (!field->space) PetscFunctionReturn(PETSC_SUCCESS);
  supplied->field = field;
  PetscCall(KwFieldValuesAllocate(batch, &supplied->values));
  for (int r = 0; batch->rule.order >= 2 && r < batch->spaceDim; r++)
    for (int s = r; s < batch->spaceDim; s++) PetscCall(KwBatchAllocate(batch, &supplied->second[r][s].values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPointStateCreate(KwBatch *batch, const KwStateFields *fields, KwPointState *state) {
  PetscFunctionBegin;
  const int dim = batch->spaceDim;
  *state = (KwPointState){.batch = batch, .componentCount = fields->componentCount};
  PetscCall(PetscCalloc1(2 * state->componentCount, &state->fields));
  for (int c = 0; c < state->componentCount; c++) {
    PetscCall(Attach(batch, &fields->of[0][c], &state->fields[c]));
    PetscCall(Attach(batch, &fields->of[1][c], &state->fields[state->componentCount + c]));
  }
  PetscCall(KwBatchAllocate(batch, &state->zeros));
  PetscCall(KwBatchAllocate(batch, &state->trace.values));
  for (int r = 0; batch->dim == 2 && dim == 3 && r < dim; r++) {
    PetscCall(KwBatchAllocate(batch, &state->facing[r].values));
    PetscCall(KwBatchAllocate(batch, &state->tangent[r].values));
  }
  for (int k = 0; batch->rule.order >= 2 && batch->dim < dim && k < dim * dim * dim; k++)
    PetscCall(KwBatchAllocate(batch, &state->bending[k / dim / dim][k / dim % dim][k % dim]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPointStateDestroy(KwPointState *state) {
  PetscFunctionBegin;
  PetscCall(PetscFree(state->fields));
  state->componentCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a rate only the values are wanted. */
static KwSuppliedField *Evaluated(KwPointState *state, int component, bool rate) {
  KwBatch *batch = state->batch;
  KwSuppliedField *supplied = state->componentCount ? &state->fields[rate * state->componentCount + component] : NULL;
  const int order = batch->rule.order;
  KwAssert(!supplied || component < state->componentCount);
  if (!supplied || !supplied->field) return NULL;
  if (supplied->load == batch->loads) return supplied;
  supplied->load = batch->loads;
  if (rate) batch->rule.order = 0;
  KwBatchEvaluate(batch, supplied->field, &supplied->values);
  batch->rule.order = order;
  return supplied;
}

const KwFieldValues *KwPointStateField(KwPointState *state, int component) {
  return &Evaluated(state, component, false)->values;
}

/* result = e^i_r e^j_s covariant_ij, where e^i is the gradient of the cell's coordinate i. */
KW_SPECIALISED void PushForwardIn(const int dim, const KwBatch *batch, KwLanes *const covariant[KW_MAX_DIM][KW_MAX_DIM],
                                  int r, int s, KwLanes result[]) {
  for (int q = 0; q < batch->pointCount; q++) {
    KwLanes sum = {0};
    for (int i = 0; i < dim; i++) {
      KwLanes row = {0};
      for (int j = 0; j < dim; j++) row += covariant[i][j][q] * batch->dual[j][s][q];
      sum += batch->dual[i][r][q] * row;
    }
    result[q] = sum;
  }
}

void KwPushForward(const KwBatch *batch, const KwLanesJet *jet, int r, int s, KwLanes result[]) {
  if (batch->dim == 1) PushForwardIn(1, batch, jet->second, r, s, result);
  if (batch->dim == 2) PushForwardIn(2, batch, jet->second, r, s, result);
  if (batch->dim == 3) PushForwardIn(3, batch, jet->second, r, s, result);
}

static const KwLanes *SupplyUnknown(KwPointState *state, KwSymbol symbol) {
  const int *order = symbol.order, r = order[0] ? 0 : order[1] ? 1 : 2, s = order[2] ? 2 : order[1] ? 1 : 0;
  KwSuppliedField *supplied = Evaluated(state, symbol.index, order[KW_VARIABLE_T]);
  KwAssert(KwSpaceOrder(symbol) <= state->batch->rule.order);
  if (!supplied) return state->zeros;
  if (KwSpaceOrder(symbol) < 2) return KwSpaceOrder(symbol) ? supplied->values.gradient[r] : supplied->values.jet.value;
  KwLazyLanes *second = &supplied->second[r][s];
  if (second->load != state->batch->loads) KwPushForward(state->batch, &supplied->values.jet, r, s, second->values);
  second->load = state->batch->loads;
  return second->values;
}

const KwLanes *KwPointStatePartial(KwPointState *state, int component, int partial) {
  return SupplyUnknown(state, KwPartialSymbol(KW_SYMBOL_UNKNOWN, component, partial));
}

static KwLanes CrossEntry(const KwBatch *batch, int r, int q) {
  const KwLanesJet *a = &batch->x[(r + 1) % 3], *b = &batch->x[(r + 2) % 3];
  return a->first[0][q] * b->first[1][q] - b->first[0][q] * a->first[1][q];
}

static KwLanes Normalised(const KwLanes vector[KW_MAX_DIM], int r) {
  return vector[r] * KwLanesInverse(KwLanesSqrt(PetscSqr(vector[0]) + PetscSqr(vector[1]) + PetscSqr(vector[2])));
}

/* A polynomial of degree p has f(0)^2 <= (p + 1)^2 times the mean of f^2 over [0, 1]. */
static KwLanes OfGeometry(const KwBatch *batch, KwSymbol symbol, int q) {
  KwLanes vector[KW_MAX_DIM] = {0};
  if (symbol.kind == KW_SYMBOL_FACING) {
    for (int r = 0; r < KW_MAX_DIM; r++) vector[r] = CrossEntry(batch, r, q);
    return (batch->space->geometry->patches[batch->box[0].patch].leftHanded ? -1.0 : 1.0) *
           Normalised(vector, symbol.index);
  }
  const int across = KwSideDirection(batch->side);
  if (symbol.kind == KW_SYMBOL_TRACE) {
    for (int r = 0; r < batch->spaceDim; r++) vector[0] += PetscSqr(batch->dual[across][r][q]);
    return PetscSqr(batch->space->options.degree[across] + 1.0) * KwLanesSqrt(vector[0]);
  }
  const KwBatchAxis *along = &batch->axis[1 - across];
  const KwLanesMask backwards = (KwLanesMask)(along->position[along->count - 1] < along->position[0]);
  for (int r = 0; r < KW_MAX_DIM; r++) vector[r] = batch->x[r].first[1 - across][q];
  return KwLanesSelect(backwards, KwBroadcast(-1), KwBroadcast(1)) * Normalised(vector, symbol.index);
}

static const double *SupplyLazily(const KwBatch *batch, KwSymbol symbol, KwLazyLanes *lazy) {
  for (int q = 0; lazy->load != batch->loads && q < batch->pointCount; q++)
    lazy->values[q] = OfGeometry(batch, symbol, q);
  lazy->load = batch->loads;
  return (const double *)lazy->values;
}

/* The second fundamental form is the normal part of the Hessian of x. */
static void ComputeBending(KwPointState *state) {
  const KwBatch *batch = state->batch;
  const int dim = batch->spaceDim;
  state->bendingLoad = batch->loads;
  for (int r = 0; r < dim; r++)
    for (int s = r; s < dim; s++) {
      for (int j = 0; j < dim; j++) KwPushForward(batch, &batch->x[j], r, s, state->bending[j][r][s]);
      for (int q = 0; q < batch->pointCount; q++) {
        KwLanes tangential[KW_MAX_DIM] = {0};
        for (int k = 0; k < dim * dim; k++)
          tangential[k / dim] += batch->projector[k / dim][k % dim][q] * state->bending[k % dim][r][s][q];
        for (int j = 0; j < dim; j++) state->bending[j][r][s][q] -= tangential[j];
      }
    }
}

static const double *Supply(void *context, KwSymbol symbol) {
  KwPointState *state = context;
  const KwBatch *batch = state->batch;
  const int k = symbol.index;
  switch (symbol.kind) {
  case KW_SYMBOL_UNKNOWN: return (const double *)SupplyUnknown(state, symbol);
  case KW_SYMBOL_NORMAL: return (const double *)batch->normal[k];
  case KW_SYMBOL_DUAL: return (const double *)batch->dual[k / 3][k % 3];
  case KW_SYMBOL_PROJECTOR: return (const double *)batch->projector[k / 3][k % 3];
  case KW_SYMBOL_FACING: return SupplyLazily(batch, symbol, &state->facing[k]);
  case KW_SYMBOL_TANGENT: return SupplyLazily(batch, symbol, &state->tangent[k]);
  case KW_SYMBOL_TRACE: return SupplyLazily(batch, symbol, &state->trace);
  default:
    KwAssert(symbol.kind == KW_SYMBOL_BENDING && batch->rule.order >= 2);
    if (state->bendingLoad != batch->loads) ComputeBending(state);
    return (const double *)state->bending[k / 9][k / 3 % 3][k % 3];
  }
}

static void SupplyDoubt(void *context, KwCoefficient coefficient, KwDerivative derivative, double doubt[]) {
  const KwPointState *state = context;
  KwLanes size = {0};
  for (int lane = 0; state->leftover && lane < KW_LANES; lane++)
    size[lane] = KwLeftoverDoubt(state->leftover[lane], coefficient, derivative);
  for (int q = 0; q < state->batch->pointCount; q++) ((KwLanes *)doubt)[q] = size;
}

KwPoints KwPointStatePoints(KwPointState *state, double time) {
  KwPoints points = KwBatchPoints(state->batch, time);
  points.supplier = (KwSupplier){state, Supply, SupplyDoubt};
  return points;
}
