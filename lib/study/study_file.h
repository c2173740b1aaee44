/* A study file: cases, and the settings to vary. */
#pragma once
#include "base/error.h"

#define KW_MAX_STUDY_RUNS 10000
#define KW_MAX_STUDY_KEYS 64

typedef struct {
  const char *path; /* as seen from the working directory */
  const char *name; /* for tables */
} KwStudyCase;

/* Each case is run with all combinations of the values, the last key changing fastest. No case is read here: the items
   of a combination are its KwOverrides.varied. */
typedef struct KwStudyFile_ {
  bool listsCases; /* it has `cases`, not `case` */
  int caseCount, keyCount, combinationCount, runCount;
  KwStudyCase *cases;
  const char **keys;          /* [keyCount] */
  int *valueCounts;           /* [keyCount] */
  const char **values;        /* [combinationCount][keyCount], for tables: a scalar's text, or YAML on one line */
  struct KwYamlNode_ **items; /* [combinationCount][keyCount] */

  bool wantsReference;
  int referenceItemCount;
  struct KwYamlNode_ **referenceItems; /* the user's settings for it, as KwOverrides.varied */
  int ranks;                           /* the most for one run; 0 to go by the size of the runs */

  struct KwYamlDocument_ *document; /* owns all of the above */
} * KwStudyFile;

/* From UTF-8 text, on this rank alone. */
PetscErrorCode KwStudyFileLoadText(const char *path, const char *text, KwStudyFile *study);
PetscErrorCode KwStudyFileDestroy(KwStudyFile *study);

/* Whether a key lies in a section that says how to solve a problem, and so cannot change it. */
bool KwKeyIsOfMethod(const char *key);

/* Those sections, up to NULL. */
extern const char *const KwMethodSections[];
