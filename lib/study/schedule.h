/* Makes the runs of a study and then its references, as far as the directory does not have them yet. */
#pragma once
#include "study/study.h"

/* The two functions are called on the first rank, once the study has the result; also for those from before. */
typedef struct {
  const KwMonitor *display; /* for progress and interrupts; may be NULL */
  void *context;
  void (*showRun)(void *context, int run);
  void (*showReference)(void *context, int problem);
} KwStudyObserver;

/* The ranks that each run gets. */
int KwStudyGroupSize(KwStudy study);

/* Collective. The directory has been claimed. Writes study.csv, and leaves all results on the first rank. A run that
   fails says so in its result; the call fails if it is interrupted, or if the study's own files cannot be written. */
PetscErrorCode KwStudyComplete(KwStudy study, const char *directory, const KwStudyObserver *observer);
