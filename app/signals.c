#include "signals.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t signalled, announces;

static void Note(int number) {
  static const char message[] = "\nStopping when this step is done. Ctrl-C twice stops at once.\n";
  const int before = errno;
  (void)number;
  if (announces && write(STDERR_FILENO, message, sizeof message - 1) > 0) announces = 0;
  errno = before;
  signalled = 1;
}

/* The other two may come twice for one cause: from the batch system, and through mpirun. */
void CatchSignals(bool speaks) {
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
