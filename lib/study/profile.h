/* The performance profile of Dolan and Moré: for each variant, the share of the problems on which its cost is at most
   a given factor of the least. A run that is refused, fails or stops short is within no factor. */
#pragma once
#include "study/comparison.h"

extern const char *const KwProfileNames[KW_COST_COUNT];

/* On this rank alone. Writes a plot for each cost, with its data. */
PetscErrorCode KwProfilesWrite(KwStudy study, const KwComparison *comparison, const char *directory);
