#include "study/study_csv.h"

#include "output/escape.h"

typedef struct {
  KwStudy study;
  bool header;
  int first, end;
} Rows;

static void WriteField(FILE *out, const char *text) {
  KwWriteCsvField(out, text);
  fputc(',', out);
}

static PetscErrorCode WriteRows(FILE *out, const void *context) {
  const Rows *rows = context;
  const KwStudy study = rows->study;
  if (rows->header) {
    fputs(study->file->listsCases ? "run,case," : "run,", out);
    for (int key = 0; key < study->file->keyCount; key++) WriteField(out, study->file->keys[key]);
    KwHistoryWriteHeader(out, study->timed, &study->quantities);
  }
  for (int run = rows->first; run < rows->end; run++) {
    const KwHistory *history = &study->results[run].history;
    for (size_t step = 0; step < history->steps.count; step++) {
      fprintf(out, "%d,", run + 1);
      if (study->file->listsCases) WriteField(out, KwStudyCaseOf(study, run)->name);
      for (int key = 0; key < study->file->keyCount; key++) WriteField(out, KwStudyValue(study, run, key));
      KwHistoryWriteRow(out, history, step, study->timed, &study->quantities);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KwStudyCsvReplace(KwStudy study, const char *directory, int end) {
  const Rows rows = {study, true, 0, end};
  return KwFileReplace(PETSC_COMM_SELF, KwPathJoin(directory, KW_FILE_STUDY).text, WriteRows, &rows);
}

PetscErrorCode KwStudyCsvAppend(KwStudy study, const char *directory, int first, int end) {
  const Rows rows = {study, false, first, end};
  return KwFileAppend(PETSC_COMM_SELF, KwPathJoin(directory, KW_FILE_STUDY).text, WriteRows, &rows);
}
