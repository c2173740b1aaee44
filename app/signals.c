#include "signals.h"

#include <signal.h>
#include <stddef.h>

static volatile sig_atomic_t signalled;

static void Note(int number) {
  (void)number;
  signalled = 1;
}

/* The other two may come twice for one cause: from the batch system, and through mpirun. */
void CatchSignals(void) {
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
