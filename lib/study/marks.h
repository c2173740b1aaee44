/* Hashes that tell whether two cases pose the same problem, and whether their estimates mean the same. */
#pragma once
#include "input/case.h"

/* A study stores these, so they must stay as they are. */
uint64_t KwMarkOfText(const char *text);

/* Of `let`, each counts only the names that it uses. */
PetscErrorCode KwMarkProblemAndEstimator(KwCase input, uint64_t *problem, uint64_t *estimator);
