/* Tables of numbers that grow during a run, and that are read again to resume it and to plot them. */
#pragma once
#include "output/output_file.h"

typedef struct {
  KwPath path;
  int width;
  KwFileWriter *writeHeader; /* with its end of line */
  /* Whether a row that an earlier run wrote under this header can stay. May be NULL. */
  bool (*belongs)(const void *context, const double row[]);
  const void *context;
} KwCsvFile;

/* Each number has a comma in front, unless it is the first of the line. What is not finite is left empty. */
void KwCsvWriteNumbers(FILE *out, bool startsLine, int count, const double values[]);

typedef PetscErrorCode KwRowVisitor(void *context, const double row[]);

/* Visits the rows up to the first that is damaged, with NaN for what is empty. A file that is missing or has another
   header has none. It does not communicate. */
PetscErrorCode KwCsvRead(const KwCsvFile *file, KwRowVisitor *visit, void *context);

typedef struct {
  int64_t lastStep; /* of the rows that were kept; -1 for none */
  KwPath setAside;  /* the new name of a file that did not fit; else empty */
} KwCsvRestart;

/* Collective, for a table whose first column is the step. Leaves the header, and the rows before this step. */
PetscErrorCode KwCsvStartAt(MPI_Comm comm, const KwCsvFile *file, int64_t step, KwCsvRestart *restart);
