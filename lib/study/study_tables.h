/* The tables of a study. Nothing here communicates. */
#pragma once
#include "report/table.h"
#include "study/comparison.h"

typedef struct {
  int rankingCount;
  KwTable *rankings;           /* one for each contest */
  KwTable summary, quantities; /* without columns if the study has none */
} KwStudyTables;

/* A run is linked to its report if the directory has that. */
PetscErrorCode KwStudyTablesCreate(KwStudy study, const KwComparison *comparison, const char *directory,
                                   KwStudyTables *tables);
PetscErrorCode KwStudyTablesWrite(const KwStudyTables *tables, const char *directory);
PetscErrorCode KwStudyTablesDestroy(KwStudyTables *tables);
