/* The directory that a run or a study writes to, and the names of the files in it. */
#pragma once
#include "output/lock.h"
#include "output/output_file.h"

#define KW_FILE_HISTORY "history.csv"
#define KW_FILE_SUMMARY "summary.json"
#define KW_FILE_CASE "case.yaml"
#define KW_FILE_REPORT "report.html"
#define KW_FILE_STUDY "study.csv"
#define KW_FILE_PROBES "probes.csv"
#define KW_FILE_LINE "line-%d.csv"
#define KW_FILE_GEOMETRY "geometry.svg"
#define KW_FILE_SOLUTION "solution-%04lld.vtkhdf"
#define KW_FILE_MODE "mode-%03d.vtkhdf"
#define KW_FILE_SERIES "solution.vtkhdf.series"
#define KW_FILE_OLDER_SERIES "solution.hdf.series" /* ParaView 5.11.0 knows only this ending */
#define KW_FILE_CHECKPOINT "checkpoint.h5"
#define KW_FILE_PLOT "plot-%s.svg"
#define KW_FILE_TABLE "table-%s.%s"
#define KW_FILE_STUDY_INPUT "study.h5"
#define KW_FILE_STUDY_RUN "run-%03d"
#define KW_FILE_STUDY_REFERENCE "reference-%03d"
#define KW_FILE_STUDY_OUTCOME "outcome.h5" /* in those two */
#define KW_FILE_STUDY_STEP "step-%04zu"    /* likewise */

/* The first line of a case.yaml that Knotwork wrote. Any other case.yaml is the user's, and is never replaced. */
#define KW_CASE_HEADING "# The case as Knotwork ran it.\n"

typedef struct {
  const char *wanted; /* NULL for a fresh directory under results/, named after the input */
  const char *input;  /* the path of the case or study */
  const char *table;  /* KW_FILE_HISTORY or KW_FILE_STUDY: created empty, as the claim */
  bool overwrite;     /* remove earlier results from the wanted directory, and nothing else */
  bool continues;     /* keep them if they have a checkpoint, and remove what a run left that never reached one */
} KwDirectoryRequest;

typedef struct {
  KwPath path;
  KwLock lock;        /* on rank 0 */
  bool hasCheckpoint; /* for a request that continues; of a study, that is KW_FILE_STUDY_INPUT */
} KwDirectory;

/* Collective. Makes the directory, shows that it can be written, and keeps other runs out until it is released. Results
   that are in the way are KW_ERR_INPUT; a directory that cannot be written is KW_ERR_FAILED. */
PetscErrorCode KwDirectoryClaim(MPI_Comm comm, const KwDirectoryRequest *request, KwDirectory *directory);
/* The same for a run that goes on where it was: its results stay. */
PetscErrorCode KwDirectoryReclaim(MPI_Comm comm, const char *path, KwDirectory *directory);
void KwDirectoryRelease(KwDirectory *directory);

KwPath KwSolutionPath(const char *directory, int64_t step);

/* Collective. Makes the directory and those above it, without claiming it. */
PetscErrorCode KwDirectoryMake(MPI_Comm comm, const char *path);
