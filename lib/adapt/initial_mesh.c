#include "adapt/initial_mesh.h"

#include "adapt/capacity.h"
#include "adapt/digits.h"
#include "geometry/net.h"
#include "kernel/batch.h"

/* Gathers the cells' centres, and evaluates the formula on many at once. */
static PetscErrorCode SelectByFormula(KwSpace space, const KwRefineRule *rule, KwFault *fault, bool selected[]) {
  PetscFunctionBegin;
  enum { CHUNK = 256 };
  double storage[KW_VARIABLE_COUNT][CHUNK] = {0}, values[CHUNK];
  const double *variables[KW_VARIABLE_COUNT];
  for (int v = 0; v < KW_VARIABLE_COUNT; v++) variables[v] = storage[v];
  KwBatch batch;
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}}, &batch));
  for (KwLocal first = 0, count = 0; first < space->cellCount; first += count) {
    for (count = 0; count + KW_LANES <= CHUNK && first + count < space->cellCount;) {
      KwBatchLoad(&batch, NULL, first + count);
      for (int lane = 0; lane < batch.used; lane++, count++) {
        const KwPatchPoint centre = KwCellPoint(space->geometry, &batch.box[lane], (const double[]){0.5, 0.5, 0.5});
        for (int i = 0; i < KW_MAX_DIM; i++) {
          storage[KW_VARIABLE_X + i][count] = batch.x[i].value[0][lane];
          storage[KW_VARIABLE_U + i][count] = centre.parameter[i];
        }
        storage[KW_VARIABLE_PATCH][count] = centre.patch;
        storage[KW_VARIABLE_LEVEL][count] = batch.box[lane].level;
      }
    }
    PetscCall(KwFormulaEvaluate(rule->where, count, variables, values));
    for (KwLocal k = 0; k < count; k++) {
      selected[first + k] = values[k] != 0;
      const double x[] = {storage[KW_VARIABLE_X][k], storage[KW_VARIABLE_Y][k], storage[KW_VARIABLE_Z][k]};
      if (isnan(values[k]))
        KwFaultNote(fault, KW_ERR_INPUT, "%s: `where` is NaN at %s", rule->name,
                    KwFormatPoint(space->geometry, x).text);
    }
  }
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cells that only touch the box are left out, unless it has no width in that direction. */
static bool Overlaps(double low, double high, double boxLow, double boxHigh, double tolerance) {
  const double slack = high == low ? tolerance : fmin(tolerance, 1e-3 * (high - low));
  if (boxHigh - boxLow <= 2 * slack || high == low) return low - slack <= boxHigh && high + slack >= boxLow;
  return low + slack < boxHigh && high - slack > boxLow;
}

/* A cell counts with the bounding box of its corners, its centre and the middles of its sides. */
static PetscErrorCode SelectByBox(KwSpace space, const KwRefineRule *rule, bool selected[]) {
  PetscFunctionBegin;
  KwBatch batch;
  PetscCall(KwBatchCreate(space, (KwRule){.count = {3, 3, 3}, .equispaced = true}, &batch));
  for (KwLocal first = 0; first < space->cellCount; first += batch.used) {
    KwBatchLoad(&batch, NULL, first);
    for (int r = 0; r < batch.spaceDim; r++) {
      KwLanes high = batch.x[r].value[0], minusLow = -high;
      for (int q = 1; q < batch.pointCount; q++) {
        high = KwLanesMax(high, batch.x[r].value[q]);
        minusLow = KwLanesMax(minusLow, -batch.x[r].value[q]);
      }
      for (int lane = 0; lane < batch.used; lane++)
        selected[first + lane] =
            (r == 0 || selected[first + lane]) &&
            Overlaps(-minusLow[lane], high[lane], rule->lower[r], rule->upper[r], space->geometry->tolerance);
    }
  }
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineSelected(KwSpace space, const KwRefineRule *rule, KwSpace *refined) {
  PetscFunctionBegin;
  KwFault fault = {0};
  bool *selected = NULL;
  PetscCall(PetscMalloc1(space->cellCount, &selected));
  for (KwLocal k = 0; k < space->cellCount; k++) selected[k] = true;
  if (rule->where)
    PetscCall(SelectByFormula(space, rule, &fault, selected));
  else if (rule->hasBox)
    PetscCall(SelectByBox(space, rule, selected));
  PetscErrorCode status = KwFaultRaise(space->comm, &fault);
  if (!status) status = KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, selected}, refined);
  PetscCall(PetscFree(selected));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef KW_ARRAY(KwPatchPoint) PointList;

static PetscErrorCode ApplyRule(KwRun *run, const KwRefineRule *rule, PointList *points) {
  PetscFunctionBegin;
  points->count = 0;
  for (int k = 0; k < rule->pointCount; k++) {
    KwPatchPoint *found = NULL;
    int count = 0;
    PetscCall(KwGeometryLocate(run->space->geometry, rule->points[k], &count, &found));
    for (int j = 0; j < count; j++) KwArrayAppend(points, found[j]);
    PetscCall(PetscFree(found));
  }
  for (int pass = 0; pass < rule->times; pass++) {
    KwSpace refined = NULL;
    KwDigitShortage shortage;
    if (rule->pointCount)
      PetscCall(KwSpaceRefineAtPoints(run->space, (int)points->count, points->items, &refined));
    else
      PetscCall(RefineSelected(run->space, rule, &refined));
    PetscCall(KwFindDigitShortage(refined, 0, &shortage));
    if (shortage.found) {
      PetscCall(KwSpaceDestroy(&refined));
      PetscCall(KwRunWarn(run, "%s ends before pass %d of %d: %s", rule->name, pass + 1, rule->times, shortage.text));
      break;
    }
    const bool changed = refined->globalCellCount != run->space->globalCellCount;
    PetscCall(KwSpaceDestroy(&run->space));
    run->space = refined;
    PetscCall(KwRequireCapacity(run, (double)refined->globalCellCount));
    if (changed) continue;
    PetscCall(KwRunWarn(run, "%s selects no cell in pass %d of %d: %s", rule->name, pass + 1, rule->times,
                        rule->where ? "`where` holds at no cell's centre" : "it lies outside the domain"));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Level 0, and the rules that refine everywhere. */
static double FewestCells(const KwLoopSettings *settings) {
  KwGeometry geometry = settings->problem->geometry;
  double cells = KwSpaceCountRoots(geometry, &settings->space);
  for (const KwRefineRule *rule = settings->refine; rule && rule < settings->refine + settings->refineCount; rule++)
    if (!rule->where && !rule->pointCount && !rule->hasBox)
      cells *= pow(settings->space.subdivision, geometry->dim * rule->times);
  return cells;
}

PetscErrorCode KwRunCreateSpace(KwRun *run) {
  PetscFunctionBegin;
  const KwLoopSettings *settings = run->settings;
  PointList points = {0};
  for (size_t i = 0; i < settings->problem->warnings.count; i++)
    PetscCall(KwRunWarn(run, "%s", settings->problem->warnings.items[i]));
  PetscCall(KwRequireCapacity(run, FewestCells(settings)));
  PetscErrorCode status = KwSpaceCreate(run->comm, settings->problem->geometry, &settings->space, &run->space);
  for (int k = 0; k < settings->refineCount && !status; k++) status = ApplyRule(run, &settings->refine[k], &points);
  PetscCall(PetscFree(points.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
