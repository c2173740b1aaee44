/* What the cases tell before any is run: how large the runs get, and which of them can be compared. */
#pragma once
#include "study/study.h"

/* Collective. All of the plan but its place in the grid. */
PetscErrorCode KwPlanRun(KwStudy study, KwCase input, KwRunPlan *plan);
/* Finds the keys that change the problem, and sorts the runs into problems and variants. */
PetscErrorCode KwPlanGrid(KwStudy study);
