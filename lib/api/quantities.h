#pragma once
#include "input/case.h"

/* Reads a case's quantities again, if a coefficient that their formulas may name has been replaced. */
PetscErrorCode KwCaseRenewQuantities(KwCase input);
