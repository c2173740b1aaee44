#include "operator/sampler.h"

#include "operator/walk.h"

/* A limit is extrapolated from this share of the cell further in, and from twice that. The two values may differ by
   this share of the field's size: enough for sqrt(r), and too little for log(r). */
static const double stepToLimit = 1e-6, agreement = 2e-3;

static PetscErrorCode CreateBatch(KwSampler *sampler, int points, KwSampleBatch *made) {
  PetscFunctionBegin;
  const KwFieldList *fields = sampler->sampling->fields;
  KwSpace space = sampler->sampling->solution.space;
  KwRule rule = {.count = {points, points, points}, .equispaced = true};
  for (int f = fields->unknownCount; f < fields->count; f++)
    rule.order = PetscMax(rule.order, fields->at[f].formula->order);
  PetscCall(KwBatchCreate(space, KwRuleForForms(space, rule), &made->batch));
  PetscCall(KwBatchStepInside(&made->batch));
  PetscCall(KwPointStateCreate(&made->batch, &sampler->fields, &made->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplerCreate(const KwSampling *sampling, int points, KwSampler *sampler) {
  PetscFunctionBegin;
  const KwFieldList *fields = sampling->fields;
  Vec rate = NULL;
  for (int f = fields->unknownCount; f < fields->count; f++)
    if (fields->at[f].formula->hasRate) rate = sampling->solution.rate;
  *sampler = (KwSampler){.sampling = sampling};
  PetscCall(KwStateFieldsCreate(sampling->solution.space, sampling->solution.solution, rate, &sampler->fields));
  PetscCall(CreateBatch(sampler, points, &sampler->all));
  PetscCall(CreateBatch(sampler, 1, &sampler->single));
  PetscCall(PetscCalloc1(fields->width, &sampler->columns));
  for (int k = 0; k < fields->width; k++) PetscCall(KwBatchAllocate(&sampler->all.batch, &sampler->columns[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplerDestroy(KwSampler *sampler) {
  PetscFunctionBegin;
  PetscCall(PetscFree(sampler->columns));
  PetscCall(KwPointStateDestroy(&sampler->all.state));
  PetscCall(KwPointStateDestroy(&sampler->single.state));
  PetscCall(KwBatchDestroy(&sampler->all.batch));
  PetscCall(KwBatchDestroy(&sampler->single.batch));
  PetscCall(KwStateFieldsDestroy(&sampler->fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Observe(const KwSampler *sampler, KwSampleBatch *on, KwObservable formula,
                              const double *const **results) {
  const KwPoints points = KwPointStatePoints(&on->state, sampler->sampling->solution.time);
  return KwObservableEvaluate(formula, &points, NULL, results);
}

static PetscErrorCode ObserveAt(KwSampler *sampler, KwObservable formula, KwCellPart point, double values[]) {
  PetscFunctionBegin;
  const double *const *results = NULL;
  KwBatchLoadParts(&sampler->single.batch, sampler->all.batch.block, 1, &point);
  PetscCall(Observe(sampler, &sampler->single, formula, &results));
  for (int k = 0; k < formula->entryCount; k++) values[k] = results[k][0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the entries that are not finite. The way leads to a point off the middle, which may be the singular one. */
static PetscErrorCode TakeLimit(KwSampler *sampler, KwObservable formula, KwCellPart point, double values[]) {
  PetscFunctionBegin;
  static const double goal[KW_MAX_DIM] = {0.4871, 0.5213, 0.5092};
  const double shares[] = {stepToLimit, 2 * stepToLimit, 1};
  double seen[3][KW_MAX_ENTRIES] = {{0}}, size = 0;
  for (int n = 0; n < 3; n++) {
    KwCellPart moved = point;
    for (int i = 0; i < KW_MAX_DIM; i++) moved.to[i] = moved.from[i] += shares[n] * (goal[i] - point.from[i]);
    PetscCall(ObserveAt(sampler, formula, moved, seen[n]));
    bool any = false;
    for (int k = 0; k < formula->entryCount; k++) {
      if (isfinite(seen[n][k])) size = fmax(size, fabs(seen[n][k]));
      any |= !isfinite(values[k]) && isfinite(seen[n][k]);
    }
    if (!any && n < 2) PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int k = 0; k < formula->entryCount; k++)
    if (!isfinite(values[k]) && fabs(seen[0][k] - seen[1][k]) <= agreement * size)
      values[k] = 2 * seen[0][k] - seen[1][k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool AllFinite(int count, const double values[]) {
  for (int k = 0; k < count; k++)
    if (!isfinite(values[k])) return false;
  return true;
}

static void NoteGap(const KwSampler *sampler, int field, int q, int lane) {
  const KwSampling *sampling = sampler->sampling;
  if (!sampling->gaps || sampling->gaps[field].code) return;
  const KwPoints points = KwBatchPoints(&sampler->all.batch, sampling->solution.time);
  KwFaultNote(&sampling->gaps[field], KW_ERR_FAILED,
              "%s has no finite value at %s, and perhaps elsewhere. It is written as NaN or left empty there; if(...) "
              "can give it a value.",
              sampling->fields->at[field].formula->name,
              KwNamePosition(NULL, &points.positions, q * KW_LANES + lane).text);
}

static PetscErrorCode MendPoint(KwSampler *sampler, int field, int q, int lane) {
  PetscFunctionBegin;
  const KwBatch *batch = &sampler->all.batch;
  KwObservable formula = sampler->sampling->fields->at[field].formula;
  KwLanes *const *columns = sampler->columns + sampler->sampling->fields->column[field];
  const int entries = formula->entryCount;
  double values[KW_MAX_ENTRIES];
  for (int k = 0; k < entries; k++) values[k] = columns[k][q][lane];
  const bool singular = formula->hasSlope && KwMapIsSingular(batch, q, lane);
  if (!singular && AllFinite(entries, values)) PetscFunctionReturn(PETSC_SUCCESS);

  KwCellPart point = {.member = batch->member[lane]};
  for (int i = 0, rest = q; i < batch->dim; rest /= batch->axis[i++].count)
    point.from[i] = point.to[i] = batch->axis[i].position[rest % batch->axis[i].count][lane];
  if (singular) PetscCall(ObserveAt(sampler, formula, KwStepFromSingularity(formula->problem, point), values));
  if (!AllFinite(entries, values)) PetscCall(TakeLimit(sampler, formula, point, values));
  if (!AllFinite(entries, values)) NoteGap(sampler, field, q, lane);
  for (int k = 0; k < entries; k++) columns[k][q][lane] = isfinite(values[k]) ? values[k] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateFormula(KwSampler *sampler, int field) {
  PetscFunctionBegin;
  const KwBatch *batch = &sampler->all.batch;
  KwObservable formula = sampler->sampling->fields->at[field].formula;
  KwLanes *const *columns = sampler->columns + sampler->sampling->fields->column[field];
  const double *const *results = NULL;
  if (formula->hasRate && !sampler->sampling->solution.rate) {
    for (int k = 0; k < formula->entryCount; k++)
      for (int q = 0; q < batch->pointCount; q++) columns[k][q] = KwBroadcast(NAN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Observe(sampler, &sampler->all, formula, &results));
  for (int k = 0; k < formula->entryCount; k++) memcpy(columns[k], results[k], batch->pointCount * sizeof(KwLanes));
  for (int q = 0; q < batch->pointCount; q++)
    for (int lane = 0; lane < batch->used; lane++) PetscCall(MendPoint(sampler, field, q, lane));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplerEvaluate(KwSampler *sampler) {
  PetscFunctionBegin;
  const KwFieldList *fields = sampler->sampling->fields;
  for (int f = 0; f < fields->unknownCount; f++)
    for (int k = 0; k < KwEntryCount(fields->at[f].shape); k++)
      memcpy(sampler->columns[fields->column[f] + k],
             KwPointStateField(&sampler->all.state, fields->at[f].first + k)->jet.value,
             sampler->all.batch.pointCount * sizeof(KwLanes));
  for (int f = fields->unknownCount; f < fields->count; f++) PetscCall(EvaluateFormula(sampler, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
