#include "support/lr_checks.h"
#include "support/harness.h"

/* A field, by its Bernstein coefficients on the cells of a space on one rank. */
typedef struct {
  KwSpace space;
  double *bernstein;
} Field;

static Field CreateField(KwSpace space, Vec coefficients) {
  Field field = {space, NULL};
  const double *values = NULL;
  assert_ok(PetscMalloc1(space->blocks->C.rowCount, &field.bernstein));
  assert_ok(VecGetArrayRead(coefficients, &values));
  KwSparseMultiply(&space->blocks->C, values, field.bernstein);
  assert_ok(VecRestoreArrayRead(coefficients, &values));
  return field;
}

static double FieldValue(const Field *field, KwLocal cell, const double local[2]) {
  const int *shape = field->space->blocks->shape;
  double basis[2][KW_MAX_ORDER], sum = 0;
  for (int d = 0; d < 2; d++) KwBernstein(shape[d] - 1, 0, local[d], 1 - local[d], basis[d]);
  for (int k = 0; k < shape[0] * shape[1]; k++)
    sum += field->bernstein[cell * shape[0] * shape[1] + k] * basis[0][k % shape[0]] * basis[1][k / shape[0]];
  return sum;
}

static Vec RandomVector(uint64_t *seed, KwSpace space) {
  Vec vector = NULL;
  double *values = NULL;
  assert_ok(KwSpaceCreateVector(space, &vector));
  assert_ok(VecGetArray(vector, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++) values[i] = RandomReal(seed);
  assert_ok(VecRestoreArray(vector, &values));
  return vector;
}

static bool Overlap(const KwLrBox *a, const KwLrBox *b, int direction) {
  return a->lower[direction] < b->upper[direction] && b->lower[direction] < a->upper[direction];
}

static bool Meet(const KwLrBox *a, const KwLrBox *b) {
  return a->patch == b->patch && Overlap(a, b, 0) && Overlap(a, b, 1);
}

/* On every cell, by a scan of all functions: their number, their sum, and the block's field. */
static void CheckCells(uint64_t *seed, KwSpace space, Vec coefficients, const Field *field) {
  const KwLrSpace *lr = KwLrOf(space);
  const KwLrMesh *mesh = &lr->mesh;
  const bool weighted = mesh->strategy == KW_LR_STRUCTURED;
  KwLrBox *supports = NULL;
  const double *values = NULL;
  assert_ok(VecGetArrayRead(coefficients, &values));
  assert_ok(PetscCalloc1(mesh->functions.count, &supports));
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++)
    if (KwLrIsAlive(mesh, f)) supports[f] = KwLrSupport(mesh, f);
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    const KwLrBox *box = KwLrLocalBox(space, cell);
    const double x = RandomReal(seed), local[2] = {x, RandomReal(seed)};
    double one = 0, value = 0;
    int count = 0;
    for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++) {
      if (!Meet(&supports[f], box)) continue;
      const double term = LrValue(mesh, f, box, local) * (weighted ? mesh->functions.items[f].weights.unity : 1);
      count++;
      one += term;
      value += term * values[lr->functionUnknown[f]];
    }
    if (!weighted) assert_int_equal(count, KwBlockSize(space->blocks));
    assert_close(one, 1, 1e-13);
    assert_close(FieldValue(field, cell, local), value, 1e-13);
  }
  for (size_t k = 0; k < space->blocks->C.value.count; k++) assert_true(space->blocks->C.value.items[k] > 0);
  assert_ok(PetscFree(supports));
  assert_ok(VecRestoreArrayRead(coefficients, &values));
}

static void FacePoint(KwSpace space, const KwFace *face, double t, double local[KW_MAX_DIM], double x[KW_MAX_DIM]) {
  KwCellBox box;
  KwSpaceGetCell(space, face->cell, &box);
  for (int d = 0; d < KW_MAX_DIM; d++) local[d] = face->from[d] + t * (face->to[d] - face->from[d]);
  const KwPatchPoint point = KwCellPoint(space->geometry, &box, local);
  KwGeometryEvaluate(space->geometry, &point, x, NULL);
}

/* Faces cover exactly the sides on interfaces and C0 lines, and the field does not jump there. */
static void CheckFaces(uint64_t *seed, KwSpace space, const Field *field) {
  const KwFace *faces = NULL;
  KwLocal count = 0;
  double(*covered)[4] = NULL;
  assert_ok(KwSpaceGetFaces(space, &count, &faces));
  assert_ok(PetscCalloc1(space->cellCount, &covered));
  for (KwLocal i = 0; i < count; i++) {
    const KwFace *face = &faces[i], *partner = &faces[face->partner.index];
    const int along = 1 - KwSideDirection(face->side);
    const double t = RandomReal(seed);
    double local[2][KW_MAX_DIM], x[2][KW_MAX_DIM];
    assert_int_equal(partner->partner.index, i);
    FacePoint(space, face, t, local[0], x[0]);
    FacePoint(space, partner, t, local[1], x[1]);
    assert_close(hypot(x[0][0] - x[1][0], x[0][1] - x[1][1]), 0, 1e-13);
    assert_close(FieldValue(field, face->cell, local[0]), FieldValue(field, partner->cell, local[1]), 1e-13);
    covered[face->cell][face->side] += fabs(face->to[along] - face->from[along]);
  }
  for (KwLocal cell = 0; cell < space->cellCount; cell++)
    for (int side = 0; side < 4; side++) {
      KwCellBox box;
      KwSpaceGetCell(space, cell, &box);
      const KwPatch *patch = &space->geometry->patches[box.patch];
      const int d = KwSideDirection(side), upper = KwSideIsUpper(side);
      const bool onBreak = (upper ? box.after : box.before)[d] == 0;
      const bool kinked =
          space->options.continuity[d] == 0 || (onBreak && patch->axis[d].smoothness[box.span[d] + upper] == 0);
      const bool expected = KwCellTouchesSide(space->geometry, &box, side) ? patch->side[side].patch >= 0 : kinked;
      assert_close(covered[cell][side], expected, 1e-14);
    }
  assert_ok(PetscFree(covered));
}

static void CheckRatio(KwLrKnot a, KwLrKnot b) {
  assert_true(a <= 2 * b && b <= 2 * a);
}

static void CheckGrading(KwSpace space) {
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    const KwLrBox *a = KwLrLocalBox(space, cell);
    CheckRatio(KwLrWidth(a, 0), KwLrWidth(a, 1));
    for (KwLocal other = 0; other < cell; other++) {
      const KwLrBox *b = KwLrLocalBox(space, other);
      for (int d = 0; d < 2 && a->patch == b->patch; d++)
        if ((a->upper[d] == b->lower[d] || a->lower[d] == b->upper[d]) && Overlap(a, b, 1 - d))
          for (int e = 0; e < 2; e++) CheckRatio(KwLrWidth(a, e), KwLrWidth(b, e));
    }
  }
  const KwFace *faces = NULL;
  KwLocal count = 0;
  assert_ok(KwSpaceGetFaces(space, &count, &faces));
  for (KwLocal i = 0; i < count; i++) {
    const KwFace *a = &faces[i], *b = &faces[a->partner.index];
    for (int e = 0; e < 2; e++)
      CheckRatio(KwLrWidth(KwLrLocalBox(space, a->cell), KwSideDirection(a->side) ^ e),
                 KwLrWidth(KwLrLocalBox(space, b->cell), KwSideDirection(b->side) ^ e));
  }
}

void CheckLrSpace(uint64_t *seed, KwSpace space) {
  Vec coefficients = RandomVector(seed, space);
  Field field = CreateField(space, coefficients);
  CheckCells(seed, space, coefficients, &field);
  CheckFaces(seed, space, &field);
  if (space->options.strategy == KW_LR_EFFECTIVE_GRADING) CheckGrading(space);
  assert_ok(PetscFree(field.bernstein));
  assert_ok(VecDestroy(&coefficients));
}

void CheckLrTransfer(uint64_t *seed, KwSpace coarse, KwSpace fine) {
  Mat K = NULL;
  Vec from = RandomVector(seed, coarse), to = RandomVector(seed, fine);
  assert_ok(KwSpaceCreateRefinementMatrix(coarse, fine, &K));
  assert_ok(MatMult(K, from, to));
  Field before = CreateField(coarse, from), after = CreateField(fine, to);
  for (KwLocal cell = 0; cell < fine->cellCount; cell++) {
    const KwLrBox *small = KwLrLocalBox(fine, cell);
    const KwLocal parent = KwLrOf(coarse)->nodeCell[KwLrLocate(&KwLrOf(coarse)->mesh, small->patch, small->lower)];
    const KwLrBox *large = KwLrLocalBox(coarse, parent);
    double local[2][2];
    for (int d = 0; d < 2; d++) {
      assert_true(small->upper[d] <= large->upper[d]);
      local[0][d] = RandomReal(seed);
      local[1][d] = (small->lower[d] - large->lower[d] + local[0][d] * KwLrWidth(small, d)) / KwLrWidth(large, d);
    }
    assert_close(FieldValue(&after, cell, local[0]), FieldValue(&before, parent, local[1]), 1e-13);
  }
  assert_ok(PetscFree(before.bernstein));
  assert_ok(PetscFree(after.bernstein));
  assert_ok(MatDestroy(&K));
  assert_ok(VecDestroy(&from));
  assert_ok(VecDestroy(&to));
}
