/* SIGTERM, SIGINT and SIGUSR1 ask a run to end with its current step. A second SIGINT ends it at once. */
#pragma once
#include "launch.h"

/* One process `speaks`: it says that the signal has come. */
void CatchSignals(Launcher launcher, bool speaks);
/* As a monitor's `interrupts`. */
bool SignalHasCome(void *unused);
