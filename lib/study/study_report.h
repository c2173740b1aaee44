/* report.html for a study. */
#pragma once
#include "study/study_tables.h"

/* On the first rank alone. Writes the plots, and a page with them and the tables. */
PetscErrorCode KwReportWriteStudy(KwStudy study, const KwComparison *comparison, const KwStudyTables *tables,
                                  const char *directory);
