/* study.csv: the histories of all runs. Both functions are for the first rank alone. */
#pragma once
#include "study/study.h"

/* The header, and the runs before `end`. */
PetscErrorCode KwStudyCsvReplace(KwStudy study, const char *directory, int end);
PetscErrorCode KwStudyCsvAppend(KwStudy study, const char *directory, int first, int end);
