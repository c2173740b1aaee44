/* Runs a case, and writes its results to a directory. */
#pragma once
#include "output/checkpoint.h"

/* Collective. The directory has been claimed. `display`, which may be NULL, is called when a step is already in
   result->history. If the run fails with a message for the user, the call succeeds and the message is in
   result->failure; what can still be written is written. */
PetscErrorCode KwRunCase(MPI_Comm comm, KwCase input, const char *directory, const KwMonitor *display,
                         KwRunResult *result);

/* The same from a checkpoint of that directory, whose result it continues and whose state it takes over. */
PetscErrorCode KwResumeCase(MPI_Comm comm, KwCheckpoint *checkpoint, const char *directory, const KwMonitor *display);
