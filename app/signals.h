/* SIGTERM, SIGINT and SIGUSR1 ask a run to end with its current step. A second SIGINT ends it at once. */
#pragma once
#include <stdbool.h>

void CatchSignals(void);
/* As a monitor's `interrupts`. */
bool SignalHasCome(void *unused);
