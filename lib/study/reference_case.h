/* The case whose solution stands in for the exact one. */
#pragma once
#include "input/case.h"
#include "study/study_file.h"

/* Collective. The problem and the first mesh of a run's case, with the default methods in this degree up to so many
   unknowns, and then with the study's own settings for the reference. */
PetscErrorCode KwLoadReferenceCase(MPI_Comm comm, KwStudyFile file, KwCase model, int degree, int64_t unknowns,
                                   KwCase *reference);
