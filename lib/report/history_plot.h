/* Plots of histories. */
#pragma once
#include "output/history.h"

typedef struct {
  const KwHistory *history;
  KwGauge gauge;
  const char *label;
} KwCurve;

/* Collective. The curves against unknowns or seconds, with the optimal slope of the first, or against the time. A
   curve's place in the list sets its style. Nothing is written if no curve has a value. */
PetscErrorCode KwCurvesWrite(MPI_Comm comm, const char *directory, const char *name, const char *title, KwGauge against,
                             int count, const KwCurve curves[]);
/* The same in the given styles, and with KwPlotWriteWithData. */
PetscErrorCode KwCurvesWriteWithData(MPI_Comm comm, const char *directory, const char *name, const char *title,
                                     KwGauge against, int count, const KwCurve curves[], const int styles[]);

void KwHistorySumPhases(const KwHistory *history, double seconds[KW_PHASE_COUNT]);
