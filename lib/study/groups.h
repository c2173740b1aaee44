/* Tasks that run side by side on groups of ranks. */
#pragma once
#include "base/error.h"

typedef struct {
  int count;
  const int *numbers; /* of the tasks; not negative */
  int groupSize;      /* all groups are equal, so that their seconds can be compared; ranks that are left over wait */
  void *context;
  /* Collective on the group, which takes no further task after an error or after one that is not finished. */
  PetscErrorCode (*work)(void *context, MPI_Comm group, int number, bool *finished);
  /* On the first rank alone, for each finished task, in any order. */
  PetscErrorCode (*collect)(void *context, int number);
} KwTasks;

/* Collective. An error is raised on all ranks, once all groups have stopped. */
PetscErrorCode KwShareTasks(MPI_Comm comm, const KwTasks *tasks, bool *allFinished);
