#include "support/random_space.h"

#include "support/harness.h"

KwSpaceOptions RandomSpaceOptions(uint64_t *seed, KwSpaceType type, int mostDegree, bool perDirection) {
  KwSpaceOptions options = KwSpaceDefaults(type, 1);
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const bool fresh = i == 0 || perDirection;
    options.degree[i] = fresh ? RandomInt(seed, 1, mostDegree) : options.degree[0];
    const int lowered = RandomInt(seed, 0, 2) ? options.degree[i] - 1 : RandomInt(seed, 0, options.degree[i] - 1);
    options.continuity[i] = fresh ? lowered : options.continuity[0];
    options.cells[i] = fresh ? RandomInt(seed, 1, 2) : options.cells[0];
  }
  options.admissibility = (KwAdmissibilityType)RandomInt(seed, KW_ADMISSIBILITY_NONE, KW_ADMISSIBILITY_T);
  options.admissibilityClass = RandomInt(seed, 0, 2) ? 2 : 3;
  return options;
}

bool *RandomCellFlags(uint64_t *seed, KwSpace space) {
  enum { BALLS = 2 };
  KwGeometry geometry = space->geometry;
  double centre[BALLS][KW_MAX_DIM], radius[BALLS];
  for (int ball = 0; ball < BALLS; ball++) {
    KwPatchPoint point = {.patch = RandomInt(seed, 0, geometry->patchCount - 1)};
    for (int i = 0; i < space->dim; i++)
      point.parameter[i] = RandomInt(seed, 0, 1) ? RandomReal(seed) : RandomInt(seed, 0, 1);
    KwGeometryEvaluate(geometry, &point, centre[ball], NULL);
    radius[ball] = (0.1 + 0.2 * RandomReal(seed)) * geometry->diameter;
  }
  const uint64_t salt = RandomBits(seed);
  bool *flags = NULL;
  assert_ok(PetscCalloc1(space->cellCount, &flags));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    double x[KW_MAX_DIM];
    KwSpaceGetCell(space, cell, &box);
    const KwPatchPoint middle = KwCellPoint(geometry, &box, (const double[]){0.5, 0.5, 0.5});
    KwGeometryEvaluate(geometry, &middle, x, NULL);
    uint64_t hash = salt + (uint64_t)(int64_t)(1e9 * (x[0] + M_PI * x[1] + M_E * x[2]));
    flags[cell] = RandomInt(&hash, 0, 19) == 0;
    for (int ball = 0; ball < BALLS; ball++)
      flags[cell] |=
          hypot(hypot(x[0] - centre[ball][0], x[1] - centre[ball][1]), x[2] - centre[ball][2]) < radius[ball];
  }
  return flags;
}

void RefineRandomly(uint64_t *seed, int passes, KwSpace *space) {
  for (int pass = 0; pass < passes; pass++) {
    KwSpace refined = NULL;
    bool *flags = RandomCellFlags(seed, *space);
    assert_ok(KwSpaceRefine(*space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    assert_ok(PetscFree(flags));
    assert_ok(KwSpaceDestroy(space));
    *space = refined;
  }
  assert_ok(KwSpaceSetUp(*space));
}

KwSpace RandomSpace(int trial, uint64_t *seed) {
  static const int dims[] = {2, 3, 2, 1, 2}, mostDegree[] = {0, 8, 4, 2};
  const int dim = dims[trial % 5];
  const RandomGeometryOptions kind = {.dim = dim,
                                      .curved = trial % 3 == 0,
                                      .aligned = RandomInt(seed, 0, 2) == 0,
                                      .knotless = dim == 3 && RandomInt(seed, 0, 1),
                                      .maxPatches = dim == 3 && trial % 4 != 1 ? 2 : 4};
  KwGeometry geometry = RandomGeometry(seed, kind);
  KwSpaceOptions options =
      RandomSpaceOptions(seed, trial % 2 ? KW_SPACE_HB : KW_SPACE_THB, mostDegree[dim], kind.aligned);
  options.basis = trial / 2 % 3 == 2 ? KW_BASIS_SIMPLIFIED : KW_BASIS_STANDARD;
  options.subdivision = trial % 7 == 2 ? 3 : 2;
  options.rational = kind.curved && options.degree[0] >= 3 && options.degree[dim - 1] >= 3 && dim < 3;
  for (int i = 0; i < dim && (dim == 3 || options.subdivision == 3) && !kind.knotless; i++) options.cells[i] = 1;
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
  RefineRandomly(seed, (dim == 1 ? 5 : 5 - dim) - (options.subdivision == 3), &space);
  return space;
}

void DestroyWithGeometry(KwSpace *space) {
  KwGeometry geometry = (*space)->geometry;
  assert_ok(KwSpaceDestroy(space));
  assert_ok(KwGeometryDestroy(&geometry));
}

Vec RandomField(uint64_t *seed, KwSpace space) {
  Vec field = NULL;
  double *values = NULL;
  assert_ok(KwSpaceCreateVector(space, &field));
  uint64_t own = RandomBits(seed) ^ (uint64_t)space->dofs.first;
  assert_ok(VecGetArray(field, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++) values[i] = 2 * RandomReal(&own) - 1;
  assert_ok(VecRestoreArray(field, &values));
  return field;
}

Vec Prolong(KwSpace coarse, Vec field, KwSpace fine) {
  Mat K = NULL;
  Vec result = NULL;
  assert_ok(KwSpaceCreateRefinementMatrix(coarse, fine, &K));
  assert_ok(KwSpaceCreateVector(fine, &result));
  assert_ok(MatMult(K, field, result));
  assert_ok(MatDestroy(&K));
  return result;
}
