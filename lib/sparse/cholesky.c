/* Left-looking: a panel gathers the updates of the earlier ones that have rows in it, and is then divided by its own
   triangle. The pattern arises on the way, so there is no symbolic pass. */
#include "sparse/cholesky.h"

#include "sparse/row_sum.h"

enum { W = KW_PANEL };

/* A finished panel that later ones still need. */
typedef struct {
  KwLocal next;     /* in the list of those that wait for the same panel, plus 1 */
  KwLocal done;     /* slivers above that panel */
  KwSliver *values; /* of an incomplete factor, before rounding */
} Source;

typedef struct {
  const KwUpperRows *matrix;
  KwFillRule rule;
  KwCholesky *factor;
  KwPanelSum sum; /* the panel's own rows come first, then the rest of the matrix's pattern, then fill */
  KwRowSum kept;  /* only to sort the rows */
  Source *sources;
  KwLocal *waiting; /* [panel]: the first source, plus 1 */
  KwLocal *columns;
  double *values, work;
} Elimination;

static bool IsComplete(const Elimination *state) {
  return state->rule.threshold == 0;
}

/* The sum over c of sliver[c] block[c]. Two chains hide the latency. */
static inline void Multiply(const KwSliver *sliver, const KwSliver block[W], KwSliver *result) {
  const double *entry = (const double *)sliver;
  KwSliver even = *result + entry[0] * block[0], odd = entry[1] * block[1];
  for (int c = 2; c < W; c += 2) {
    even += entry[c] * block[c];
    odd += entry[c + 1] * block[c + 1];
  }
  *result = even + odd;
}

static void LoadPanel(Elimination *state, KwLocal first) {
  KwPanelSum sum = state->sum;
  for (int c = 0; c < W; c++) (void)KwPanelSumAt(&sum, first + c);
  for (int c = 0; c < W; c++) {
    const bool padding = first + c >= state->matrix->rowCount;
    const KwLocal count =
        padding ? 0 : state->matrix->get(state->matrix->context, first + c, state->columns, state->values);
    if (padding) sum.value[c][c] = 1;
    for (KwLocal k = 0; k < count; k++) ((double *)KwPanelSumAt(&sum, state->columns[k]))[c] = state->values[k];
  }
  state->sum.count = sum.count;
}

/* Puts a source in the list of the panel that holds its next row. */
static PetscErrorCode Wait(Elimination *state, KwLocal panel, KwLocal done) {
  PetscFunctionBegin;
  const KwCholesky *factor = state->factor;
  Source *source = &state->sources[panel];
  source->done = done;
  if (factor->start[panel] + done == factor->start[panel + 1]) {
    PetscCall(PetscFree(source->values));
  } else {
    KwLocal *list = &state->waiting[factor->row.items[factor->start[panel] + done] / W];
    source->next = *list;
    *list = panel + 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Subtracts L(:, source) D L(panel, source)^T. Returns the number of the source's slivers up to the panel's end. */
static KwLocal Update(Elimination *state, KwLocal from, KwLocal first) {
  const KwCholesky *factor = state->factor;
  const Source *source = &state->sources[from];
  const KwLocal *row = factor->row.items + factor->start[from];
  const KwLocal count = (KwLocal)(factor->start[from + 1] - factor->start[from]);
  const KwSliver *value = source->values ? source->values : factor->value.items + factor->start[from];
  const KwSliver scale = -1 / factor->inversePivot[from];
  KwSliver across[W] = {0}, block[W];
  KwLocal end = source->done;
  for (; end < count && row[end] < first + W; end++) across[row[end] - first] = scale * value[end];
  KwSliversTranspose(across, block);
  KwPanelSum sum = state->sum;
  if (isinf(state->rule.threshold)) {
    for (KwLocal k = source->done; k < count; k++)
      if (sum.at[row[k]]) Multiply(&value[k], block, sum.at[row[k]]);
  } else {
    for (KwLocal k = source->done; k < count; k++) Multiply(&value[k], block, KwPanelSumAt(&sum, row[k]));
  }
  state->sum.count = sum.count;
  state->work += (double)(count - source->done) * W * W;
  return end;
}

/* Factors the lower triangle of a block as T D T^T, and gives the rows of T's inverse. False if a pivot is not above
   `least`. */
static bool FactorBlock(KwSliver block[W], const KwSliver *least, KwSliver inverse[W], KwSliver *inversePivot) {
  KwSliver columns[W];
  KwSliversTranspose(block, columns);
  for (int r = 0; r < W; r++) {
    inverse[r] = (KwSliver){0};
    inverse[r][r] = 1;
  }
  for (int c = 0; c < W; c++) {
    if (!(columns[c][c] > (*least)[c])) return false;
    (*inversePivot)[c] = 1 / columns[c][c];
    const KwSliver multiplier = columns[c] * (*inversePivot)[c];
    for (int r = c + 1; r < W; r++) {
      columns[r] -= multiplier[r] * columns[c];
      inverse[r] -= multiplier[r] * inverse[c];
    }
  }
  return true;
}

/* Turns the sum's slivers into those of L, and lists the rows that stay, in ascending order. Zeros must go: a panel
   may join columns that have nothing to do with each other, and their fill would spread. */
static void Divide(Elimination *state, const KwSliver inverse[W], const KwSliver *inversePivot,
                   const KwSliver *diagonal, KwLocal original) {
  const KwPanelSum *sum = &state->sum;
  const bool selects = !IsComplete(state) && !isinf(state->rule.threshold);
  KwSliver block[W];
  KwLocal count = 0;
  KwSliversTranspose(inverse, block);
  for (KwLocal k = W; k < sum->count; k++) {
    KwSliver scaled = {0};
    Multiply(&sum->value[k], block, &scaled);
    sum->value[k] = scaled *= *inversePivot;
    scaled *= scaled * *diagonal;
    state->kept.column[count] = sum->index[k];
    count += KwSliverTotal(&scaled) >
             (selects && k >= original ? state->rule.threshold * state->rule.diagonal[sum->index[k]] : 0);
  }
  state->kept.count = count;
  KwRowSumSort(&state->kept);
}

static PetscErrorCode Store(Elimination *state, KwLocal panel, const KwSliver inverse[W]) {
  PetscFunctionBegin;
  KwCholesky *factor = state->factor;
  const KwLocal count = W + state->kept.count;
  const int64_t start = factor->start[panel], end = factor->start[panel + 1] = start + count;
  PetscCall(KwArrayReserve(&factor->row, end));
  PetscCall(IsComplete(state) ? KwArrayReserve(&factor->value, end) : KwArrayReserve(&factor->single, end));
  if (!IsComplete(state)) PetscCall(PetscMalloc1(count, &state->sources[panel].values));
  KwSliver *value = IsComplete(state) ? factor->value.items + start : state->sources[panel].values;
  KwLocal *row = factor->row.items + start;
  for (KwLocal k = 0; k < count; k++) {
    row[k] = k < W ? panel * W + k : state->kept.column[k - W];
    value[k] = k < W ? inverse[k] : *state->sum.at[row[k]];
  }
  if (!IsComplete(state))
    for (KwLocal k = 0; k < count; k++)
      factor->single.items[start + k] = __builtin_convertvector(value[k], KwSingleSliver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorPanel(Elimination *state, KwLocal panel, KwFactorOutcome *outcome) {
  PetscFunctionBegin;
  KwSliver diagonal = {0}, inverse[W], *inversePivot = &state->factor->inversePivot[panel];
  LoadPanel(state, panel * W);
  const KwLocal original = state->sum.count;
  for (int c = 0; c < W; c++) diagonal[c] = fabs(state->sum.value[c][c]);
  const KwSliver least = (IsComplete(state) ? 0 : 1e-14) * diagonal;
  for (KwLocal next = state->waiting[panel]; next;) {
    const KwLocal from = next - 1;
    next = state->sources[from].next;
    PetscCall(Wait(state, from, Update(state, from, panel * W)));
  }
  if (state->work > state->rule.mostWork) *outcome = KW_TOO_DEAR;
  if (!FactorBlock(state->sum.value, &least, inverse, inversePivot)) *outcome = KW_PIVOT_FAILS;
  if (*outcome != KW_FACTORED) PetscFunctionReturn(PETSC_SUCCESS);
  Divide(state, inverse, inversePivot, &diagonal, original);
  PetscCall(Store(state, panel, inverse));
  PetscCall(Wait(state, panel, W));
  KwPanelSumClear(&state->sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCholeskyCreate(const KwUpperRows *matrix, KwFillRule rule, KwCholesky *factor,
                                KwFactorOutcome *outcome) {
  PetscFunctionBegin;
  const KwLocal panels = (matrix->rowCount + W - 1) / W, padded = panels * W;
  const size_t room = rule.expectedSlivers + padded;
  Elimination state = {.matrix = matrix, .rule = rule, .factor = factor};
  *factor = (KwCholesky){.panelCount = panels};
  PetscCall(PetscCalloc1((size_t)panels + 1, &factor->start));
  PetscCall(PetscMalloc1(panels, &factor->inversePivot));
  PetscCall(KwArrayReserve(&factor->row, room));
  PetscCall(IsComplete(&state) ? KwArrayReserve(&factor->value, room) : KwArrayReserve(&factor->single, room));
  PetscCall(PetscCalloc2(panels, &state.sources, panels, &state.waiting));
  PetscCall(PetscMalloc2(padded + 1, &state.columns, padded + 1, &state.values));
  PetscCall(KwPanelSumCreate(padded, &state.sum));
  PetscCall(KwRowSumCreate(padded, &state.kept));
  *outcome = KW_FACTORED;
  KwLocal panel = 0;
  for (; panel < panels && *outcome == KW_FACTORED; panel++) PetscCall(FactorPanel(&state, panel, outcome));
  for (KwLocal k = 0; k < panel; k++) PetscCall(PetscFree(state.sources[k].values));
  if (*outcome == KW_FACTORED && !IsComplete(&state)) {
    PetscCall(KwArrayTrim(&factor->row, factor->start[panels]));
    PetscCall(KwArrayTrim(&factor->single, factor->start[panels]));
  }
  PetscCall(PetscFree2(state.sources, state.waiting));
  PetscCall(PetscFree2(state.columns, state.values));
  PetscCall(KwPanelSumDestroy(&state.sum));
  PetscCall(KwRowSumDestroy(&state.kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCholeskyDestroy(KwCholesky *factor) {
  PetscFunctionBegin;
  PetscCall(PetscFree(factor->start));
  PetscCall(PetscFree(factor->inversePivot));
  PetscCall(PetscFree(factor->row.items));
  PetscCall(PetscFree(factor->value.items));
  PetscCall(PetscFree(factor->single.items));
  *factor = (KwCholesky){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
