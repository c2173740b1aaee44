#include "support/oracle_basis.h"

#include "operator/assemble.h"
#include "support/harness.h"

static void AddShare(OracleShares *shares, int function, double weight) {
  for (size_t k = 0; k < shares->count; k++) {
    if (shares->items[k].function != function) continue;
    shares->items[k].weight += weight;
    return;
  }
  assert_ok(KwArrayReserve(shares, shares->count + 1));
  shares->items[shares->count++] = (OracleShare){function, weight};
}

void OracleBasisCreate(const Oracle *oracle, OracleBasis *basis) {
  int children[ORACLE_MOST_CHILDREN];
  double weights[ORACLE_MOST_CHILDREN];
  *basis = (OracleBasis){.oracle = oracle};
  for (int l = 0; l < oracle->levelCount; l++) {
    const OracleLevel *level = &oracle->levels[l];
    assert_ok(PetscCalloc1(level->splineCount, &basis->shares[l]));
    OracleShares *shares = basis->shares[l];
    for (int spline = 0; spline < level->splineCount; spline++) {
      if (level->splineState[spline] != ORACLE_ACTIVE) continue;
      const bool fresh = level->glued[spline] == spline;
      AddShare(&shares[spline], fresh ? (int)basis->functions.count : shares[level->glued[spline]].items[0].function,
               1);
      assert_ok(KwArrayReserve(&basis->functions, basis->functions.count + 1));
      if (fresh) basis->functions.items[basis->functions.count++] = (OracleFunction){l, spline};
    }
    for (int parent = 0; l > 0 && parent < level[-1].splineCount; parent++) {
      const OracleShares *inherited = &basis->shares[l - 1][parent];
      for (int k = inherited->count ? OracleChildren(oracle, l - 1, parent, children, weights) : 0; k-- > 0;) {
        if (oracle->space->options.type == KW_SPACE_THB && level->splineState[children[k]] != ORACLE_ABSENT) continue;
        for (size_t j = 0; j < inherited->count; j++)
          AddShare(&shares[children[k]], inherited->items[j].function, weights[k] * inherited->items[j].weight);
      }
    }
  }
}

void OracleBasisDestroy(OracleBasis *basis) {
  for (int l = 0; l < basis->oracle->levelCount; l++) {
    for (int spline = 0; spline < basis->oracle->levels[l].splineCount; spline++)
      assert_ok(PetscFree(basis->shares[l][spline].items));
    assert_ok(PetscFree(basis->shares[l]));
  }
  assert_ok(PetscFree(basis->functions.items));
}

OraclePoint OraclePointCreate(const OracleBasis *basis) {
  const size_t n = basis->functions.count;
  OraclePoint point = {0};
  assert_ok(PetscCalloc4(n, &point.function, n, &point.value, n, &point.gradient, n, &point.place));
  return point;
}

void OraclePointDestroy(OraclePoint *point) {
  assert_ok(PetscFree4(point->function, point->value, point->gradient, point->place));
}

/* Value and slope at t of the B-spline with these knots, as a polynomial on the interval that starts at `start`. */
static void CoxDeBoor(const double knots[], int degree, double start, double t, double result[2]) {
  double value[KW_MAX_ORDER] = {0};
  result[1] = 0;
  for (int j = 0; j <= degree; j++) value[j] = knots[j] <= start && start < knots[j + 1];
  for (int k = 1; k <= degree; k++)
    for (int j = 0; j + k <= degree; j++) {
      const double left = knots[j + k] > knots[j] ? value[j] / (knots[j + k] - knots[j]) : 0;
      const double right = knots[j + k + 1] > knots[j + 1] ? value[j + 1] / (knots[j + k + 1] - knots[j + 1]) : 0;
      value[j] = (t - knots[j]) * left + (knots[j + k + 1] - t) * right;
      result[1] = k * (left - right);
    }
  result[0] = value[0];
}

/* The geometry's weight function, then its derivatives by the parameters. */
static void WeightFunction(KwGeometry geometry, const KwPatchPoint *at, const double start[KW_MAX_DIM],
                           double w[1 + KW_MAX_DIM]) {
  const KwPatch *patch = &geometry->patches[at->patch];
  double table[KW_MAX_DIM][KW_MAX_ORDER][2] = {0}, knots[2 * KW_MAX_ORDER] = {0};
  int span[KW_MAX_DIM] = {0};
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int degree = patch->axis[i].degree;
    while (patch->axis[i].breaks[span[i] + 1] <= start[i]) span[i]++;
    for (int k = 0; k < 2 * degree + 2; k++) knots[k] = patch->axis[i].breaks[span[i] + (k > degree)];
    for (int a = 0; a <= degree; a++) CoxDeBoor(knots + a, degree, start[i], at->parameter[i], table[i][a]);
  }
  const double *weights = KwPatchBezier(geometry, patch, span) + (size_t)geometry->spaceDim * KwPatchBezierSize(patch);
  const int nx = patch->axis[0].degree + 1, ny = patch->axis[1].degree + 1;
  for (int d = 0; d <= KW_MAX_DIM; d++) {
    w[d] = 0;
    for (int k = 0; k < KwPatchBezierSize(patch); k++)
      w[d] += weights[k] * table[0][k % nx][d == 1] * table[1][k / nx % ny][d == 2] * table[2][k / nx / ny][d == 3];
  }
}

/* Returns the determinant. Beyond the dimension the matrix counts as the identity. */
static double Invert(int dim, double m[KW_MAX_DIM][KW_MAX_DIM], double inverse[KW_MAX_DIM][KW_MAX_DIM]) {
  for (int i = dim; i < KW_MAX_DIM; i++) m[i][i] = 1;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      inverse[j][i] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                      m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  const double determinant = m[0][0] * inverse[0][0] + m[0][1] * inverse[1][0] + m[0][2] * inverse[2][0];
  for (int k = 0; k < 9; k++) inverse[k / 3][k % 3] /= determinant;
  return determinant;
}

static void AddSpline(const OracleShares *shares, double value, const double gradient[KW_MAX_DIM], OraclePoint *point) {
  for (size_t k = 0; k < shares->count; k++) {
    int *place = &point->place[shares->items[k].function];
    if (*place >= point->count || point->function[*place] != shares->items[k].function) {
      *place = point->count++;
      point->function[*place] = shares->items[k].function;
      point->value[*place] = 0;
      memset(point->gradient[*place], 0, sizeof *point->gradient);
    }
    point->value[*place] += shares->items[k].weight * value;
    for (int r = 0; r < KW_MAX_DIM; r++) point->gradient[*place][r] += shares->items[k].weight * gradient[r];
  }
}

void OracleEvaluate(const OracleBasis *basis, const OracleCell *cell, const double local[KW_MAX_DIM],
                    OraclePoint *point) {
  KwSpace space = basis->oracle->space;
  const int *degree = space->options.degree;
  double table[KW_MAX_DIM][KW_MAX_ORDER][2] = {0}, start[KW_MAX_DIM], jacobian[KW_MAX_DIM][KW_MAX_DIM],
         inverse[KW_MAX_DIM][KW_MAX_DIM];
  double w[1 + KW_MAX_DIM] = {1};
  KwPatchPoint at = {.patch = cell->patch};
  point->count = 0;
  point->volume = 1;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const OracleAxis *axis = &basis->oracle->levels[cell->level].patches[cell->patch].axis[i];
    const double width = axis->lines[cell->index[i] + 1] - axis->lines[cell->index[i]];
    start[i] = axis->lines[cell->index[i]];
    at.parameter[i] = start[i] + local[i] * width;
    point->volume *= width;
    for (int a = 0; a <= degree[i]; a++)
      CoxDeBoor(axis->knots + axis->first[cell->index[i]] + a, degree[i], start[i], at.parameter[i], table[i][a]);
  }
  KwGeometryEvaluate(space->geometry, &at, point->x, jacobian);
  point->volume *= fabs(Invert(space->dim, jacobian, inverse));
  if (space->options.rational) WeightFunction(space->geometry, &at, start, w);
  for (int a = 0; a < basis->oracle->splinesOnCell; a++) {
    const double *x = table[0][a % (degree[0] + 1)], *y = table[1][a / (degree[0] + 1) % (degree[1] + 1)],
                 *z = table[2][a / (degree[0] + 1) / (degree[1] + 1)];
    const double value = x[0] * y[0] * z[0] / w[0];
    double gradient[KW_MAX_DIM] = {0};
    for (int i = 0; i < space->dim; i++)
      for (int r = 0; r < space->dim; r++)
        gradient[r] += (x[i == 0] * y[i == 1] * z[i == 2] - value * w[1 + i]) / w[0] * inverse[i][r];
    AddSpline(&basis->shares[cell->level][OracleSplineOnCell(basis->oracle, cell, a)], value, gradient, point);
  }
}

void OracleIntegrate(const OracleBasis *basis, void (*visit)(void *context, const OraclePoint *point, double weight),
                     void *context) {
  KwSpace space = basis->oracle->space;
  double nodes[KW_MAX_DIM][KW_MAX_QUADRATURE], weights[KW_MAX_DIM][KW_MAX_QUADRATURE];
  int n[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    n[i] = space->options.quadrature && i < space->dim ? space->options.quadrature : space->options.degree[i] + 1;
    KwGaussRule(n[i], nodes[i], weights[i]);
  }
  OraclePoint point = OraclePointCreate(basis);
  for (int k = 0; k < basis->oracle->cellCount; k++)
    for (int q = 0; q < n[0] * n[1] * n[2]; q++) {
      const int x = q % n[0], y = q / n[0] % n[1], z = q / n[0] / n[1];
      OracleEvaluate(basis, &basis->oracle->cells[k], (const double[]){nodes[0][x], nodes[1][y], nodes[2][z]}, &point);
      visit(context, &point, point.volume * weights[0][x] * weights[1][y] * weights[2][z]);
    }
  OraclePointDestroy(&point);
}

double *GatherVector(Vec vector) {
  PetscInt size = 0, first = 0, end = 0;
  const double *owned = NULL;
  double *all = NULL;
  assert_ok(VecGetSize(vector, &size));
  assert_ok(VecGetOwnershipRange(vector, &first, &end));
  assert_ok(PetscCalloc1(size, &all));
  assert_ok(VecGetArrayRead(vector, &owned));
  for (PetscInt i = first; i < end; i++) all[i] = owned[i - first];
  assert_ok(VecRestoreArrayRead(vector, &owned));
  assert_ok(MPI_Allreduce(MPI_IN_PLACE, all, (int)size, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)vector)));
  return all;
}

static void AddFingerprints(void *context, const OraclePoint *point, double weight) {
  const double f = exp(0.3719 * point->x[0] + 0.6173 * point->x[1] + 0.8317 * point->x[2]);
  for (int k = 0; k < point->count; k++) ((double *)context)[point->function[k]] += weight * f * point->value[k];
}

void OracleMatchUnknowns(OracleBasis *basis) {
  KwSpace space = basis->oracle->space;
  const PetscInt n = (PetscInt)basis->functions.count;
  KwCoefficient function = NULL;
  Vec load = NULL;
  assert_ok(KwCoefficientCreateFromText("fingerprint", "exp(0.3719*x + 0.6173*y + 0.8317*z)", &function));
  assert_ok(KwAssembleMass(space, function, 0, NULL, &load));
  assert_int_equal(space->dofs.globalCount, n);
  double *theirs = GatherVector(load), *ours = NULL;
  PetscInt *unknown = NULL, *own = NULL, *unknownOf = NULL;
  OracleFunction *functions = NULL;
  assert_ok(PetscCalloc5(n, &ours, n, &unknown, n, &own, n, &unknownOf, n, &functions));
  OracleIntegrate(basis, AddFingerprints, ours);
  for (PetscInt k = 0; k < n; k++) unknown[k] = own[k] = k;
  assert_ok(PetscSortRealWithArrayInt(n, theirs, unknown));
  assert_ok(PetscSortRealWithArrayInt(n, ours, own));
  for (PetscInt k = 0; k < n; k++) {
    assert_close(theirs[k], ours[k], 1e-11 * ours[k]);
    unknownOf[own[k]] = unknown[k];
    functions[unknown[k]] = basis->functions.items[own[k]];
  }
  assert_ok(PetscArraycpy(basis->functions.items, functions, n));
  for (int l = 0; l < basis->oracle->levelCount; l++)
    for (OracleShares *shares = basis->shares[l]; shares < basis->shares[l] + basis->oracle->levels[l].splineCount;
         shares++)
      for (size_t k = 0; k < shares->count; k++) shares->items[k].function = (int)unknownOf[shares->items[k].function];
  assert_ok(PetscFree5(ours, unknown, own, unknownOf, functions));
  assert_ok(PetscFree(theirs));
  assert_ok(VecDestroy(&load));
  assert_ok(KwCoefficientDestroy(&function));
}

int OracleLevelSpan(const OracleBasis *basis) {
  OraclePoint point = OraclePointCreate(basis);
  int widest = 0;
  for (int k = 0; k < basis->oracle->cellCount; k++) {
    int lowest = INT_MAX, highest = 0;
    OracleEvaluate(basis, &basis->oracle->cells[k], (const double[]){0.5, 0.5, 0.5}, &point);
    for (int j = 0; j < point.count; j++) {
      lowest = PetscMin(lowest, basis->functions.items[point.function[j]].level);
      highest = PetscMax(highest, basis->functions.items[point.function[j]].level);
    }
    widest = PetscMax(widest, highest - lowest + 1);
  }
  OraclePointDestroy(&point);
  return widest;
}
