#include "report/field_output.h"

#include "output/directory.h"
#include "output/lines.h"
#include "output/mode_files.h"
#include "output/probes.h"
#include "output/vtkhdf.h"
#include "report/picture.h"

static const char *FileName(const KwPath *path) {
  const char *slash = strrchr(path->text, '/');
  return slash ? slash + 1 : path->text;
}

static PetscErrorCode StartTable(const KwFieldWriter *writer, const KwCsvFile *file, const char *key, bool everyStep) {
  PetscFunctionBegin;
  const long long step = PetscMax((long long)writer->result->history.steps.count - 1, 0);
  KwCsvRestart restart;
  KwFault note = {0};
  PetscCall(KwCsvStartAt(writer->comm, file, step, &restart));
  if (*restart.setAside.text)
    KwFaultNote(&note, KW_ERR_FAILED,
                "%s does not fit %s and output.derived as they are now, so it starts anew at step %lld. The earlier "
                "rows are in %s.",
                FileName(&file->path), key, step, FileName(&restart.setAside));
  if (everyStep && restart.lastStep >= 0 && restart.lastStep < step - 1)
    KwFaultNote(&note, KW_ERR_FAILED,
                "%s: %s has no rows for the steps %lld to %lld, which the checkpoint has passed. Only a new run gives "
                "them.",
                key, FileName(&file->path), (long long)restart.lastStep + 1, step - 1);
  if (note.code) PetscCall(writer->warner.warn(writer->warner.context, note.message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFieldWriterStart(KwFieldWriter *writer) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &writer->input->output;
  const KwCsvFile probes = KwProbeTable(writer->input, writer->directory);
  const int64_t repeated = (int64_t)writer->result->history.steps.count - 1;
  if (options->report && repeated > 0 && KwRank(writer->comm) == 0)
    PetscCall(KwFilmRecover(&writer->film, KwPathJoin(writer->directory, KW_FILE_REPORT).text, repeated));
  if (!writer->result->history.traits.timed) PetscFunctionReturn(PETSC_SUCCESS);
  if (options->probeCount) PetscCall(StartTable(writer, &probes, "output.probes", true));
  for (int k = 0; k < options->lineCount; k++) {
    KwLineTable table;
    KwLineTableOf(writer->input, k, writer->directory, &table);
    PetscCall(StartTable(writer, &table.file, "output.lines", false));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteProbes(const KwFieldWriter *writer, const KwSampling *sampling, const KwStep *step) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &writer->input->output;
  const bool timed = writer->result->history.traits.timed;
  double *rows = NULL;
  if (!options->probeCount || !(timed || step->stop)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)options->probeCount * options->list.width, &rows));
  PetscCall(KwSampleRows(sampling, options->probeCount, options->probePlaces, rows));
  const PetscErrorCode status =
      timed ? KwProbesAppend(writer->comm, writer->directory, writer->input, step->record, rows) : PETSC_SUCCESS;
  if (step->stop)
    writer->result->probes = rows;
  else
    PetscCall(PetscFree(rows));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the lowest rank's fault. */
static PetscErrorCode WarnOnce(const KwFieldWriter *writer, const KwFault *fault, bool *warned) {
  PetscFunctionBegin;
  KwFault first = {0};
  if (!*warned) KwTry(&first, KwFaultRaise(writer->comm, fault));
  if (first.code) PetscCall(writer->warner.warn(writer->warner.context, first.message));
  *warned |= first.code != 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSolution(KwFieldWriter *writer, const KwStep *step, const KwSampling *sampling) {
  PetscFunctionBegin;
  const KwParaViewOptions *options = &writer->input->output.paraView;
  KwFault loss = {0};
  PetscCall(KwVtkHdfWrite(KwSolutionPath(writer->directory, step->record->step).text, step, sampling, options, &loss));
  if (options->single) PetscCall(WarnOnce(writer, &loss, &writer->warnedOfPrecision));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwWritesSolutionFile(const KwOutputOptions *options, const KwStep *step) {
  return options->fields == KW_FIELDS_ALL || (options->fields == KW_FIELDS_LAST && (step->stop || step->atOutputTime));
}

PetscErrorCode KwFieldWriterStep(KwFieldWriter *writer, const KwStep *step) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &writer->input->output;
  const bool last = step->stop != KW_STOP_NONE, named = last || step->atOutputTime;
  KwFault gaps[KW_MAX_NAMED_FIELDS];
  for (int f = 0; f < options->list.count; f++) gaps[f].code = PETSC_SUCCESS;
  const KwSampling sampling = {step->observed, &options->list, gaps};
  PetscCall(WriteProbes(writer, &sampling, step));
  for (int k = 0; named && k < options->lineCount; k++) {
    KwLineTable table;
    KwLineTableOf(writer->input, k, writer->directory, &table);
    PetscCall(KwLineWrite(&table, &sampling, step->record));
  }
  if (KwWritesSolutionFile(options, step)) PetscCall(WriteSolution(writer, step, &sampling));
  PetscCall(KwModesWrite(writer->directory, writer->input, step, &sampling, &writer->warner, writer->result));
  if (options->report) PetscCall(KwFilmAdd(&writer->film, writer->input, step));
  if (last && options->report) PetscCall(KwPicturesWrite(writer->directory, step, &sampling));
  for (int f = options->list.unknownCount; f < options->list.count; f++)
    PetscCall(WarnOnce(writer, &gaps[f], &writer->warned[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
