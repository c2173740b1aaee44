/* Errors against one much finer solution, for a problem without an exact one. */
#pragma once
#include "study/study.h"

/* Collective on the group. The problem's runs have their outcomes and their kept steps in the study's directory. This
   solves the reference, measures those steps, and stores its outcome, unless the display interrupts. A reference that
   cannot be had is an outcome too. */
PetscErrorCode KwReferenceCompute(KwStudy study, MPI_Comm group, int problem, const char *directory,
                                  const KwMonitor *display, bool *finished);

/* Not collective. Puts the errors of study->references[problem] into the histories of study->results. A run that
   is no longer the one that was measured fails. */
void KwReferenceApply(KwStudy study, int problem);
