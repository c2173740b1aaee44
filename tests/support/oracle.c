#include "support/oracle.h"

#include "support/harness.h"

static void BuildAxis(KwSpace space, const KwPatchAxis *geometry, int i, int level, OracleAxis *axis) {
  const int degree = space->options.degree[i], continuity = space->options.continuity[i];
  const int perSpan =
      i < space->dim ? space->options.cells[i] * (int)PetscPowInt(space->options.subdivision, level) : 1;
  const int cells = axis->cellCount = geometry->spanCount * perSpan;
  assert_ok(
      PetscMalloc3(cells + 1, &axis->lines, (size_t)(cells + 1) * (degree + 1), &axis->knots, cells + 1, &axis->first));
  int count = 0;
  for (int line = 0; line <= cells; line++) {
    const int span = line / perSpan, inside = line % perSpan;
    const double *breaks = geometry->breaks + span;
    axis->lines[line] = inside ? breaks[0] + (breaks[1] - breaks[0]) * ((double)inside / perSpan) : breaks[0];
    const int smoothness = line == 0 || line == cells ? -1
                           : inside                   ? continuity
                                                      : PetscMin(continuity, geometry->smoothness[span]);
    for (int copy = smoothness; copy < degree; copy++) axis->knots[count++] = axis->lines[line];
    axis->first[line] = count - degree - 1;
  }
  axis->splineCount = count - degree - 1;
}

/* Splits a level's number of a cell or B-spline into patch and indices. */
static OracleCell Locate(const Oracle *oracle, int l, int number, bool spline) {
  const OraclePatch *patches = oracle->levels[l].patches;
  OracleCell cell = {.level = l, .patch = oracle->space->geometry->patchCount - 1};
  while (number < (spline ? patches[cell.patch].firstSpline : patches[cell.patch].firstCell)) cell.patch--;
  number -= spline ? patches[cell.patch].firstSpline : patches[cell.patch].firstCell;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int count = spline ? patches[cell.patch].axis[i].splineCount : patches[cell.patch].axis[i].cellCount;
    cell.index[i] = number % count;
    number /= count;
  }
  return cell;
}

OracleCell OracleCellAt(const Oracle *oracle, int level, int number) {
  return Locate(oracle, level, number, false);
}

int OracleCellNumber(const Oracle *oracle, const OracleCell *cell) {
  const OraclePatch *patch = &oracle->levels[cell->level].patches[cell->patch];
  return patch->firstCell + cell->index[0] +
         patch->axis[0].cellCount * (cell->index[1] + patch->axis[1].cellCount * cell->index[2]);
}

static int SplineNumber(const OraclePatch *patch, const int index[KW_MAX_DIM]) {
  return patch->firstSpline + index[0] +
         patch->axis[0].splineCount * (index[1] + patch->axis[1].splineCount * index[2]);
}

OracleCell OracleAncestor(const Oracle *oracle, OracleCell cell, int level) {
  for (; cell.level > level; cell.level--)
    for (int i = 0; i < KW_MAX_DIM; i++) cell.index[i] /= oracle->space->options.subdivision;
  return cell;
}

int OracleSplineOnCell(const Oracle *oracle, const OracleCell *cell, int a) {
  const OraclePatch *patch = &oracle->levels[cell->level].patches[cell->patch];
  int index[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    index[i] = patch->axis[i].first[cell->index[i]] + a % (oracle->space->options.degree[i] + 1);
    a /= oracle->space->options.degree[i] + 1;
  }
  return SplineNumber(patch, index);
}

typedef struct {
  int spline, patch, side;
  double x[KW_MAX_DIM];
} Anchor;

static int Root(const int glued[], int spline) {
  while (glued[spline] != spline) spline = glued[spline];
  return spline;
}

/* B-splines on the two sides of an interface are one function if their Greville points coincide in space. */
static void Glue(const Oracle *oracle, int l) {
  KwGeometry geometry = oracle->space->geometry;
  const OracleLevel *level = &oracle->levels[l];
  Anchor *anchors = NULL;
  int count = 0;
  assert_ok(PetscMalloc1((size_t)level->splineCount * KW_MAX_SIDES, &anchors));
  for (int spline = 0; spline < level->splineCount; spline++) {
    const OracleCell name = Locate(oracle, l, spline, true);
    const OracleAxis *axis = level->patches[name.patch].axis;
    level->glued[spline] = spline;
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (geometry->patches[name.patch].side[side].patch < 0 ||
          name.index[side / 2] != (side % 2 ? axis[side / 2].splineCount - 1 : 0))
        continue;
      KwPatchPoint greville = {.patch = name.patch};
      for (int i = 0; i < geometry->dim; i++) {
        for (int k = 1; k <= oracle->space->options.degree[i]; k++)
          greville.parameter[i] += axis[i].knots[name.index[i] + k];
        greville.parameter[i] /= oracle->space->options.degree[i];
      }
      anchors[count] = (Anchor){spline, name.patch, side, {0}};
      KwGeometryEvaluate(geometry, &greville, anchors[count++].x, NULL);
    }
  }
  for (const Anchor *a = anchors; a < anchors + count; a++) {
    const KwPatchSide *join = &geometry->patches[a->patch].side[a->side];
    for (const Anchor *b = anchors; b < a; b++) {
      if (b->patch != join->patch || b->side != join->side) continue;
      if (fabs(a->x[0] - b->x[0]) + fabs(a->x[1] - b->x[1]) + fabs(a->x[2] - b->x[2]) > 1e-9) continue;
      const int first = Root(level->glued, a->spline), second = Root(level->glued, b->spline);
      level->glued[PetscMax(first, second)] = PetscMin(first, second);
    }
  }
  for (int spline = 0; spline < level->splineCount; spline++) level->glued[spline] = Root(level->glued, spline);
  assert_ok(PetscFree(anchors));
}

static void BuildLevel(Oracle *oracle, int l) {
  KwGeometry geometry = oracle->space->geometry;
  OracleLevel *level = &oracle->levels[l];
  assert_ok(PetscCalloc1(geometry->patchCount, &level->patches));
  for (int p = 0; p < geometry->patchCount; p++) {
    OraclePatch *patch = &level->patches[p];
    for (int i = 0; i < KW_MAX_DIM; i++) BuildAxis(oracle->space, &geometry->patches[p].axis[i], i, l, &patch->axis[i]);
    patch->firstCell = level->cellCount;
    patch->firstSpline = level->splineCount;
    level->cellCount += patch->axis[0].cellCount * patch->axis[1].cellCount * patch->axis[2].cellCount;
    level->splineCount += patch->axis[0].splineCount * patch->axis[1].splineCount * patch->axis[2].splineCount;
  }
  assert_ok(PetscCalloc3(level->cellCount, &level->cellState, level->splineCount, &level->splineState,
                         level->splineCount, &level->glued));
  Glue(oracle, l);
}

/* The coefficient of a fine B-spline in a coarse one: a discrete B-spline, by its recurrence. */
static double DiscreteBSpline(const double coarse[], const double fine[], int degree) {
  double value[KW_MAX_ORDER] = {0};
  for (int j = 0; j <= degree; j++) value[j] = coarse[j] <= fine[0] && fine[0] < coarse[j + 1];
  for (int k = 1; k <= degree; k++)
    for (int j = 0; j + k <= degree; j++)
      value[j] =
          (value[j] != 0 ? (fine[k] - coarse[j]) / (coarse[j + k] - coarse[j]) * value[j] : 0) +
          (value[j + 1] != 0 ? (coarse[j + k + 1] - fine[k]) / (coarse[j + k + 1] - coarse[j + 1]) * value[j + 1] : 0);
  return value[0];
}

int OracleChildren(const Oracle *oracle, int l, int spline, int children[], double weights[]) {
  enum { MOST = 3 * KW_MAX_ORDER * KW_MAX_ORDER };
  const OracleCell name = Locate(oracle, l, spline, true);
  const OraclePatch *coarse = &oracle->levels[l].patches[name.patch],
                    *fine = &oracle->levels[l + 1].patches[name.patch];
  int found[KW_MAX_DIM] = {0}, index[KW_MAX_DIM][MOST], count = 0;
  double weight[KW_MAX_DIM][MOST];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int degree = oracle->space->options.degree[i];
    const double *knots = coarse->axis[i].knots + name.index[i];
    for (int k = name.index[i]; k < fine->axis[i].splineCount && fine->axis[i].knots[k] < knots[degree + 1]; k++) {
      weight[i][found[i]] =
          fine->axis[i].knots[k] < knots[0] ? 0 : DiscreteBSpline(knots, fine->axis[i].knots + k, degree);
      index[i][found[i]] = k;
      found[i] += weight[i][found[i]] != 0;
    }
  }
  assert_true(found[0] * found[1] * found[2] <= ORACLE_MOST_CHILDREN);
  for (int z = 0; z < found[2]; z++)
    for (int y = 0; y < found[1]; y++)
      for (int x = 0; x < found[0]; x++, count++) {
        children[count] = SplineNumber(fine, (const int[]){index[0][x], index[1][y], index[2][z]});
        weights[count] = weight[0][x] * weight[1][y] * weight[2][z];
      }
  return count;
}

static void Classify(Oracle *oracle, int l) {
  enum { ON_ABSENT = 1 << ORACLE_ABSENT, ON_ACTIVE = 1 << ORACLE_ACTIVE, CHILD = 8 };
  const OracleLevel *level = &oracle->levels[l];
  const bool simplified = l > 0 && oracle->space->options.basis == KW_BASIS_SIMPLIFIED;
  int *seen = NULL, children[ORACLE_MOST_CHILDREN];
  double weights[ORACLE_MOST_CHILDREN];
  assert_ok(PetscCalloc1(level->splineCount, &seen));
  for (int number = 0; number < level->cellCount; number++) {
    const OracleCell cell = OracleCellAt(oracle, l, number);
    for (int a = 0; a < oracle->splinesOnCell; a++)
      seen[level->glued[OracleSplineOnCell(oracle, &cell, a)]] |= 1 << level->cellState[number];
  }
  for (int parent = 0; simplified && parent < level[-1].splineCount; parent++) {
    if (level[-1].splineState[parent] != ORACLE_DEACTIVATED) continue;
    for (int k = OracleChildren(oracle, l - 1, parent, children, weights); k-- > 0;)
      seen[level->glued[children[k]]] |= CHILD;
  }
  for (int spline = 0; spline < level->splineCount; spline++) {
    const int flags = seen[level->glued[spline]];
    if (!(flags & ON_ABSENT) && (!simplified || flags & CHILD))
      level->splineState[spline] = flags & ON_ACTIVE ? ORACLE_ACTIVE : ORACLE_DEACTIVATED;
  }
  assert_ok(PetscFree(seen));
}

static void GatherCells(Oracle *oracle) {
  KwSpace space = oracle->space;
  oracle->cellCount = (int)space->globalCellCount;
  assert_ok(MPI_Scan(&space->cellCount, &oracle->firstLocalCell, 1, MPI_INT, MPI_SUM, space->comm));
  oracle->firstLocalCell -= space->cellCount;
  assert_ok(PetscCalloc1(oracle->cellCount, &oracle->cells));
  for (KwLocal k = 0; k < space->cellCount; k++) {
    KwCellBox box;
    OracleCell *cell = &oracle->cells[oracle->firstLocalCell + k];
    KwSpaceGetCell(space, k, &box);
    *cell = (OracleCell){.level = box.level, .patch = box.patch};
    for (int i = 0; i < space->dim; i++) cell->index[i] = (int)lround((box.span[i] + box.before[i]) / box.width[i]);
  }
  assert_ok(MPI_Allreduce(MPI_IN_PLACE, oracle->cells, oracle->cellCount * (int)(sizeof(OracleCell) / sizeof(int)),
                          MPI_INT, MPI_SUM, space->comm));
}

void OracleCreate(KwSpace space, Oracle *oracle) {
  const int *degree = space->options.degree;
  *oracle = (Oracle){.space = space,
                     .levelCount = space->levelCount,
                     .splinesOnCell = (degree[0] + 1) * (degree[1] + 1) * (degree[2] + 1)};
  assert_in_range(oracle->levelCount, 1, ORACLE_MOST_LEVELS);
  GatherCells(oracle);
  for (int l = 0; l < oracle->levelCount; l++) BuildLevel(oracle, l);
  double covered = 0;
  for (const OracleCell *cell = oracle->cells; cell < oracle->cells + oracle->cellCount; cell++) {
    covered += pow(space->options.subdivision, -space->dim * cell->level);
    for (int l = 0; l <= cell->level; l++) {
      const OracleCell ancestor = OracleAncestor(oracle, *cell, l);
      OracleState *state = &oracle->levels[l].cellState[OracleCellNumber(oracle, &ancestor)];
      assert_true(*state == ORACLE_ABSENT || (*state == ORACLE_DEACTIVATED && l < cell->level));
      *state = l < cell->level ? ORACLE_DEACTIVATED : ORACLE_ACTIVE;
    }
  }
  assert_close(covered, oracle->levels[0].cellCount, 1e-9);
  for (int l = 0; l < oracle->levelCount; l++) Classify(oracle, l);
}

void OracleDestroy(Oracle *oracle) {
  for (OracleLevel *level = oracle->levels; level < oracle->levels + oracle->levelCount; level++) {
    for (int p = 0; p < oracle->space->geometry->patchCount; p++)
      for (OracleAxis *axis = level->patches[p].axis; axis < level->patches[p].axis + KW_MAX_DIM; axis++)
        assert_ok(PetscFree3(axis->lines, axis->knots, axis->first));
    assert_ok(PetscFree3(level->cellState, level->splineState, level->glued));
    assert_ok(PetscFree(level->patches));
  }
  assert_ok(PetscFree(oracle->cells));
}

/* Flags the cells of level l - m + 1 in the neighbourhood of the flagged cells of level l. */
static void FlagNeighbourhood(const Oracle *oracle, int l, const bool split[], bool needed[]) {
  const KwSpaceOptions *options = &oracle->space->options;
  const int target = l - options->admissibilityClass + 1, k = target + (options->admissibility == KW_ADMISSIBILITY_T);
  const OracleLevel *level = &oracle->levels[k];
  bool *living = NULL;
  assert_ok(PetscCalloc1(level->splineCount, &living));
  for (int number = 0; number < oracle->levels[l].cellCount; number++) {
    if (!split[number]) continue;
    const OracleCell ancestor = OracleAncestor(oracle, OracleCellAt(oracle, l, number), k);
    for (int a = 0; a < oracle->splinesOnCell; a++)
      living[level->glued[OracleSplineOnCell(oracle, &ancestor, a)]] = true;
  }
  for (int number = 0; number < level->cellCount; number++) {
    const OracleCell cell = OracleCellAt(oracle, k, number), coarse = OracleAncestor(oracle, cell, target);
    for (int a = 0; a < oracle->splinesOnCell; a++)
      needed[OracleCellNumber(oracle, &coarse)] |= living[level->glued[OracleSplineOnCell(oracle, &cell, a)]];
  }
  assert_ok(PetscFree(living));
}

void OracleCloseMarks(const Oracle *oracle, bool marks[]) {
  const int gap = oracle->space->options.admissibilityClass - 1;
  for (int l = oracle->levelCount - 1; l >= gap && oracle->space->options.admissibility != KW_ADMISSIBILITY_NONE; l--) {
    bool *split = NULL, *needed = NULL;
    assert_ok(PetscCalloc2(oracle->levels[l].cellCount, &split, oracle->levels[l - gap].cellCount, &needed));
    for (int k = 0; k < oracle->cellCount; k++)
      if (oracle->cells[k].level == l) split[OracleCellNumber(oracle, &oracle->cells[k])] = marks[k];
    FlagNeighbourhood(oracle, l, split, needed);
    for (int k = 0; k < oracle->cellCount; k++)
      if (oracle->cells[k].level == l - gap) marks[k] |= needed[OracleCellNumber(oracle, &oracle->cells[k])];
    assert_ok(PetscFree2(split, needed));
  }
}

bool OracleIsAdmissible(const Oracle *oracle) {
  const int gap = oracle->space->options.admissibilityClass - 1;
  bool admissible = true;
  for (int l = gap; l < oracle->levelCount - 1 && oracle->space->options.admissibility != KW_ADMISSIBILITY_NONE; l++) {
    const OracleLevel *level = &oracle->levels[l], *coarse = level - gap;
    bool *split = NULL, *needed = NULL;
    assert_ok(PetscCalloc2(level->cellCount, &split, coarse->cellCount, &needed));
    for (int number = 0; number < level->cellCount; number++)
      split[number] = level->cellState[number] == ORACLE_DEACTIVATED;
    FlagNeighbourhood(oracle, l, split, needed);
    for (int number = 0; number < coarse->cellCount; number++)
      admissible &= !needed[number] || coarse->cellState[number] == ORACLE_DEACTIVATED;
    assert_ok(PetscFree2(split, needed));
  }
  return admissible;
}

bool OracleSameMesh(const Oracle *a, const Oracle *b) {
  return a->cellCount == b->cellCount && !memcmp(a->cells, b->cells, a->cellCount * sizeof *a->cells);
}
