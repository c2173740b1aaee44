/* The plots of the runs of one case of a study. Nothing here communicates. */
#pragma once
#include "study/comparison.h"

typedef struct {
  KwStudy study;
  const KwComparison *comparison;
  const char *directory;
  int number; /* of the case */
} KwCasePlots;

/* Convergence for each degree, the quantities and the time by phase, each with its data. */
PetscErrorCode KwCasePlotsWrite(const KwCasePlots *plots);
/* Copies them into a page, under headings. */
void KwPageCasePlots(FILE *out, const KwCasePlots *plots);
