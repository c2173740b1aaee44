/* Compares runs of one problem by what each needs for the same error. */
#pragma once
#include "output/result.h"

typedef struct {
  int run;
  int byUnknowns, bySeconds; /* places from 1, shared by equals; 0 if the run failed or did not reach the target */
  double unknowns, seconds;  /* at the target */
  double rate, effectivity, accuracy; /* at the last step that has an accuracy */
  KwInterval effectivities;           /* of the steps with at least a sixteenth of that one's unknowns */
} KwStanding;

/* The error is compared if all runs know it, else the estimate. The target is the value at which all were told to stop,
   if one of them got there. Otherwise it is the least that every finished run reached, runs of one step aside. */
typedef struct {
  KwGauge gauge;
  const char *gaugeName;
  double target; /* NaN if no run finished */
  int count;
  KwStanding *standings; /* fewest unknowns first; PetscFree them */
} KwRanking;

PetscErrorCode KwRankingCreate(int count, const KwRunResult runs[], KwRanking *ranking);
