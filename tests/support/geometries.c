#include "support/geometries.h"

#include "geometry/builder.h"
#include "support/harness.h"

enum {
  DEGREE = 3,
  MAX_SLABS = 3,
  MAX_BOXES = 8,
  MAX_INNER = 2,
  MAX_COUNT = DEGREE + 1 + MAX_INNER * DEGREE,
  MAX_POINTS = MAX_COUNT * MAX_COUNT * MAX_COUNT
};

/* The boxes that share an interval of one axis share its knots. */
typedef struct {
  double start, end;
  int count;
  double knots[MAX_COUNT + DEGREE + 1];
} Slab;

typedef struct {
  int size[KW_MAX_DIM];
  Slab slabs[KW_MAX_DIM][MAX_SLABS];
  double phase;
} Block;

static Slab RandomSlab(uint64_t *seed, const RandomGeometryOptions *options, double start) {
  Slab slab = {.start = start, .end = start + 0.75 + 0.75 * RandomReal(seed), .count = DEGREE + 1};
  const int inner = options->knotless ? 0 : RandomInt(seed, 0, options->dim == 3 ? 1 : MAX_INNER);
  for (int i = 0; i < inner; i++) {
    const double knot = (i + 0.7 + 0.6 * RandomReal(seed)) / (inner + 1);
    const int multiplicity = !options->smooth && RandomInt(seed, 0, 2) == 0 ? DEGREE : 1;
    for (int m = 0; m < multiplicity; m++) slab.knots[slab.count++] = knot;
  }
  for (int m = 0; m <= DEGREE; m++) slab.knots[slab.count + m] = 1;
  return slab;
}

/* Control points at the Greville abscissae give the affine map. */
static double Greville(const Slab *slab, int i) {
  double sum = 0;
  for (int k = 1; k <= DEGREE; k++) sum += slab->knots[i + k];
  return (1 - sum / DEGREE) * slab->start + sum / DEGREE * slab->end;
}

/* Moves a control point and gives its weight. Both depend on the place alone, so neighbours agree. */
static double Bend(int dim, double phase, double x[KW_MAX_DIM]) {
  const double flat[KW_MAX_DIM] = {x[0], x[1], x[2]};
  for (int c = 0; c < KW_MAX_DIM && c < dim; c++)
    x[c] += 0.12 * sin(1.5 * flat[(c + 1) % dim] + 0.5 * flat[c] + phase + c);
  return 1 + 0.2 * sin(flat[0] + 1.3 * flat[1] - 0.7 * flat[2] + phase);
}

static void AddBox(uint64_t *seed, const RandomGeometryOptions *options, const Block *block, int box,
                   KwGeometryBuilder builder) {
  const int dim = PetscMin(options->dim, KW_MAX_DIM);
  const int place[] = {box % block->size[0], box / block->size[0] % block->size[1],
                       box / block->size[0] / block->size[1]};
  int axis[] = {0, 1, 2};
  for (int d = dim - 1; d > 0 && !options->aligned; d--) {
    const int other = RandomInt(seed, 0, d), kept = axis[d];
    axis[d] = axis[other];
    axis[other] = kept;
  }
  double knots[KW_MAX_DIM][MAX_COUNT + DEGREE + 1], points[MAX_POINTS * KW_MAX_DIM], weights[MAX_POINTS];
  KwNurbsPatch patch = {.dim = dim, .spaceDim = dim, .pointCount = 1, .points = points, .weights = weights};
  const Slab *slab[KW_MAX_DIM];
  bool reversed[KW_MAX_DIM];
  for (int d = 0; d < dim; d++) {
    slab[d] = &block->slabs[axis[d]][place[axis[d]]];
    reversed[d] = RandomInt(seed, 0, 1);
    const int last = slab[d]->count + DEGREE;
    for (int i = 0; i <= last; i++) knots[d][i] = reversed[d] ? 1 - slab[d]->knots[last - i] : slab[d]->knots[i];
    patch.degree[d] = DEGREE;
    patch.knots[d] = knots[d];
    patch.knotCount[d] = last + 1;
    patch.pointCount *= slab[d]->count;
  }
  for (int n = 0; n < (int)patch.pointCount; n++) {
    double x[KW_MAX_DIM] = {0};
    for (int d = 0, rest = n; d < dim; rest /= slab[d++]->count) {
      const int i = rest % slab[d]->count;
      x[axis[d]] = Greville(slab[d], reversed[d] ? slab[d]->count - 1 - i : i);
    }
    weights[n] = options->curved ? Bend(dim, block->phase, x) : 1;
    for (int c = 0; c < dim; c++) points[n * dim + c] = x[c];
  }
  assert_ok(KwGeometryBuilderAddPatch(builder, &patch));
}

/* A random walk through faces, until it has seen the wanted number of boxes. */
static void ChooseBoxes(uint64_t *seed, const Block *block, int dim, int wanted, bool chosen[MAX_BOXES]) {
  int place[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) place[d] = RandomInt(seed, 0, block->size[d] - 1);
  while (wanted > 0) {
    bool *here = &chosen[place[0] + block->size[0] * (place[1] + block->size[1] * place[2])];
    wanted -= !*here;
    *here = true;
    const int d = RandomInt(seed, 0, dim - 1), next = place[d] + 2 * RandomInt(seed, 0, 1) - 1;
    if (next >= 0 && next < block->size[d]) place[d] = next;
  }
}

KwGeometry RandomGeometry(uint64_t *seed, RandomGeometryOptions options) {
  const int dim = options.dim;
  Block block = {.size = {dim == 3 ? 2 : 3, dim > 1 ? 2 : 1, dim > 2 ? 2 : 1}, .phase = 6 * RandomReal(seed)};
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < block.size[d]; i++)
      block.slabs[d][i] = RandomSlab(seed, &options, i ? block.slabs[d][i - 1].end : 0);
  const int boxes = block.size[0] * block.size[1] * block.size[2];
  const int most = options.maxPatches ? PetscMin(options.maxPatches, boxes) : boxes;
  bool chosen[MAX_BOXES] = {false};
  ChooseBoxes(seed, &block, dim, RandomInt(seed, PetscMin(most, dim), most), chosen);

  KwGeometryBuilder builder = NULL;
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  for (int box = 0; box < boxes; box++)
    if (chosen[box]) AddBox(seed, &options, &block, box, builder);
  assert_ok(KwGeometryBuilderClose(PETSC_SUCCESS, &builder, &geometry));
  return geometry;
}
