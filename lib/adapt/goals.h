/* The rules of adapt.stop that ask for an accuracy. */
#pragma once
#include "analysis/run.h"

/* Whether the rule is a goal that was given, and that the step has reached. None is while data is unresolved. */
bool KwGoalIsReached(const KwRun *run, KwStopReason goal);

typedef struct {
  char text[300]; /* empty unless there are goals, and the step has reached none of them */
} KwShortfall;

KwShortfall KwDescribeShortfall(const KwRun *run);
/* The least factor by which a measure has to fall to reach its goal; infinite if there is no goal. */
double KwDistanceToGoals(const KwRun *run);
