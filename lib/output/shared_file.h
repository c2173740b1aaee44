/* A file of which each rank writes its own bytes. The writes are plain system calls, so one that fails on a rank leaves
   no other rank waiting inside a library. */
#pragma once
#include "output/output_file.h"

/* A file on its way to `path`. Start from {.comm, .path}. After KwSharedFileClose, KwFileFinish raises the fault or
   gives the file its name. */
typedef struct {
  MPI_Comm comm;
  const char *path;
  int descriptor; /* -1 if this rank could not open it */
  KwFault fault;
} KwSharedFile;

/* Collective, with rank 0's arguments. Makes the unfinished file, of `bytes` that begin with `head`. */
PetscErrorCode KwSharedFileCreate(KwSharedFile *file, int64_t bytes, size_t headBytes, const void *head);
/* Does nothing after a fault. */
void KwSharedFileWrite(KwSharedFile *file, int64_t offset, size_t bytes, const void *data);
/* With `durable`, this rank's bytes are on the disk afterwards. */
void KwSharedFileClose(KwSharedFile *file, bool durable);

/* Gathers small pieces that follow each other into large writes. */
typedef struct {
  KwSharedFile *file;
  int64_t offset; /* of the buffer's first byte */
  size_t used;
  char *buffer;
} KwFileStream;

PetscErrorCode KwFileStreamOpen(KwSharedFile *file, int64_t offset, KwFileStream *stream);
/* At most 4,096 bytes at a time. */
void KwFileStreamPut(KwFileStream *stream, size_t bytes, const void *data);
PetscErrorCode KwFileStreamClose(KwFileStream *stream);

/* Brings the names in the file's directory to the disk, if that can be done. */
void KwSyncDirectoryOf(const char *path);
