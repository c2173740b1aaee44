/* What problem.eigenvalues means for the rest of a case. Without that key these do nothing. */
#pragma once
#include "input/case_reader.h"

/* Refuses what does not go with it, once the solver has been read. */
PetscErrorCode KwCaseCheckEigenvalues(KwCaseReader *reader, KwYamlNode root);
/* For a problem section that leaves the density to its default, once the materials have been read. */
PetscErrorCode KwCaseWarnOfDensity(KwCaseReader *reader, KwYamlNode eigenvalues);
/* Appends them to the quantities. */
PetscErrorCode KwCaseListEigenvalues(KwCaseReader *reader, KwYamlNode root);
