/* What problem.eigenvalues means for the rest of a case. Without that key these do nothing. */
#pragma once
#include "input/case_reader.h"

/* Refuses what does not go with it, once the solver has been read. */
PetscErrorCode KwCaseCheckEigenvalues(KwCaseReader *reader, KwYamlNode root);
/* Appends them to the quantities. */
PetscErrorCode KwCaseListEigenvalues(KwCaseReader *reader, KwYamlNode root);
