/* One block for all local cells: Bernstein polynomials, with the weighted Bezier extraction as C. */
#include "space/lr/lr.h"
#include "spline/blossom.h"

/* A function on the cell at hand. */
typedef struct {
  KwLocal function, unknown;
  double weight, bernstein[2][KW_MAX_ORDER];
} Piece;

typedef struct {
  KwSpace space;
  KwLocal ownedCount;
  KW_ARRAY(PetscSFNode) ghosts;
  KwLrList found;
  KW_ARRAY(Piece) pieces;
} Builder;

/* The Bernstein coefficients of one B-spline on a part of one of its knot intervals. */
static void Extract(const KwLrAxis *axis, const KwLrKnot knots[], KwLrKnot lower, KwLrKnot upper, double bernstein[]) {
  const int degree = axis->degree;
  int interval = 0;
  while (knots[interval + 1] <= lower) interval++;
  double window[2 * KW_MAX_DEGREE], arguments[KW_MAX_DEGREE] = {0}, weights[KW_MAX_ORDER];
  for (int i = 0; i < 2 * degree; i++)
    window[i] = KwLrAxisDistance(axis, lower, knots[PetscClipInterval(interval - degree + 1 + i, 0, degree + 1)]);
  for (int j = 0; j <= degree; j++) {
    if (j) arguments[j - 1] = KwLrAxisDistance(axis, lower, upper);
    KwBlossom(degree, window, arguments, weights);
    bernstein[j] = weights[degree - interval];
  }
}

/* The functions on a cell share few knot vectors, so most are copied from an earlier one. */
static void ExtractPiece(const KwLrMesh *mesh, const KwLrBox *cell, Piece pieces[], size_t index, int direction) {
  const KwLrKnot *knots = KwLrKnots(mesh, pieces[index].function, direction);
  const size_t size = (mesh->degree[direction] + 2) * sizeof *knots;
  double *bernstein = pieces[index].bernstein[direction];
  for (size_t i = index; i-- > 0;) {
    const KwLrKnot *earlier = KwLrKnots(mesh, pieces[i].function, direction);
    if (earlier[0] != knots[0] || memcmp(earlier, knots, size) != 0) continue;
    memcpy(bernstein, pieces[i].bernstein[direction], sizeof pieces[i].bernstein[direction]);
    return;
  }
  Extract(&mesh->axes[cell->patch][direction], knots, cell->lower[direction], cell->upper[direction], bernstein);
}

static PetscErrorCode MakeLocal(Builder *builder, KwLocal function) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(builder->space);
  const KwLocal unknown = lr->functionUnknown[function];
  if (lr->localUnknown[unknown] != KW_LR_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  const int owner = KwLrOwner(builder->space, lr->firstUnknown, unknown);
  lr->localUnknown[unknown] = builder->ownedCount + (KwLocal)builder->ghosts.count;
  KwArrayAppend(&builder->ghosts, (PetscSFNode){owner, unknown - lr->firstUnknown[owner]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLocal LocalUnknown(KwSpace space, KwLocal function) {
  return KwLrOf(space)->localUnknown[KwLrOf(space)->functionUnknown[function]];
}

/* In the order of their local unknowns. */
static PetscErrorCode GatherPieces(Builder *builder, const KwLrBox *cell) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &KwLrOf(builder->space)->mesh;
  PetscCall(KwLrFindFunctions(mesh, cell, &builder->found));
  KwLocal *found = builder->found.items;
  for (size_t i = 0; i < builder->found.count; i++) {
    const KwLocal function = found[i];
    PetscCall(MakeLocal(builder, function));
    size_t place = i;
    for (; place && LocalUnknown(builder->space, found[place - 1]) > LocalUnknown(builder->space, function); place--)
      found[place] = found[place - 1];
    found[place] = function;
  }
  PetscCall(KwArrayReserve(&builder->pieces, builder->found.count));
  builder->pieces.count = builder->found.count;
  for (size_t i = 0; i < builder->found.count; i++) {
    Piece *piece = &builder->pieces.items[i];
    piece->function = found[i];
    piece->unknown = LocalUnknown(builder->space, found[i]);
    piece->weight = mesh->functions.items[found[i]].weights.unity;
    for (int d = 0; d < 2; d++) ExtractPiece(mesh, cell, builder->pieces.items, i, d);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendRow(const Builder *builder, int i, int j, KwSparse *C) {
  PetscFunctionBegin;
  const size_t start = C->column.count;
  PetscCall(KwArrayReserve(&C->column, start + builder->pieces.count));
  PetscCall(KwArrayReserve(&C->value, start + builder->pieces.count));
  size_t end = start;
  for (size_t k = 0; k < builder->pieces.count; k++) {
    const Piece *piece = &builder->pieces.items[k];
    const double value = piece->weight * piece->bernstein[0][i] * piece->bernstein[1][j];
    if (value == 0) continue;
    /* In a patch that meets itself, two pieces of one unknown can share a cell. */
    if (end > start && C->column.items[end - 1] == piece->unknown) {
      C->value.items[end - 1] += value;
      continue;
    }
    C->column.items[end] = piece->unknown;
    C->value.items[end++] = value;
  }
  C->column.count = C->value.count = end;
  PetscCall(KwSparseEndRow(C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillBlock(Builder *builder, KwBlock *block) {
  PetscFunctionBegin;
  const KwSpace space = builder->space;
  *block = (KwBlock){.side = -1,
                     .shape = {space->options.degree[0] + 1, space->options.degree[1] + 1, 1},
                     .cellCount = space->cellCount};
  const KwLocal rows = space->cellCount * KwBlockSize(block);
  PetscCall(PetscMalloc1(space->cellCount, &block->cell));
  PetscCall(PetscMalloc1(rows, &block->function));
  /* Room for full rows: pages that stay unwritten cost nothing, but growing would copy. */
  PetscCall(KwSparseCreate(rows, (size_t)rows * KwBlockSize(block), &block->C));
  for (KwLocal row = 0; row < rows; row++) block->function[row] = row;
  for (KwLocal c = 0; c < space->cellCount; c++) {
    block->cell[c] = c;
    PetscCall(GatherPieces(builder, KwLrLocalBox(space, c)));
    for (int j = 0; j < block->shape[1]; j++)
      for (int i = 0; i < block->shape[0]; i++) PetscCall(AppendRow(builder, i, j, &block->C));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrCreateBlock(KwSpace space) {
  PetscFunctionBegin;
  KwLrSpace *lr = KwLrOf(space);
  const int rank = KwRank(space->comm), ranks = KwRankCount(space->comm);
  const int64_t mostRows = (space->globalCellCount / ranks + 1) * (lr->mesh.degree[0] + 1) * (lr->mesh.degree[1] + 1);
  PetscCheck(mostRows < INT32_MAX, space->comm, KW_ERR_FAILED,
             "this LR space has too many cells for each rank; use more ranks");
  const KwLocal first = lr->firstUnknown[rank], end = lr->firstUnknown[rank + 1];
  Builder builder = {.space = space, .ownedCount = end - first};
  PetscCall(PetscMalloc1(lr->firstUnknown[ranks], &lr->localUnknown));
  for (KwLocal u = 0; u < lr->firstUnknown[ranks]; u++)
    lr->localUnknown[u] = u >= first && u < end ? u - first : KW_LR_NONE;
  if (space->cellCount) {
    PetscCall(PetscNew(&space->blocks));
    space->blockCount = 1;
    PetscCall(FillBlock(&builder, space->blocks));
  }
  PetscCall(KwDofMapCreate(space->comm, builder.ownedCount, (KwLocal)builder.ghosts.count, builder.ghosts.items,
                           &space->dofs));
  PetscCall(PetscFree(builder.found.items));
  PetscCall(PetscFree(builder.pieces.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The functions on a cell are a basis of its polynomials, and Marsden's identity holds for them. */
PetscErrorCode KwLrListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms) {
  PetscFunctionBegin;
  KwLrSpace *lr = KwLrOf(space);
  const KwLrBox *box = KwLrLocalBox(space, cell);
  PetscCall(KwLrFindFunctions(&lr->mesh, box, &lr->scratch));
  PetscCall(KwArrayReserve(blossoms, lr->scratch.count));
  blossoms->count = lr->scratch.count;
  for (size_t k = 0; k < blossoms->count; k++) blossoms->items[k].unknown = LocalUnknown(space, lr->scratch.items[k]);
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &lr->mesh.axes[box->patch][d];
    const double width = KwLrAxisDistance(axis, box->lower[d], box->upper[d]);
    for (size_t k = 0; k < blossoms->count; k++)
      for (int n = 0; n < axis->degree; n++)
        blossoms->items[k].arguments[d][n] =
            KwLrAxisDistance(axis, box->lower[d], KwLrKnots(&lr->mesh, lr->scratch.items[k], d)[n + 1]) / width;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
