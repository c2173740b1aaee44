#include "output/series.h"

#include "output/directory.h"

#include <unistd.h>

typedef struct {
  const char *directory;
  const KwHistory *history;
} Series;

static PetscErrorCode WriteSeries(FILE *out, const void *context) {
  const Series *series = context;
  const char *separator = "";
  fputs("{\n  \"file-series-version\": \"1.0\",\n  \"files\": [", out);
  for (size_t k = 0; k < series->history->steps.count; k++) {
    const KwStepRecord *record = &series->history->steps.items[k];
    if (access(KwSolutionPath(series->directory, record->step).text, F_OK) != 0) continue;
    fprintf(out, "%s\n    {\"name\": \"" KW_FILE_SOLUTION "\", \"time\": %.15g}", separator, (long long)record->step,
            record->time);
    separator = ",";
  }
  fputs("\n  ]\n}\n", out);
  return PETSC_SUCCESS;
}

PetscErrorCode KwSeriesWrite(MPI_Comm comm, const char *directory, const KwHistory *history) {
  PetscFunctionBegin;
  const Series series = {directory, history};
  PetscCall(KwFileReplace(comm, KwPathJoin(directory, KW_FILE_SERIES).text, WriteSeries, &series));
  PetscCall(KwFileReplace(comm, KwPathJoin(directory, KW_FILE_OLDER_SERIES).text, WriteSeries, &series));
  PetscFunctionReturn(PETSC_SUCCESS);
}
