/* What a study keeps on the disk in order to resume: its input, and the outcome of each run and each reference.
   docs/studies.md has the layout. All of these are collective, and a damaged file is KW_ERR_INPUT. */
#pragma once
#include "study/study.h"

PetscErrorCode KwStudyWriteInput(KwStudy study, const char *directory);
/* The study that was begun in the directory. */
PetscErrorCode KwStudyRestore(MPI_Comm comm, const char *directory, KwStudy *study);
/* Fails unless this is that study. */
PetscErrorCode KwStudyCheckInput(KwStudy study, const char *directory);

/* The directories below are those of a run or of a reference. This one is not collective. */
bool KwHasOutcome(const char *directory);

PetscErrorCode KwRunOutcomeWrite(MPI_Comm comm, const char *directory, const KwRunResult *result);
/* Completes a result that has its history without steps. Destroy it also after an error. */
PetscErrorCode KwRunOutcomeRead(MPI_Comm comm, const char *directory, KwRunResult *result, int *ranks);

PetscErrorCode KwReferenceOutcomeWrite(MPI_Comm comm, const char *directory, const KwReference *reference);
PetscErrorCode KwReferenceOutcomeRead(MPI_Comm comm, const char *directory, KwReference *reference);
