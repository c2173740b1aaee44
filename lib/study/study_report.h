/* report.html for a study. */
#pragma once
#include "study/ranking.h"
#include "study/study.h"

/* Collective. Writes plots for each degree, and a page with them, the ranking and the best run's pictures. */
PetscErrorCode KwReportWriteStudy(KwStudy study, const KwRanking *ranking, const char *directory);
