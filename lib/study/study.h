/* Runs the combinations of a study, and collects their histories in study.csv. */
#pragma once
#include "output/directory.h"
#include "output/result.h"
#include "study/study_file.h"

typedef struct KwStudy_ {
  MPI_Comm comm;
  const char *path; /* borrowed */
  KwStudyFile file;
  char *caseText;
  KwOverrides common;         /* for all runs; borrowed */
  bool timed;                 /* study.csv has the column `time` */
  KwQuantityNames quantities; /* of all runs */
  KwRunResult *results;       /* [file->runCount] */
} * KwStudy;

/* All of these are collective. Creation fails if no run has a valid case, since then the fault is not in a combination.
 */
PetscErrorCode KwStudyCreate(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                             KwStudy *study);
PetscErrorCode KwStudyDestroy(KwStudy *study);

/* Runs are made in order, from 0, in a directory that has been claimed. One that fails says so in its result; the call
   itself fails only if study.csv cannot be written. */
PetscErrorCode KwStudyRun(KwStudy study, int run, const char *directory, const KwMonitor *display);

/* The name of a run's own directory. */
KwPath KwStudyRunName(int run);

typedef struct {
  char text[72];
} KwStudyLabel;

/* A run's values, cut to fit, such as "thb, theta 0.3". The key `without` may be NULL. */
KwStudyLabel KwStudyRunLabel(KwStudy study, int run, const char *without);

static inline const char *KwStudyValue(KwStudy study, int run, int key) {
  return study->file->values[run * study->file->keyCount + key];
}
