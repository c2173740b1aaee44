#include "form/pointwise.h"

#include "form/callback.h"

/* A coefficient with the derivatives that the program needs. */
typedef struct {
  KwDatum datum;
  int index;
  KwJet jet;
} Request;

struct KwPointwise_ {
  const KwAlgebra *algebra;
  const char *name;
  int count, computedCount, inputCount;
  KwNodeId *outputs;
  int *computedAs; /* [count]: the program's result, or -1 for a constant or a symbol */
  KwProgram program;
  KwCallSite site;
  KwProgramInput *inputs; /* the program's */
  KwSymbolList direct;    /* the outputs that are mere symbols */
  KW_ARRAY(Request) requests;

  KwLocal room;
  double *storage, *free, *nearby[KW_MAX_DIM], **computed, **arrayOfInput;
  const double **results;
};

KwPositions KwPositionsOnSide(const KwPoints *points) {
  KwPositions positions = points->positions;
  memcpy(positions.inside, points->along, sizeof positions.inside);
  return positions;
}

KwDerivative KwDerivativeOf(KwSymbol symbol) {
  return (KwDerivative)KwSpaceOrder(symbol);
}

static const KwNode *Output(KwPointwise pointwise, int k) {
  return &pointwise->algebra->graph.nodes.items[pointwise->outputs[k]];
}

static double **EntryOfJet(KwJet *jet, KwSymbol symbol) {
  const int *order = symbol.order, lowest = order[0] ? 0 : order[1] ? 1 : 2, highest = order[2] ? 2 : order[1] ? 1 : 0;
  if (order[KW_VARIABLE_T]) return &jet->rate;
  if (KwSpaceOrder(symbol) == 0) return &jet->value;
  return KwSpaceOrder(symbol) == 1 ? &jet->gradient[lowest] : &jet->hessian[lowest][highest];
}

static Request *FindRequest(KwPointwise pointwise, int index) {
  for (size_t k = 0; k < pointwise->requests.count; k++)
    if (pointwise->requests.items[k].index == index) return &pointwise->requests.items[k];
  return NULL;
}

static KwSymbol InputOrOutput(KwPointwise pointwise, int k) {
  return k < pointwise->inputCount ? pointwise->inputs[k].symbol : pointwise->direct.items[k - pointwise->inputCount];
}

static int SymbolCount(KwPointwise pointwise) {
  return pointwise->inputCount + (int)pointwise->direct.count;
}

PetscErrorCode KwPointwiseCreate(const KwAlgebra *algebra, const char *name, int count, const KwNodeId outputs[],
                                 KwPointwise *pointwise) {
  PetscFunctionBegin;
  KwNodeId *computed = NULL;
  PetscCall(algebra->graph.failure);
  PetscCall(PetscNew(pointwise));
  KwPointwise made = *pointwise;
  *made = (struct KwPointwise_){.algebra = algebra, .name = name, .count = count};
  PetscCall(
      PetscCalloc4(count, &made->outputs, count, &made->computedAs, count, &made->computed, count, &made->results));
  PetscCall(PetscMalloc1(count + 1, &computed));
  for (int k = 0; k < count; k++) {
    made->outputs[k] = outputs[k];
    const KwNode *node = Output(made, k);
    const KwSymbol symbol = KwSymbolUnpack(node->operation == KW_OP_SYMBOL ? node->value : 0);
    const bool direct = node->operation == KW_OP_SYMBOL && symbol.kind == KW_SYMBOL_UNKNOWN;
    int same = 0;
    while (same < made->computedCount && computed[same] != outputs[k]) same++;
    made->computedAs[k] = direct || (node->operation == KW_OP_CONSTANT && isfinite(node->value)) ? -1 : same;
    if (direct) KwArrayAppend(&made->direct, symbol);
    if (made->computedAs[k] == made->computedCount) computed[made->computedCount++] = outputs[k];
  }
  PetscCall(KwProgramCreate(&algebra->graph, made->computedCount, computed, KwFastKernel, &made->program));
  PetscCall(PetscFree(computed));
  KwProgramSetCaller(made->program, KwRunCallback, &made->site);
  made->inputs = KwProgramInputs(made->program, &made->inputCount);
  PetscCall(PetscCalloc1(made->inputCount, &made->arrayOfInput));
  for (int k = 0; k < made->inputCount; k++) {
    const KwSymbol symbol = made->inputs[k].symbol;
    KwAssert(symbol.kind != KW_SYMBOL_TEST);
    if (symbol.kind == KW_SYMBOL_DATUM && !FindRequest(made, symbol.index))
      KwArrayAppend(&made->requests, (Request){.datum = algebra->data.items[symbol.index], .index = symbol.index});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPointwiseDestroy(KwPointwise *pointwise) {
  PetscFunctionBegin;
  KwPointwise old = *pointwise;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwProgramDestroy(&old->program));
  PetscCall(PetscFree4(old->outputs, old->computedAs, old->computed, old->results));
  PetscCall(PetscFree(old->direct.items));
  PetscCall(PetscFree(old->requests.items));
  PetscCall(PetscFree(old->storage));
  PetscCall(PetscFree(old->arrayOfInput));
  PetscCall(PetscFree(*pointwise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int KwPointwiseOrder(KwPointwise pointwise) {
  for (int k = 0; k < SymbolCount(pointwise); k++) {
    const KwSymbol symbol = InputOrOutput(pointwise, k);
    if (symbol.kind == KW_SYMBOL_BENDING || (symbol.kind == KW_SYMBOL_UNKNOWN && KwSpaceOrder(symbol) == 2)) return 2;
  }
  return 1;
}

static double *TakeArray(KwPointwise pointwise) {
  KwAssert(pointwise->free <
           pointwise->storage + (size_t)pointwise->room * (KW_MAX_DIM + pointwise->inputCount + pointwise->count));
  pointwise->free += pointwise->room;
  return pointwise->free - pointwise->room;
}

static void PlaceOutput(KwPointwise pointwise, int k) {
  for (int earlier = 0; earlier < k; earlier++)
    if (pointwise->outputs[earlier] == pointwise->outputs[k]) {
      pointwise->results[k] = pointwise->results[earlier];
      return;
    }
  double *array = TakeArray(pointwise);
  pointwise->results[k] = array;
  if (pointwise->computedAs[k] >= 0) pointwise->computed[pointwise->computedAs[k]] = array;
  for (KwLocal q = 0; q < pointwise->room; q++) array[q] = Output(pointwise, k)->value;
}

/* Constants are written here, once. */
static PetscErrorCode MakeRoom(KwPointwise pointwise, KwLocal room) {
  PetscFunctionBegin;
  pointwise->room = room;
  PetscCall(PetscFree(pointwise->storage));
  PetscCall(PetscMalloc1((size_t)room * (KW_MAX_DIM + pointwise->inputCount + pointwise->count), &pointwise->storage));
  pointwise->free = pointwise->storage;
  for (int r = 0; r < KW_MAX_DIM; r++) pointwise->nearby[r] = TakeArray(pointwise);
  for (int k = 0; k < pointwise->count; k++) PlaceOutput(pointwise, k);
  for (KwProgramInput *input = pointwise->inputs; input < pointwise->inputs + pointwise->inputCount; input++) {
    double *array = TakeArray(pointwise);
    input->values = pointwise->arrayOfInput[input - pointwise->inputs] = array;
    if (input->symbol.kind == KW_SYMBOL_DATUM)
      *EntryOfJet(&FindRequest(pointwise, input->symbol.index)->jet, input->symbol) = array;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coefficient of the cells may jump at a face, so there it is taken a few roundings inside. */
static KwPositions PositionsFor(KwPointwise pointwise, const KwPoints *points, KwDatum datum) {
  KwPositions positions = datum.onSide ? KwPositionsOnSide(points) : points->positions;
  for (int r = 0; points->side >= 0 && !datum.onSide && r < positions.spaceDim; r++) {
    for (KwLocal q = 0; q < positions.count; q++) {
      double size = 1e-6 * points->diameter;
      for (int s = 0; s < positions.spaceDim; s++) size += fabs(points->positions.x[s][q]);
      pointwise->nearby[r][q] = positions.x[r][q] - 16 * PETSC_MACHINE_EPSILON * size * points->normal[r][q];
    }
    positions.x[r] = pointwise->nearby[r];
  }
  return positions;
}

static PetscErrorCode BlameDatum(KwPointwise pointwise, const KwPoints *points, const Request *request, KwLocal q,
                                 KwFault *fault) {
  PetscFunctionBegin;
  KwPositions at = PositionsFor(pointwise, points, request->datum);
  KwJet jet = {0};
  double ignored[KW_JET_ENTRIES];
  int used = 0;
  at.count = 1;
  for (int r = 0; r < at.spaceDim; r++) {
    at.x[r] += q;
    if (at.inside[r]) at.inside[r] += q;
  }
  for (const KwProgramInput *input = pointwise->inputs; input < pointwise->inputs + pointwise->inputCount; input++)
    if (input->symbol.kind == KW_SYMBOL_DATUM && input->symbol.index == request->index)
      *EntryOfJet(&jet, input->symbol) = &ignored[used++];
  PetscCall(KwCoefficientEvaluate(request->datum.coefficient, &at, &jet, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Blame(KwPointwise pointwise, const KwPoints *points, KwLocal q, double value, KwFault *fault) {
  PetscFunctionBegin;
  const KwProgramInput *unknown = NULL;
  char solution[80] = "";
  for (size_t k = 0; k < pointwise->requests.count; k++)
    PetscCall(BlameDatum(pointwise, points, &pointwise->requests.items[k], q, fault));
  for (const KwProgramInput *input = pointwise->inputs; input < pointwise->inputs + pointwise->inputCount; input++)
    if (input->symbol.kind == KW_SYMBOL_UNKNOWN && (!unknown || KwSpaceOrder(unknown->symbol))) unknown = input;
  if (unknown)
    (void)snprintf(solution, sizeof solution, ", where %s is %g",
                   KwSpaceOrder(unknown->symbol) ? "a derivative of the solution" : "the solution", unknown->values[q]);
  KwFaultNote(fault, unknown ? KW_ERR_FAILED : KW_ERR_INPUT, "%s: a term or its derivative is %s at %s%s",
              pointwise->name, isnan(value) ? "not a number (NaN)" : "infinite",
              KwNamePosition(NULL, &points->positions, q).text, solution);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReplaceNotFinite(KwPointwise pointwise, const KwPoints *points, KwFault *fault) {
  PetscFunctionBegin;
  for (int k = 0; k < pointwise->computedCount; k++)
    for (KwLocal q = 0; q < points->positions.count; q++) {
      double *value = &pointwise->computed[k][q];
      if (isfinite(*value)) continue;
      if (!fault->code) PetscCall(Blame(pointwise, points, q, *value, fault));
      *value = 0;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coefficient need have no value where a branch of the form discards it, so only the outputs are checked. */
PetscErrorCode KwPointwiseEvaluate(KwPointwise pointwise, const KwPoints *points, double parameter, KwFault *fault,
                                   const double *const **results) {
  PetscFunctionBegin;
  const KwSupplier *supplier = &points->supplier;
  if (points->positions.count > pointwise->room) PetscCall(MakeRoom(pointwise, points->positions.count));
  for (size_t k = 0; k < pointwise->requests.count; k++) {
    const Request *request = &pointwise->requests.items[k];
    const KwPositions positions = PositionsFor(pointwise, points, request->datum);
    PetscCall(KwCoefficientEvaluate(request->datum.coefficient, &positions, &request->jet, NULL));
  }
  for (KwProgramInput *input = pointwise->inputs; input < pointwise->inputs + pointwise->inputCount; input++)
    if (input->symbol.kind == KW_SYMBOL_DOUBT)
      supplier->doubt(supplier->context, pointwise->algebra->data.items[input->symbol.index].coefficient,
                      KwDerivativeOf(input->symbol), pointwise->arrayOfInput[input - pointwise->inputs]);
    else if (input->symbol.kind == KW_SYMBOL_RELIEF)
      for (KwLocal q = 0; q < points->positions.count; q++)
        pointwise->arrayOfInput[input - pointwise->inputs][q] = points->relief;
    else if (input->symbol.kind != KW_SYMBOL_DATUM)
      input->values = supplier->symbol(supplier->context, input->symbol);
  for (int k = 0, direct = 0; direct < (int)pointwise->direct.count; k++)
    if (pointwise->computedAs[k] < 0 && Output(pointwise, k)->operation == KW_OP_SYMBOL)
      pointwise->results[k] = supplier->symbol(supplier->context, pointwise->direct.items[direct++]);
  const double *variables[KW_VARIABLE_COUNT] = {0};
  if (pointwise->algebra->callbacks.count) {
    const KwPositions positions = PositionsFor(pointwise, points, (KwDatum){0});
    for (int r = 0; r < positions.spaceDim; r++) variables[r] = positions.x[r];
    pointwise->site = (KwCallSite){pointwise->algebra, positions.time, points->diameter, fault, pointwise->site.calls};
  }
  if (!KwProgramRun(pointwise->program, points->positions.count, variables, parameter, pointwise->computed) && fault)
    PetscCall(ReplaceNotFinite(pointwise, points, fault));
  *results = pointwise->results;
  PetscFunctionReturn(PETSC_SUCCESS);
}
