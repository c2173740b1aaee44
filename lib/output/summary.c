#include "output/summary.h"
#include "analysis/modes.h"
#include "base/memory.h"
#include "base/number.h"
#include "kernel/lanes.h"
#include "output/directory.h"
#include "output/escape.h"
#include "output/probes.h"

typedef struct {
  KwCase input;
  const KwRunResult *result;
  int ranks;
  int64_t *peakMemory; /* [ranks] */
} Summary;

static void WriteNumber(FILE *out, const char *before, double value) {
  char text[KW_NUMBER_LENGTH];
  fprintf(out, "%s%s", before, isfinite(value) ? KwNumberFormat(value, text) : "null");
}

static void WriteQuantities(FILE *out, KwCase input, const KwRunResult *result) {
  const KwHistory *history = &result->history;
  const size_t count = history->steps.count;
  const int own = (int)KwFirstEigenvalue(&input->loop);
  fputs(",\n  \"quantities\": {", out);
  for (int k = 0; k < own; k++) {
    fprintf(out, "%s\n    \"%s\"", k ? "," : "", history->quantities.name[k]);
    WriteNumber(out, ": ", count ? history->steps.items[count - 1].quantities[k] : NAN);
  }
  fprintf(out, "%s},\n  \"places\": {", own ? "\n  " : "");
  for (int k = 0, written = 0; k < own; k++) {
    const double *place = KwPlaceOfExtremum(input, result, k);
    if (!place) continue;
    fprintf(out, "%s\"%s\": [", written++ ? ", " : "", history->quantities.name[k]);
    for (int r = 0; r < input->geometry->spaceDim; r++) WriteNumber(out, r ? ", " : "", place[r]);
    fputc(']', out);
  }
  fputc('}', out);
}

static void WriteList(FILE *out, const char *name, int count, const double values[]) {
  fprintf(out, ",\n  \"%s\": [", name);
  for (int k = 0; values && k < count; k++) WriteNumber(out, k ? ", " : "", values[k]);
  fputc(']', out);
}

static void WriteEigenvalues(FILE *out, const KwLoopSettings *settings, const KwRunResult *result) {
  const int count = settings->problem->eigenvalueCount;
  const size_t steps = result->history.steps.count;
  const double *values = steps ? result->history.steps.items[steps - 1].quantities + KwFirstEigenvalue(settings) : NULL;
  double frequencies[KW_MAX_QUANTITIES];
  if (!count) return;
  for (int k = 0; values && k < count; k++) frequencies[k] = KwFrequency(settings->problem, values[k]);
  WriteList(out, "eigenvalues", count, values);
  WriteList(out, "eigenvalue_estimates", count, result->eigenvalueEstimates);
  if (settings->problem->equation->vibrates) WriteList(out, "frequencies", count, values ? frequencies : NULL);
}

static void WriteEstimators(FILE *out, const KwAdaptOptions *adapt, const KwHistory *history) {
  const KwStepRecord last = history->steps.count ? history->steps.items[history->steps.count - 1] : KwEmptyRecord(0);
  if (KwUsesEstimator(adapt, KW_ESTIMATOR_MAJORANT))
    fprintf(out, ",\n  \"guaranteed\": %s", last.guaranteed > 0 ? "true" : "false");
  if (!KwUsesEstimator(adapt, KW_ESTIMATOR_GOAL)) return;
  WriteNumber(out, ",\n  \"goal\": {\"value\": ", last.quantities[adapt->goal]);
  WriteNumber(out, ", \"corrected\": ", last.corrected);
  fputc('}', out);
}

static PetscErrorCode WriteSummary(FILE *out, const void *context) {
  PetscFunctionBegin;
  const Summary *summary = context;
  const KwRunResult *result = summary->result;
  const size_t solves = result->history.steps.count;
  double measure = NAN;
  PetscCall(KwGeometryMeasure(summary->input->geometry, &measure));

  fprintf(out, "{\n  \"version\": \"" KW_VERSION "\",\n  \"kernels\": \"" KW_KERNELS "\",\n");
  fprintf(out, "  \"ranks\": %d,\n  \"stop\": \"%s\",\n  \"message\": ", summary->ranks,
          result->failure.code ? "failed" : KwStopReasonNames[result->stop]);
  KwWriteJsonString(out, result->failure.code ? result->failure.message : KwStopExplanation(result->stop));
  fputs(",\n  \"warnings\": [", out);
  for (size_t i = 0; i < result->warnings.count; i++) {
    if (i) fputs(", ", out);
    KwWriteJsonString(out, result->warnings.items[i]);
  }
  fprintf(out, "],\n  \"solves\": %zu,\n  \"seconds\": %.6f", solves, result->seconds);
  WriteNumber(out, ",\n  \"rate\": ", solves ? KwHistoryRate(&result->history, solves - 1) : NAN);
  if (result->history.traits.timed) {
    const KwStepRecord *last = solves ? &result->history.steps.items[solves - 1] : NULL;
    WriteNumber(out, ",\n  \"time\": ", last ? last->time : NAN);
    WriteNumber(out, ",\n  \"estimate_time\": ", last ? last->estimateTime : NAN);
  }
  WriteNumber(out, ",\n  \"measure\": ", measure);
  fputs(",\n  \"probes\": ", out);
  KwProbesWriteJson(out, summary->input, result->probes);
  WriteQuantities(out, summary->input, result);
  WriteEigenvalues(out, &summary->input->loop, result);
  WriteEstimators(out, &summary->input->loop.adapt, &result->history);
  fputs(",\n  \"peak_memory\": [", out);
  for (int i = 0; i < summary->ranks; i++) fprintf(out, "%s%lld", i ? ", " : "", (long long)summary->peakMemory[i]);
  fputs("]\n}\n", out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSummaryWrite(MPI_Comm comm, const char *directory, KwCase input, const KwRunResult *result) {
  PetscFunctionBegin;
  Summary summary = {input, result, KwRankCount(comm), NULL};
  const int64_t peak = KwMemoryPeak();
  PetscCall(PetscMalloc1(KwRank(comm) == 0 ? summary.ranks : 0, &summary.peakMemory));
  PetscCallMPI(MPI_Gather(&peak, 1, MPI_INT64_T, summary.peakMemory, 1, MPI_INT64_T, 0, comm));
  const PetscErrorCode code = KwFileReplace(comm, KwPathJoin(directory, KW_FILE_SUMMARY).text, WriteSummary, &summary);
  PetscCall(PetscFree(summary.peakMemory));
  PetscFunctionReturn(code);
}
