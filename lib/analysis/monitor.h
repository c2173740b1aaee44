/* How a run tells of its progress, warnings and results. */
#pragma once
#include "analysis/record.h"

/* Any function may be NULL. All but `progress` are called on every rank alike. */
typedef struct {
  void *context;
  /* When a phase starts, and often within it. Must be quick, and must not communicate. */
  void (*progress)(void *context, int64_t step, KwPhase phase, double fraction);
  PetscErrorCode (*warn)(void *context, const char *message);
  /* The step's results; the time taken here is the record's output time. */
  PetscErrorCode (*output)(void *context, const KwStep *step);
  /* After all outputs, with the record complete. */
  PetscErrorCode (*finishStep)(void *context, const KwStep *step);
  /* True on any rank ends the run with the current step. Must not communicate. */
  bool (*interrupts)(void *context);
} KwMonitor;
