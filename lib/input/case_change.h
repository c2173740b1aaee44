/* What of a case may change when its run goes on from a checkpoint. */
#pragma once
#include "input/case.h"

#define KW_CHANGEABLE_KEYS "adapt, solver, output, quantities and problem.time"

/* The key may go on with "=VALUE". */
bool KwKeyMayChange(const char *key);

/* Sets `key` to the first key outside those in which two cases differ, or to "". */
PetscErrorCode KwFindFixedDifference(KwCase stored, KwCase wanted, char key[KW_MESSAGE_LENGTH]);
