/* Warnings of typed forms whose leading terms have the wrong sign, or are missing, somewhere. Both are collective. */
#pragma once
#include "analysis/run.h"

/* Before the first solve: all that does not depend on the solution. */
PetscErrorCode KwRunWarnOfTerms(KwRun *run);
/* After the last solve: the signs of a nonlinear form. */
PetscErrorCode KwRunWarnOfFinalSigns(KwRun *run);
