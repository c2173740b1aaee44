#include "output/shared_file.h"

#include "output/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { STREAM_BYTES = 1 << 20 };

static void Note(KwSharedFile *file, int cause) {
  if (cause) KwFaultNoteWrite(&file->fault, file->path, strerror(cause));
}

/* These return an errno value, or 0. */
static int WriteAll(int descriptor, int64_t offset, size_t bytes, const char *data) {
  for (size_t done = 0; done < bytes;) {
    const ssize_t written = pwrite(descriptor, data + done, bytes - done, (off_t)(offset + done));
    if (written == 0 || (written < 0 && errno != EINTR)) return written ? errno : ENOSPC;
    done += PetscMax(written, 0);
  }
  return 0;
}

/* Some file systems cannot sync, and say so with EINVAL. */
static int Sync(int descriptor) {
  return fsync(descriptor) != 0 && errno != EINVAL ? errno : 0;
}

/* The look at the free space only saves time: a quota shows when the bytes are written. */
static int Begin(KwSharedFile *file, int64_t bytes, size_t headBytes, const void *head) {
  struct statvfs disk;
  KwConfirmLocks();
  file->descriptor = open(KwPathUnfinished(file->path).text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file->descriptor < 0 || ftruncate(file->descriptor, bytes) != 0) return errno;
  if (fstatvfs(file->descriptor, &disk) == 0 && disk.f_blocks && disk.f_bavail * disk.f_frsize < (fsblkcnt_t)bytes)
    return ENOSPC;
  return WriteAll(file->descriptor, 0, headBytes, head);
}

static int OpenDirectoryOf(const char *path) {
  KwPath directory = KwPathJoin(*path == '/' ? "" : ".", path);
  char *slash = strrchr(directory.text, '/');
  if (slash) slash[1] = 0;
  return open(directory.text, O_RDONLY | O_CLOEXEC);
}

/* Opening the directory makes an NFS client forget the file that last had this name. */
static int Join(KwSharedFile *file) {
  const int directory = OpenDirectoryOf(file->path);
  if (directory >= 0) close(directory);
  file->descriptor = open(KwPathUnfinished(file->path).text, O_WRONLY | O_CLOEXEC);
  return file->descriptor < 0 ? errno : 0;
}

PetscErrorCode KwSharedFileCreate(KwSharedFile *file, int64_t bytes, size_t headBytes, const void *head) {
  PetscFunctionBegin;
  const bool first = KwRank(file->comm) == 0;
  file->descriptor = -1;
  int cause = first ? Begin(file, bytes, headBytes, head) : 0;
  PetscCallMPI(MPI_Bcast(&cause, 1, MPI_INT, 0, file->comm));
  Note(file, cause || first ? cause : Join(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwSharedFileWrite(KwSharedFile *file, int64_t offset, size_t bytes, const void *data) {
  if (!file->fault.code) Note(file, WriteAll(file->descriptor, offset, bytes, data));
}

/* A network file system may report a quota as late as here. */
void KwSharedFileClose(KwSharedFile *file, bool durable) {
  if (file->descriptor < 0) return;
  if (durable) Note(file, Sync(file->descriptor));
  if (close(file->descriptor) != 0 && errno != EINTR) Note(file, errno);
  file->descriptor = -1;
}

PetscErrorCode KwFileStreamOpen(KwSharedFile *file, int64_t offset, KwFileStream *stream) {
  PetscFunctionBegin;
  *stream = (KwFileStream){.file = file, .offset = offset};
  PetscCall(PetscMalloc1(STREAM_BYTES, &stream->buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Flush(KwFileStream *stream) {
  KwSharedFileWrite(stream->file, stream->offset, stream->used, stream->buffer);
  stream->offset += (int64_t)stream->used;
  stream->used = 0;
}

void KwFileStreamPut(KwFileStream *stream, size_t bytes, const void *data) {
  KwAssert(bytes <= 4096);
  if (stream->used + bytes > STREAM_BYTES) Flush(stream);
  memcpy(stream->buffer + stream->used, data, bytes);
  stream->used += bytes;
}

PetscErrorCode KwFileStreamClose(KwFileStream *stream) {
  PetscFunctionBegin;
  Flush(stream);
  PetscCall(PetscFree(stream->buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwSyncDirectoryOf(const char *path) {
  const int directory = OpenDirectoryOf(path);
  if (directory < 0) return;
  (void)Sync(directory);
  close(directory);
}
