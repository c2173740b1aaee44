#include "kernel/box_image.h"

#include "kernel/inside.h"

/* Rounding errors grow by some thousand times in the bound of a lattice. */
static const double fewestDigits = 4e-12;

typedef struct {
  const KwCellBox *box;
  const double *net;
  bool rational;
  int spaceDim, dim; /* the latter of the lattice */
  int order[KW_MAX_DIM], count[KW_MAX_DIM];
} Map;

enum { ORDER = KW_MAX_GEOMETRY_DEGREE + 1 };

/* output[l][m][n] is the sum over k of table[m][k] input[l][k][n]. */
KW_SPECIALISED void ContractRows(const int N, int L, const int K, const int M, double table[][ORDER],
                                 const double *restrict input, double *restrict output) {
  for (int l = 0; l < L; l++, input += (ptrdiff_t)K * N)
    for (int m = 0; m < M; m++, output += N) {
      double sum[KW_LATTICE_SIDE * KW_LATTICE_SIDE];
      for (int n = 0; n < N; n++) sum[n] = table[m][0] * input[n];
      for (int k = 1; k < K; k++)
        for (int n = 0; n < N; n++) sum[n] += table[m][k] * input[k * N + n];
      for (int n = 0; n < N; n++) output[n] = sum[n];
    }
}

KW_SPECIALISED void ContractSum(int N, int L, const int K, int M, double table[][ORDER], const double *input,
                                double *output) {
  enum { SIDE = KW_LATTICE_SIDE };
  if (N == 1 && M == SIDE)
    ContractRows(1, L, K, SIDE, table, input, output);
  else if (N == 1)
    ContractRows(1, L, K, M, table, input, output);
  else if (N == SIDE)
    ContractRows(SIDE, L, K, M, table, input, output);
  else
    ContractRows(SIDE * SIDE, L, K, M, table, input, output);
}

static void Contract(int N, int L, int K, int M, double table[][ORDER], const double *input, double *output) {
  if (K == 1 && M == 1)
    memcpy(output, input, sizeof *output * L * N); /* beyond the dimension */
  else if (K == 2)
    ContractSum(N, L, 2, M, table, input, output);
  else if (K == 3)
    ContractSum(N, L, 3, M, table, input, output);
  else
    ContractSum(N, L, K, M, table, input, output);
}

static void Evaluate(const Map *map, const KwCellPart *part, KwBoxImage *image) {
  double tables[KW_MAX_DIM][KW_LATTICE_SIDE][ORDER], first[ORDER * ORDER * KW_LATTICE_SIDE],
      second[ORDER * KW_LATTICE_SIDE * KW_LATTICE_SIDE], weight[KW_LATTICE_ROOM];
  const int *order = map->order, *count = map->count, size = KwLatticeSize(map->dim);
  for (int i = 0; i < KW_MAX_DIM; i++)
    for (int k = 0; k < count[i]; k++) {
      const double step = (part->to[i] - part->from[i]) / (KW_LATTICE_SIDE - 1), width = map->box->width[i];
      const double t = map->box->before[i] + width * (part->from[i] + k * step),
                   complement = map->box->after[i] + width * (1 - part->to[i] + (count[i] - 1 - k) * step);
      tables[i][k][0] = complement;
      tables[i][k][1] = t;
      if (order[i] != 2) KwBernstein(order[i] - 1, 0, t, complement, tables[i][k]);
    }
  for (int r = map->spaceDim - !map->rational; r >= 0; r--) {
    double *x = r == map->spaceDim ? weight : image->x[r];
    Contract(1, order[2] * order[1], order[0], count[0], tables[0],
             map->net + (ptrdiff_t)r * order[0] * order[1] * order[2], first);
    Contract(count[0], order[2], order[1], count[1], tables[1], first, second);
    Contract(count[0] * count[1], 1, order[2], count[2], tables[2], second, x);
    if (r == map->spaceDim) continue;
    for (int k = 0; map->rational && k < size; k++) x[k] /= weight[k];
    for (int k = size; k % KW_KERNEL_WIDTH; k++) x[k] = x[size - 1];
    const bool multilinear = !map->rational && order[0] <= 2 && order[1] <= 2 && order[2] <= 2;
    image->range[r] = multilinear ? KwLatticeRange(map->dim, x) : KwLatticeBound(map->dim, x);
  }
  for (int r = map->spaceDim; r < KW_MAX_DIM; r++) {
    memset(image->x[r], 0, (size + KW_KERNEL_WIDTH - 1) * sizeof(double));
    image->range[r] = (KwInterval){0, 0};
  }
}

/* Four times the distance from a point of the lattice to the next one. */
static double Chord(const Map *map, const KwBoxImage *image, int point, int stride) {
  double square = 0;
  for (int r = 0; r < map->spaceDim; r++) square += PetscSqr(image->x[r][point + stride] - image->x[r][point]);
  return (KW_LATTICE_SIDE - 1) * sqrt(square);
}

/* The least length of the part in a direction, unless a side is collapsed. */
static double Length(const Map *map, const KwBoxImage *image, int direction) {
  const int stride = KwLatticeSize(direction);
  double shortest = INFINITY, longest = 0;
  for (int line = 0; line < KwLatticeSize(map->dim - 1); line += 2) {
    const double chord = Chord(map, image, line % stride + line / stride * stride * KW_LATTICE_SIDE, stride);
    shortest = PetscMin(shortest, chord);
    longest = PetscMax(longest, chord);
  }
  return PetscMax(shortest, longest / 10);
}

static bool HasDigits(const Map *map, const KwBoxImage *image, const KwCellPart *part, int i, int direction) {
  const KwCellBox *box = map->box;
  const double toEnd =
      PetscMin(box->before[i] + box->width[i] * part->to[i], box->after[i] + box->width[i] * (1 - part->from[i]));
  const int middle = KwLatticeSize(map->dim) / 2, stride = KwLatticeSize(direction);
  bool moves = false;
  for (int r = 0; r < map->spaceDim; r++)
    moves = moves || 2 * fabs(image->x[r][middle + stride] - image->x[r][middle - stride]) >
                         fewestDigits * KwIntervalMagnitude(image->range[r]);
  return moves && box->width[i] * (part->to[i] - part->from[i]) > fewestDigits * toEnd;
}

/* Moves the part's ends in one direction to where they keep the margin. Returns whether they moved. */
static bool KeepMargin(KwSpace space, const KwCellBox *box, bool singleCell, int i, double length, KwCellPart *part) {
  const double margin = length > 0 ? KW_INSIDE_MARGIN * space->geometry->tolerance / length : INFINITY;
  const KwInterval inside = KwInsideOfCell(space, box, i, margin, singleCell);
  const bool moves = part->from[i] < inside.lower || part->to[i] > inside.upper;
  part->from[i] = PetscClipInterval(part->from[i], inside.lower, inside.upper);
  part->to[i] = PetscClipInterval(part->to[i], inside.lower, inside.upper);
  return moves;
}

/* The length of the cell across one of its sides. */
static double Depth(KwSpace space, const KwCellBox *box, int side, const KwCellPart *part) {
  const int i = KwSideDirection(side);
  const double *breaks = space->geometry->patches[box->patch].axis[i].breaks + box->span[i];
  double middle[KW_MAX_DIM], jacobian[KW_MAX_DIM][KW_MAX_DIM];
  for (int j = 0; j < KW_MAX_DIM; j++) middle[j] = (part->from[j] + part->to[j]) / 2;
  const KwPatchPoint point = KwCellPoint(space->geometry, box, middle);
  KwGeometryEvaluate(space->geometry, &point, NULL, jacobian);
  return box->width[i] * (breaks[1] - breaks[0]) *
         sqrt(PetscSqr(jacobian[0][i]) + PetscSqr(jacobian[1][i]) + PetscSqr(jacobian[2][i]));
}

void KwMapPart(KwSpace space, const KwCellBox *box, bool singleCell, int side, const KwCellPart *part, bool switches,
               KwPartImage *image) {
  const KwPatch *patch = &space->geometry->patches[box->patch];
  Map map = {.box = box,
             .net = KwPatchBezier(space->geometry, patch, box->span),
             .rational = patch->rational,
             .spaceDim = space->geometry->spaceDim};
  KwCellPart placed = *part;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const bool across = side >= 0 && i == KwSideDirection(side);
    map.order[i] = patch->axis[i].degree + 1;
    map.count[i] = i < space->dim && !across ? KW_LATTICE_SIDE : 1;
    if (map.count[i] > 1) image->direction[map.dim++] = i;
    if (across) placed.from[i] = placed.to[i] = KwSideIsUpper(side);
  }
  Evaluate(&map, &placed, &image->images[0]);
  image->region = (KwRegion){.dim = map.dim, .image = &image->images[0]};
  image->along = NULL;
  image->measure = 1;
  bool moved = false;
  for (int d = 0; d < map.dim; d++) {
    const int i = image->direction[d];
    image->hasDigits[d] = HasDigits(&map, &image->images[0], part, i, d);
    image->measure *= Chord(&map, &image->images[0], KwLatticeSize(map.dim) / 2, KwLatticeSize(d));
    if (!switches) continue;
    const double length = Length(&map, &image->images[0], d) / (part->to[i] - part->from[i]);
    moved = KeepMargin(space, box, singleCell, i, length, &placed) || moved;
  }
  if (moved) Evaluate(&map, &placed, &image->images[1]);
  if (moved) image->region.inside = image->along = &image->images[1];
  if (side < 0 || !switches) return;
  (void)KeepMargin(space, box, singleCell, KwSideDirection(side), Depth(space, box, side, &placed), &placed);
  Evaluate(&map, &placed, &image->images[2]);
  image->region.inside = &image->images[2];
}
