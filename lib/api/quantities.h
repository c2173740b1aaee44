#pragma once
#include "input/case.h"

/* Reads a case's quantities and typed estimators again, if a coefficient that their formulas may name has been
 * replaced. */
PetscErrorCode KwCaseRenewFormulas(KwCase input);
