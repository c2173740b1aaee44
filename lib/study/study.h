/* A study in memory: its input, what is known of each run beforehand, and the results. */
#pragma once
#include "output/directory.h"
#include "output/result.h"
#include "study/study_file.h"

/* The same on all ranks. Marks are hashes. */
typedef struct {
  bool valid;
  uint64_t problemMark, estimatorMark, geometryMark;
  bool needsReference;
  bool estimatesEnergy; /* so that the estimate over the error is an effectivity */
  double mostUnknowns;  /* roughly; infinite if nothing limits them */
  int problem, variant;
} KwRunPlan;

typedef struct {
  double run, step, unknowns;
  double error, effectivity; /* NaN unless the error is well above the reference's own */
} KwMeasuredStep;

/* What came of a problem's reference solution. A zeroed one has not been tried. */
typedef struct {
  double error;                   /* its own, estimated; NaN if there is no reference */
  double unknowns, degree;        /* likewise */
  bool failed;                    /* resuming tries again */
  KW_ARRAY(KwMeasuredStep) steps; /* all of the finished runs, in order */
  char *warning;                  /* may be NULL */
} KwReference;

/* The steps that have an error. Without any, the runs are compared by their estimates. */
size_t KwReferenceErrorCount(const KwReference *reference);

typedef KW_ARRAY(char *) KwTexts;

/* All that a study is made from, but for geometry files. */
typedef struct {
  char *path, *text;
  KwTexts assignments; /* --set, for all runs */
  KwTexts cases;
} KwStudyInput;

/* The runs form a grid: each problem is solved by each variant. A problem is a case with the values of those keys that
   change it, and a variant has the values of the others. */
typedef struct KwStudy_ {
  MPI_Comm comm;
  KwStudyInput input;
  KwStudyFile file;
  bool timed;                 /* study.csv has the column `time` */
  KwQuantityNames quantities; /* of all runs */

  uint64_t problemKeys; /* a bit for each key */
  int problemCount, variantCount;
  KwRunPlan *plans; /* [run] */
  int *runs;        /* [problem][variant] */

  /* The first rank collects these. All ranks have the failures of invalid runs, and the histories without steps. */
  KwRunResult *results;    /* [run] */
  int *rankCounts;         /* [run]: on how many it was timed */
  KwReference *references; /* [problem] */
} * KwStudy;

/* These are collective. Creation fails if no run has a valid case, since then the fault is not in a combination. */
PetscErrorCode KwStudyLoad(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                           KwStudy *study);
/* Takes over the input. If that has no cases, their files are read. */
PetscErrorCode KwStudyCreate(MPI_Comm comm, KwStudyInput *input, KwStudy *study);
PetscErrorCode KwStudyDestroy(KwStudy *study);
PetscErrorCode KwStudyLoadCase(KwStudy study, MPI_Comm comm, int run, KwCase *input);

/* It is refused, though its case works with other values, and its values with another case. */
bool KwRunDoesNotApply(KwStudy study, int run);

PetscErrorCode KwTextsAdd(KwTexts *texts, const char *text);
PetscErrorCode KwTextsClear(KwTexts *texts);
PetscErrorCode KwStudyInputClear(KwStudyInput *input);
PetscErrorCode KwReferenceClear(KwReference *reference);

/* The names of the directories within the study's. */
KwPath KwStudyRunName(int run);
KwPath KwStudyReferenceName(int problem);

static inline int KwStudyRunOf(KwStudy study, int problem, int variant) {
  return study->runs[problem * study->variantCount + variant];
}

static inline const KwStudyCase *KwStudyCaseOf(KwStudy study, int run) {
  return &study->file->cases[run / study->file->combinationCount];
}

static inline struct KwYamlNode_ *KwStudyItem(KwStudy study, int run, int key) {
  return study->file->items[run % study->file->combinationCount * study->file->keyCount + key];
}

static inline const char *KwStudyValue(KwStudy study, int run, int key) {
  return study->file->values[run % study->file->combinationCount * study->file->keyCount + key];
}

static inline bool KwStudyKeyChangesProblem(KwStudy study, int key) {
  return study->problemKeys >> key & 1;
}

/* Its input was not accepted; a run that breaks down later has failed. */
static inline bool KwRunWasRefused(const KwRunResult *result) {
  return result->failure.code == KW_ERR_INPUT && !result->history.steps.count;
}
