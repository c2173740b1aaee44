/* Writes what a step shows of its fields: solution files, pictures, probes and lines. All functions are collective. */
#pragma once
#include "output/result.h"
#include "report/film.h"

/* Start from the first five members. */
typedef struct {
  MPI_Comm comm;
  KwCase input;
  const char *directory;
  KwRunResult *result;
  KwMonitor warner;
  bool warned[KW_MAX_NAMED_FIELDS]; /* of a field without a value */
  bool warnedOfPrecision;
  KwFilm film; /* the caller destroys it */
} KwFieldWriter;

/* Not collective. */
bool KwWritesSolutionFile(const KwOutputOptions *options, const KwStep *step);

/* Makes the tables that grow in time, or cuts them back to the step that a resumed run repeats. */
PetscErrorCode KwFieldWriterStart(KwFieldWriter *writer);
PetscErrorCode KwFieldWriterStep(KwFieldWriter *writer, const KwStep *step);
