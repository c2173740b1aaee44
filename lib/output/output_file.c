#include "output/output_file.h"

#include "output/lock.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static KwPath Concatenate(const char *first, const char *second, const char *third) {
  KwPath path;
  if (snprintf(path.text, sizeof path.text, "%s%s%s", first, second, third) >= (int)sizeof path.text) path.text[0] = 0;
  return path;
}

KwPath KwPathJoin(const char *directory, const char *name) {
  const size_t length = strlen(directory);
  return Concatenate(directory, length && directory[length - 1] != '/' ? "/" : "", name);
}

KwPath KwPathExtend(const char *path, const char *suffix) {
  return Concatenate(path, *path ? suffix : "", "");
}

KwPath KwPathUnfinished(const char *path) {
  return KwPathExtend(path, KW_UNFINISHED_SUFFIX);
}

void KwFaultNoteWrite(KwFault *fault, const char *path, const char *cause) {
  KwFaultNote(fault, KW_ERR_FAILED, "%s: cannot write: %s", path, cause);
}

/* `cause` is an errno value, or 0. */
static PetscErrorCode WriteStream(const char *path, const char *mode, KwFileWriter *write, const void *context,
                                  int *cause) {
  PetscFunctionBegin;
  KwConfirmLocks();
  FILE *out = fopen(path, mode);
  *cause = out ? 0 : errno;
  if (!out) PetscFunctionReturn(PETSC_SUCCESS);
  errno = 0;
  const PetscErrorCode code = write(out, context);
  KwConfirmLocks();
  if (fflush(out) != 0 || ferror(out)) *cause = errno ? errno : EIO;
  if (fclose(out) != 0 && !*cause) *cause = errno;
  PetscFunctionReturn(code);
}

static void NameOrRemove(const char *path, KwFault *fault) {
  const KwPath unfinished = KwPathUnfinished(path);
  KwConfirmLocks();
  if (!fault->code && rename(unfinished.text, path) != 0) KwFaultNoteWrite(fault, path, strerror(errno));
  if (fault->code) (void)unlink(unfinished.text);
}

PetscErrorCode KwFileFinish(MPI_Comm comm, const char *path, const KwFault *fault) {
  PetscFunctionBegin;
  KwFault outcome = {0};
  KwTry(&outcome, KwFaultRaise(comm, fault));
  if (KwRank(comm) == 0) NameOrRemove(path, &outcome);
  PetscCall(KwFaultRaiseFromFirst(comm, &outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFileReplace(MPI_Comm comm, const char *path, KwFileWriter *write, const void *context) {
  PetscFunctionBegin;
  KwFault fault = {0};
  int cause = 0;
  const KwPath unfinished = KwPathUnfinished(path);
  if (KwRank(comm) == 0) PetscCall(WriteStream(unfinished.text, "w", write, context, &cause));
  if (cause) KwFaultNoteWrite(&fault, path, strerror(cause));
  if (KwRank(comm) == 0) NameOrRemove(path, &fault);
  PetscCall(KwFaultRaiseFromFirst(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFileAppend(MPI_Comm comm, const char *path, KwFileWriter *write, const void *context) {
  PetscFunctionBegin;
  KwFault fault = {0};
  if (KwRank(comm) == 0) {
    struct stat before = {0};
    int cause = stat(path, &before) == 0 ? 0 : errno;
    if (!cause) PetscCall(WriteStream(path, "a", write, context, &cause));
    if (cause) {
      const bool halfWritten = S_ISREG(before.st_mode) && truncate(path, before.st_size) != 0;
      KwFaultNote(&fault, KW_ERR_FAILED, "%s: cannot write: %s%s", path, strerror(cause),
                  halfWritten ? "; its last line may be incomplete" : "");
    }
  }
  PetscCall(KwFaultRaiseFromFirst(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
