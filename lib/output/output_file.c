#include "output/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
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

KwPath KwPathUnfinished(const char *path) {
  return Concatenate(path, *path ? KW_UNFINISHED_SUFFIX : "", "");
}

void KwFaultNoteWrite(KwFault *fault, const char *path, const char *cause) {
  KwFaultNote(fault, KW_ERR_FAILED, "%s: cannot write: %s", path, cause);
}

/* `cause` is an errno value, or 0. */
static PetscErrorCode WriteStream(const char *path, const char *mode, KwFileWriter *write, const void *context,
                                  int *cause) {
  PetscFunctionBegin;
  FILE *out = fopen(path, mode);
  *cause = out ? 0 : errno;
  if (!out) PetscFunctionReturn(PETSC_SUCCESS);
  errno = 0;
  const PetscErrorCode code = write(out, context);
  if (fflush(out) != 0 || ferror(out)) *cause = errno ? errno : EIO;
  if (fclose(out) != 0 && !*cause) *cause = errno;
  PetscFunctionReturn(code);
}

PetscErrorCode KwFileCheckRoom(MPI_Comm comm, const char *path, int64_t bytes, KwFault *fault) {
  PetscFunctionBegin;
  int cause = 0;
  if (KwRank(comm) == 0) {
    struct statvfs disk;
    const int file = open(KwPathUnfinished(path).text, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    cause = file < 0 || ftruncate(file, bytes) != 0 ? errno : 0;
    if (!cause && fstatvfs(file, &disk) == 0 && disk.f_blocks && disk.f_bavail * disk.f_frsize < (fsblkcnt_t)bytes)
      cause = ENOSPC;
    if (file >= 0) close(file);
  }
  PetscCallMPI(MPI_Bcast(&cause, 1, MPI_INT, 0, comm));
  if (cause) KwFaultNoteWrite(fault, path, strerror(cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFileFinish(MPI_Comm comm, const char *path, const KwFault *fault) {
  PetscFunctionBegin;
  KwFault outcome = *fault;
  int failed = fault->code != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, comm));
  if (KwRank(comm) == 0) {
    const KwPath unfinished = KwPathUnfinished(path);
    if (!failed && rename(unfinished.text, path) != 0) KwFaultNoteWrite(&outcome, path, strerror(errno));
    if (failed || outcome.code) (void)unlink(unfinished.text);
  }
  PetscCall(KwFaultRaise(comm, &outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFileReplace(MPI_Comm comm, const char *path, KwFileWriter *write, const void *context) {
  PetscFunctionBegin;
  KwFault fault = {0};
  int cause = 0;
  const KwPath unfinished = KwPathUnfinished(path);
  if (KwRank(comm) == 0) PetscCall(WriteStream(unfinished.text, "w", write, context, &cause));
  if (cause) KwFaultNoteWrite(&fault, path, strerror(cause));
  PetscCall(KwFileFinish(comm, path, &fault));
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
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
