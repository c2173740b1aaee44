#include "signals.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t signalled, announces;
static Launcher startedBy;

/* What will really happen: only SIGUSR1 is not followed by SIGKILL. */
static const char *Announcement(int number) {
  if (number == SIGUSR1) return "\nStopping when this step is done.\n";
  if (startedBy == LAUNCHER_NONE) return "\nStopping when this step is done. Ctrl-C twice stops at once.\n";
  if (startedBy == LAUNCHER_MPIRUN)
    return "\nmpirun kills the ranks within a second, so this step may be lost; knotwork resume goes on from the last "
           "checkpoint. Next time, send SIGUSR1 to mpirun to stop after a step.\n";
  return "\nStopping when this step is done, unless the batch system kills the job first; knotwork resume goes on from "
         "the last checkpoint.\n";
}

static void Note(int number) {
  const char *message = Announcement(number);
  const int before = errno;
  if (announces && write(STDERR_FILENO, message, strlen(message)) > 0) announces = 0;
  errno = before;
  signalled = 1;
}

/* The other two may come twice for one cause: from the batch system, and through mpirun. */
void CatchSignals(Launcher launcher, bool speaks) {
  startedBy = launcher;
  announces = speaks;
  struct sigaction action = {.sa_handler = Note, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL);
  action.sa_flags |= SA_RESETHAND;
  sigaction(SIGINT, &action, NULL);
}

bool SignalHasCome(void *unused) {
  (void)unused;
  return signalled;
}
