/* One run within a study. It may keep the solution of every step, to be measured against a reference later. */
#pragma once
#include "output/checkpoint.h"

typedef struct {
  KwCase input;
  const char *directory;
  bool keepsSteps;
  const KwMonitor *display; /* only its progress and its interrupts are used; may be NULL */
} KwMemberRun;

/* Collective. Goes on from the directory's checkpoint if it has one, and else starts. Failures are as in KwRunCase, but
   a directory that cannot be claimed or read fails the call. Destroy the result also then. */
PetscErrorCode KwMemberRunCompute(MPI_Comm comm, const KwMemberRun *run, KwRunResult *result);

/* Collective. Destroy the checkpoint also after an error. */
PetscErrorCode KwReadKeptStep(MPI_Comm comm, const char *directory, KwCase input, size_t step, KwCheckpoint *kept);
/* Not collective. */
void KwRemoveKeptSteps(const char *directory);
