/* What rank 0 shows while a case runs. */
#pragma once
#include "output/history.h"

typedef struct {
  bool speaks; /* this is rank 0 */
  bool interactive, barShown, headerShown;
  double lastLine, lastBar; /* when they were printed */
  bool stepsAreLong;
  const KwHistory *history; /* borrowed; NULL to show no table */
} Terminal;

Terminal TerminalCreate(MPI_Comm comm, const KwHistory *history);

/* Prints warnings, a row of the table for each step, and in a terminal a progress bar during long steps.
   Interrupts the run when a signal has come. */
KwMonitor TerminalMonitor(Terminal *terminal);

/* Takes the bar away, and prints on rank 0. */
void TerminalPrint(Terminal *terminal, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
void TerminalClearBar(Terminal *terminal);
