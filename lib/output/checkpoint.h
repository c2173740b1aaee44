/* checkpoint.h5: all that a run needs to go on, on any number of ranks. docs/checkpoints.md has the layout. All of
   these are collective. */
#pragma once
#include "output/result.h"

/* The step is the last of the result's history. */
PetscErrorCode KwCheckpointWrite(const char *directory, KwCase input, const KwRunResult *result, const KwStep *step);

/* A zeroed one is empty. */
typedef struct {
  KwCase input;
  KwRunResult result; /* the history and the warnings */
  KwLoopState state;
} KwCheckpoint;

/* The run goes on with the stored case and the overrides, each "KEY=VALUE"; or with `wanted`, which has them already,
   unless that is NULL. A change that the stored state would not fit is KW_ERR_INPUT, as is a checkpoint that is missing
   or damaged. Destroy the checkpoint also after an error. */
PetscErrorCode KwCheckpointRead(MPI_Comm comm, const char *directory, KwCase wanted, int overrideCount,
                                const char *const overrides[], KwCheckpoint *checkpoint);
PetscErrorCode KwCheckpointDestroy(KwCheckpoint *checkpoint);
