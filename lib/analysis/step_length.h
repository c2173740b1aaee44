/* Where a time step ends. No MPI. */
#pragma once
#include "analysis/time_state.h"

bool KwIsEndTime(KwProblem problem, double time);
/* Whether the step between these times hits one of output.times. For the initial value, both are 0. */
bool KwIsOutputTime(const KwLoopSettings *settings, double from, double to);

/* To the next multiple of problem.time.step, output time or end time. */
KwTimeSpan KwFixedSpan(const KwLoopSettings *settings, double from);
/* Begins a trial in two parts, about that long at most. It hits the output times, the end and the jumps of the data,
   and is short enough to see their pulses. */
PetscErrorCode KwPlanTrial(const KwLoopSettings *settings, double from, double length, KwTimeTrial *trial);
/* A step from that time cannot be shorter, for the digits of the times. */
double KwLeastStep(KwProblem problem, double from);
