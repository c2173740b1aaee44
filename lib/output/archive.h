/* An HDF5 file of tables that are spread over the ranks, each with a checksum that does not depend on how. All of these
   are collective. */
#pragma once
#include "base/error.h"

typedef enum { KW_ARCHIVE_BYTES, KW_ARCHIVE_INTEGERS, KW_ARCHIVE_REALS } KwArchiveKind; /* char, int64_t, double */

/* What to read, in place of a count. */
enum { KW_ALL_ROWS = -1, KW_EVEN_SHARE = -2 };

typedef struct {
  const char *name;
  KwArchiveKind kind;
  int width;
  int64_t count; /* this rank's rows; those of all ranks follow each other */
  void *rows;
  const char *columns; /* their names, for other readers; may be NULL */
} KwArchiveTable;

/* Replaces the file once the new one is on the disk and has been read back; else fails with KW_ERR_FAILED, and leaves
   the old one. */
PetscErrorCode KwArchiveWrite(MPI_Comm comm, const char *path, int version, int count, const KwArchiveTable tables[]);

typedef struct {
  MPI_Comm comm;
  const char *path; /* borrowed */
  int64_t file;
  int version;
} KwArchive;

/* A damaged file is KW_ERR_INPUT, here and when reading. Close the archive also after an error. */
PetscErrorCode KwArchiveOpen(MPI_Comm comm, const char *path, KwArchive *archive);
void KwArchiveClose(KwArchive *archive);

/* Takes the name, the kind, the count that is wanted, and the width or 0 for any. The rows are followed by a zero byte;
   PetscFree them, also after an error. */
PetscErrorCode KwArchiveRead(const KwArchive *archive, KwArchiveTable *table);
