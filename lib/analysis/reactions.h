#pragma once
#include "analysis/run.h"

/* Collective. Warns once of a held point that bears a force which no point can bear. The solution has its estimate. */
PetscErrorCode KwRunWarnOfReactions(KwRun *run);
