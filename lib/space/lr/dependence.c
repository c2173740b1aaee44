/* Linear dependence among LR B-splines, decided by elimination modulo a prime, so with no tolerance.

   The functions on a cell span its polynomials. Where there are no more of them than that takes, none can be part of a
   relation, which leaves few to test. Relations come from knot insertion, so the integer coordinates serve as knots. */
#include "space/lr/lr.h"

#define PRIME 4294967291U

typedef struct {
  KwLocal function;
  uint32_t value;
} Entry;

/* Entries in descending order of function. */
typedef KW_ARRAY(Entry) Row;

typedef struct {
  const KwLrMesh *mesh;
  bool *open;  /* [function slots]: may be part of a relation */
  Row *pivots; /* [function slots]: a row that starts with a 1 there */
  Row row, spare;
  KwLrList found;
  uint64_t random;
} Elimination;

static uint32_t Times(uint64_t a, uint64_t b) {
  return (uint32_t)(a * b % PRIME);
}

static uint32_t Minus(uint64_t a, uint64_t b) {
  return (uint32_t)((a % PRIME + PRIME - b % PRIME) % PRIME);
}

static uint32_t Inverse(uint32_t a) {
  uint32_t result = 1;
  for (uint32_t exponent = PRIME - 2; exponent; exponent /= 2, a = Times(a, a))
    if (exponent % 2) result = Times(result, a);
  return result;
}

/* The polynomial that a B-spline is on the knot interval at `lower`, at any x: Cox and de Boor, in fractions. */
static uint32_t Evaluate(int degree, const KwLrKnot knots[], KwLrKnot lower, uint32_t x) {
  uint32_t top[KW_MAX_ORDER] = {0}, bottom[KW_MAX_ORDER] = {0};
  for (int i = 0; i <= degree; i++) {
    top[i] = knots[i] <= lower && lower < knots[i + 1];
    bottom[i] = 1;
  }
  for (int n = 1; n <= degree; n++)
    for (int i = 0; i + n <= degree; i++) {
      const uint32_t left = top[i] ? Times(bottom[i], Minus(knots[i + n], knots[i])) : 1;
      const uint32_t right = top[i + 1] ? Times(bottom[i + 1], Minus(knots[i + n + 1], knots[i + 1])) : 1;
      top[i] = Minus(Times(Times(top[i], Minus(x, knots[i])), right),
                     Times(Times(top[i + 1], Minus(x, knots[i + n + 1])), left));
      bottom[i] = Times(left, right);
    }
  return Times(top[0], Inverse(bottom[0]));
}

/* Takes the multiple of the pivot row off the row that clears its first entry. */
static PetscErrorCode Subtract(Elimination *state, const Row *pivot) {
  PetscFunctionBegin;
  const Row row = state->row;
  Row *result = &state->spare;
  result->count = 0;
  for (size_t i = 1, j = 1; i < row.count || j < pivot->count;) {
    const KwLocal own = i < row.count ? row.items[i].function : KW_LR_NONE;
    const KwLocal other = j < pivot->count ? pivot->items[j].function : KW_LR_NONE;
    Entry entry = {PetscMax(own, other), own >= other ? row.items[i++].value : 0};
    if (other >= own) entry.value = Minus(entry.value, Times(row.items[0].value, pivot->items[j++].value));
    if (entry.value && state->open[entry.function]) KwArrayAppend(result, entry);
  }
  state->row = *result;
  state->spare = row;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Eliminate(Elimination *state) {
  PetscFunctionBegin;
  while (state->row.count && state->pivots[state->row.items[0].function].count)
    PetscCall(Subtract(state, &state->pivots[state->row.items[0].function]));
  if (!state->row.count) PetscFunctionReturn(PETSC_SUCCESS);
  const Entry first = state->row.items[0];
  const uint32_t scale = Inverse(first.value);
  for (size_t i = 0; i < state->row.count; i++)
    KwArrayAppend(&state->pivots[first.function],
                  (Entry){state->row.items[i].function, Times(state->row.items[i].value, scale)});
  if (state->row.count == 1) state->open[first.function] = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint32_t Random(Elimination *state) {
  state->random = state->random * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)(state->random >> 32);
}

static int CompareDescending(const void *a, const void *b) {
  return *(const KwLocal *)b - *(const KwLocal *)a;
}

/* A relation vanishes at any point of the cell's polynomials. Once a random point says nothing new, no other does, but
   for a chance of about the degree over PRIME. */
static PetscErrorCode EliminateCell(Elimination *state, const KwLrBox *cell) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = state->mesh;
  PetscCall(KwLrFindFunctions(mesh, cell, &state->found));
  KwLocal *found = state->found.items;
  int count = 0;
  for (size_t i = 0; i < state->found.count; i++)
    if (state->open[found[i]]) found[count++] = found[i];
  qsort(found, count, sizeof *found, CompareDescending);
  for (bool informative = count > 0; informative;) {
    const uint32_t x = Random(state), y = Random(state);
    state->row.count = 0;
    for (int i = 0; i < count; i++) {
      if (!state->open[found[i]]) continue;
      const uint32_t value = Times(Evaluate(mesh->degree[0], KwLrKnots(mesh, found[i], 0), cell->lower[0], x),
                                   Evaluate(mesh->degree[1], KwLrKnots(mesh, found[i], 1), cell->lower[1], y));
      if (value) KwArrayAppend(&state->row, (Entry){found[i], value});
    }
    PetscCall(Eliminate(state));
    informative = state->row.count > 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrCountRelations(const KwLrMesh *mesh, const KwLocal cells[], KwLocal *count) {
  PetscFunctionBegin;
  const KwLocal slots = (KwLocal)mesh->functions.count;
  Elimination state = {.mesh = mesh};
  KwLrList overloaded = {0};
  PetscCall(PetscCalloc2(slots, &state.open, slots, &state.pivots));
  for (KwLocal f = 0; f < slots; f++) state.open[f] = KwLrIsAlive(mesh, f);
  for (KwLocal c = 0; c < mesh->cellCount; c++) {
    PetscCall(KwLrFindFunctions(mesh, KwLrNodeBox(mesh, cells[c]), &state.found));
    if ((int)state.found.count > (mesh->degree[0] + 1) * (mesh->degree[1] + 1))
      KwArrayAppend(&overloaded, cells[c]);
    else
      for (size_t i = 0; i < state.found.count; i++) state.open[state.found.items[i]] = false;
  }
  for (size_t i = 0; i < overloaded.count; i++)
    PetscCall(EliminateCell(&state, KwLrNodeBox(mesh, overloaded.items[i])));
  *count = 0;
  for (KwLocal f = 0; f < slots; f++) {
    *count += state.open[f] && !state.pivots[f].count;
    PetscCall(PetscFree(state.pivots[f].items));
  }
  PetscCall(PetscFree2(state.open, state.pivots));
  PetscCall(PetscFree(state.row.items));
  PetscCall(PetscFree(state.spare.items));
  PetscCall(PetscFree(state.found.items));
  PetscCall(PetscFree(overloaded.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
