#include "output/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <regex.h>
#include <sys/stat.h>
#include <unistd.h>

static const char ownNames[] =
    "^((history\\.csv|summary\\.json|case\\.yaml|report\\.html|study\\.csv|checkpoint\\.h5|solution-[0-9]{4,}\\.vtkhdf|"
    "solution\\.(vtk)?hdf\\.series|(stiffness|mass|capacity|load|coefficients|dirichlet)\\.(petsc|mtx)|"
    "mode-[0-9]{3}\\.vtkhdf|"
    "line-[0-9]+(-earlier-[0-9]+)?\\.csv|probes(-earlier-[0-9]+)?\\.csv|plot-(field|probes|line-[0-9]+)-[A-Za-z0-9_]+(-"
    "cut)?\\.svg|"
    "(study|outcome)\\.h5|table-(ranking|summary|quantities)\\.(csv|md|tex)|"
    "plot-((quantity|mode)-[0-9]+|deformed|eigenvalues|mesh|solution|phases|effectivity|unknowns|error-in-time|"
    "(convergence|error|estimate|profile)-(unknowns|seconds|time))(-cut|-p[0-9]+)?(-case-[0-9]+)?\\.(svg|csv))"
    "(\\" KW_UNFINISHED_SUFFIX ")?|(run|reference|step)-[0-9]{3,})$";

typedef enum { SWEEP_REFUSE, SWEEP_PROTECT, SWEEP_REMOVE } Sweep;

static void NoteUnwritable(KwFault *fault, const char *path) {
  KwFaultNote(fault, KW_ERR_FAILED, "%s: cannot write results there: %s. Name another directory with -o.", path,
              strerror(errno));
}

static void MakeDirectories(const char *path, KwFault *fault) {
  KwPath part = {""};
  for (size_t end = 1; end <= strlen(path) && !fault->code; end++) {
    if (path[end] && path[end] != '/') continue;
    memcpy(part.text, path, end);
    if (access(part.text, F_OK) != 0 && mkdir(part.text, 0777) != 0 && errno != EEXIST) NoteUnwritable(fault, path);
  }
}

static bool IsUsersCase(const char *path) {
  char line[sizeof KW_CASE_HEADING] = "";
  FILE *in = fopen(path, "r");
  if (!in) return true;
  const bool ours = fgets(line, sizeof line, in) && strcmp(line, KW_CASE_HEADING) == 0;
  fclose(in);
  return !ours;
}

/* Goes through the results in a directory, and in the runs of a study there. Links are not followed. */
static void SweepResults(const char *path, const regex_t *own, Sweep sweep, bool inStudy, KwFault *fault) {
  DIR *listing = opendir(path);
  if (!listing) {
    NoteUnwritable(fault, path);
    return;
  }
  for (const struct dirent *entry; !fault->code && (entry = readdir(listing));) {
    const KwPath file = KwPathJoin(path, entry->d_name);
    struct stat status;
    if (regexec(own, entry->d_name, 0, NULL, 0) != 0 || lstat(file.text, &status) != 0) continue;
    if (!strchr(entry->d_name, '.')) {
      if (!S_ISDIR(status.st_mode)) continue;
      /* Without study.csv beside it, this is a directory that the user named. */
      if (!inStudy && access(KwPathJoin(path, KW_FILE_STUDY).text, F_OK) != 0) continue;
      SweepResults(file.text, own, sweep, true, fault);
      if (sweep == SWEEP_REMOVE) (void)rmdir(file.text); /* stays if it holds other files */
    } else if (strcmp(entry->d_name, KW_FILE_CASE) == 0 && IsUsersCase(file.text)) {
      KwFaultNote(fault, KW_ERR_INPUT,
                  "%s was not written by Knotwork, and a run would replace it. Name another "
                  "directory with -o.",
                  file.text);
    } else if (sweep == SWEEP_REFUSE) {
      KwFaultNote(fault, KW_ERR_INPUT,
                  "%s already holds results. Name another directory with -o, or add --overwrite "
                  "to replace them.",
                  path);
    } else if (sweep == SWEEP_REMOVE && strcmp(entry->d_name, KW_FILE_STUDY) != 0 && unlink(file.text) != 0) {
      NoteUnwritable(fault, file.text);
    }
  }
  closedir(listing);
}

static void ClearResults(const char *path, bool overwrite, KwFault *fault) {
  regex_t own;
  if (regcomp(&own, ownNames, REG_EXTENDED | REG_NOSUB) != 0) {
    KwFaultNote(fault, KW_ERR_FAILED, "out of memory");
    return;
  }
  SweepResults(path, &own, SWEEP_PROTECT, false, fault);
  if (!fault->code) SweepResults(path, &own, overwrite ? SWEEP_REMOVE : SWEEP_REFUSE, false, fault);
  if (!fault->code && overwrite) (void)unlink(KwPathJoin(path, KW_FILE_STUDY).text);
  regfree(&own);
}

static void Lock(KwDirectory *directory, const char *advice, KwFault *fault) {
  const char *path = directory->path.text;
  errno = KwLockTake(path, &directory->lock);
  if (errno == EBUSY) KwFaultNote(fault, KW_ERR_INPUT, "%s is in use by another run. %s", path, advice);
  if (errno) NoteUnwritable(fault, path);
}

static bool Has(const char *directory, const char *name) {
  return access(KwPathJoin(directory, name).text, F_OK) == 0;
}

static void CheckCaseFile(const char *directory, KwFault *fault) {
  const KwPath input = KwPathJoin(directory, KW_FILE_CASE);
  if (Has(directory, KW_FILE_CHECKPOINT) && Has(directory, KW_FILE_CASE) && IsUsersCase(input.text))
    KwFaultNote(fault, KW_ERR_INPUT, "%s was not written by Knotwork, and resuming would replace it. Move it away.",
                input.text);
}

/* The first checkpoint follows the first row of the history, and comes before that step's fields. */
static bool HoldsFinishedSteps(const char *directory) {
  int lines = 0;
  FILE *history = fopen(KwPathJoin(directory, KW_FILE_HISTORY).text, "r");
  for (int next; history && lines <= 2 && (next = getc(history)) != EOF;) lines += next == '\n';
  if (history) fclose(history);
  return lines > 2 || (lines == 2 && Has(directory, KW_FILE_SUMMARY)) || Has(directory, KW_FILE_STUDY) ||
         access(KwSolutionPath(directory, 0).text, F_OK) == 0;
}

static void Occupy(const KwDirectoryRequest *request, KwDirectory *directory, KwFault *fault) {
  const char *path = directory->path.text;
  Lock(directory, request->continues ? "Wait until that has ended." : "Name another directory with -o.", fault);
  const bool study = strcmp(request->table, KW_FILE_STUDY) == 0;
  directory->hasCheckpoint = request->continues && Has(path, study ? KW_FILE_STUDY_INPUT : KW_FILE_CHECKPOINT);
  if (directory->hasCheckpoint) CheckCaseFile(path, fault);
  if (fault->code || directory->hasCheckpoint) return;
  if (request->continues && HoldsFinishedSteps(path))
    KwFaultNote(fault, KW_ERR_INPUT,
                "%s holds results but no checkpoint, so they cannot be continued. Name another directory with -o, or "
                "use --overwrite in place of --continue.",
                path);
  if (!fault->code) ClearResults(path, request->overwrite || request->continues, fault);
  if (fault->code) return;
  const int table = open(KwPathJoin(path, request->table).text, O_WRONLY | O_CREAT, 0666);
  if (table >= 0)
    close(table);
  else
    NoteUnwritable(fault, path);
}

/* results/NAME, or else results/NAME-2 and so on. Only one of two runs can make a directory. */
static KwPath MakeFreshDirectory(const char *input, KwFault *fault) {
  const char *slash = strrchr(input, '/'), *name = slash ? slash + 1 : input, *dot = strrchr(name, '.');
  const int length = PetscMin(dot && dot != name ? (int)(dot - name) : (int)strlen(name), 200);
  KwPath path = {"results"};
  MakeDirectories(path.text, fault);
  for (int number = 1; !fault->code; number++) {
    const int used = snprintf(path.text, sizeof path.text, "results/%.*s", length, name);
    if (number > 1) snprintf(path.text + used, sizeof path.text - used, "-%d", number);
    if (mkdir(path.text, 0777) == 0) break;
    if (errno != EEXIST) NoteUnwritable(fault, path.text);
  }
  return path;
}

PetscErrorCode KwDirectoryClaim(MPI_Comm comm, const KwDirectoryRequest *request, KwDirectory *directory) {
  PetscFunctionBegin;
  KwFault fault = {0};
  *directory = (KwDirectory){0};
  if (request->wanted) {
    directory->path = KwPathJoin("", request->wanted);
    PetscCheck(directory->path.text[0], comm, KW_ERR_INPUT, "the name of the output directory is empty or too long");
  }
  if (KwRank(comm) == 0) {
    if (request->wanted)
      MakeDirectories(directory->path.text, &fault);
    else
      directory->path = MakeFreshDirectory(request->input, &fault);
    if (!fault.code) Occupy(request, directory, &fault);
    if (fault.code) KwDirectoryRelease(directory);
  }
  PetscCall(KwFaultRaise(comm, &fault));
  PetscCallMPI(MPI_Bcast(&directory->path, sizeof directory->path, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(&directory->hasCheckpoint, 1, MPI_C_BOOL, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDirectoryReclaim(MPI_Comm comm, const char *path, KwDirectory *directory) {
  PetscFunctionBegin;
  KwFault fault = {0};
  *directory = (KwDirectory){.path = KwPathJoin("", path)};
  if (KwRank(comm) == 0) {
    if (!Has(path, "."))
      KwFaultNote(&fault, KW_ERR_INPUT, "%s has no checkpoint: %s. Name the output directory of a run.", path,
                  strerror(errno));
    else
      Lock(directory, "Wait until that has ended.", &fault);
    CheckCaseFile(path, &fault);
    if (fault.code) KwDirectoryRelease(directory);
  }
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwPath KwSolutionPath(const char *directory, int64_t step) {
  char name[64];
  snprintf(name, sizeof name, KW_FILE_SOLUTION, (long long)step);
  return KwPathJoin(directory, name);
}

void KwDirectoryRelease(KwDirectory *directory) {
  KwLockRelease(&directory->lock);
}

PetscErrorCode KwDirectoryMake(MPI_Comm comm, const char *path) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscCheck(*path && strlen(path) < PETSC_MAX_PATH_LEN, comm, KW_ERR_INPUT,
             "the name of the output directory is empty or too long");
  if (KwRank(comm) == 0) MakeDirectories(path, &fault);
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
