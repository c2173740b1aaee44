/* report.html for a run. */
#pragma once
#include "output/result.h"
#include "report/film.h"

/* Collective. Writes the plots of the history, and a page with them and with the pictures that are in the directory. */
PetscErrorCode KwReportWriteRun(MPI_Comm comm, const char *directory, KwCase input, const KwRunResult *result,
                                const KwFilm *film);
