/* How this process was started, and what follows from that. */
#pragma once
#include "base/error.h"

typedef enum { LAUNCHER_NONE, LAUNCHER_MPIRUN, LAUNCHER_SRUN, LAUNCHER_OTHER } Launcher;

typedef struct {
  Launcher launcher;
  long task, tasks; /* as srun counts them; 0 and 1 under any other launcher */
} Launch;

/* These come before MPI starts, which changes the environment. */
Launch DescribeLaunch(void);
bool IsFirstProcess(void);
void KeepToOneThread(void);
/* For a process that will stay alone. */
void StartMpiLightly(void);

/* Notes a fault if srun has started tasks that MPI has not joined into one run. */
void CheckTasksAreJoined(const Launch *launch, int ranks, KwFault *fault);
