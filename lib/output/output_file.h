/* Writing files so that a reader, or a run that is killed, never leaves or sees half of one. */
#pragma once
#include "base/error.h"

/* Added to the name of a file while it is written. */
#define KW_UNFINISHED_SUFFIX ".part"

typedef struct {
  char text[PETSC_MAX_PATH_LEN];
} KwPath;

/* directory/name. One that is too long becomes the empty path, which no file has. */
KwPath KwPathJoin(const char *directory, const char *name);
KwPath KwPathExtend(const char *path, const char *suffix);
KwPath KwPathUnfinished(const char *path);

/* Called on rank 0 alone. It need not check its writes: the stream keeps their errors. */
typedef PetscErrorCode KwFileWriter(FILE *out, const void *context);

/* These are collective, and fail on all ranks with KW_ERR_FAILED. The file is then as it was. */
PetscErrorCode KwFileReplace(MPI_Comm comm, const char *path, KwFileWriter *write, const void *context);
PetscErrorCode KwFileAppend(MPI_Comm comm, const char *path, KwFileWriter *write, const void *context);
/* Gives the unfinished file its name or, if any rank has a fault, removes it and raises that. */
PetscErrorCode KwFileFinish(MPI_Comm comm, const char *path, const KwFault *fault);

void KwFaultNoteWrite(KwFault *fault, const char *path, const char *cause);
