/* A study file: a case, and the settings to vary. */
#pragma once
#include "base/error.h"

#define KW_MAX_STUDY_RUNS 10000
#define KW_MAX_STUDY_KEYS 64

/* The runs are all combinations of the values, with the last key changing fastest. The case is not read here: a
   run's items are its KwOverrides.varied. */
typedef struct KwStudyFile_ {
  const char *casePath; /* as seen from the working directory */
  int keyCount, runCount;
  const char **keys;                /* [keyCount] */
  const char **values;              /* [runCount][keyCount], for tables: a scalar's text, or YAML on one line */
  struct KwYamlNode_ **items;       /* [runCount][keyCount] */
  struct KwYamlDocument_ *document; /* owns all of the above */
} * KwStudyFile;

/* Collective: one rank reads the file, and an error is KW_ERR_INPUT on all. */
PetscErrorCode KwStudyFileLoad(MPI_Comm comm, const char *path, KwStudyFile *study);
/* The same for UTF-8 text, on this rank alone. */
PetscErrorCode KwStudyFileLoadText(const char *path, const char *text, KwStudyFile *study);
PetscErrorCode KwStudyFileDestroy(KwStudyFile *study);
