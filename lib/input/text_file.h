/* The one place that reads an input file.

   The text that comes out is valid UTF-8 with LF line ends and no byte-order mark, whatever encoding the file may
   declare inside. It ends with its only NUL; PetscFree it. */
#pragma once
#include "base/error.h"
#include "base/number.h"

/* Collective: rank 0 reads, and every rank gets the text or the same KW_ERR_INPUT. `limit` is in bytes, and holds for
   the file and for what gzip expands it to. */
PetscErrorCode KwTextFileRead(MPI_Comm comm, const char *path, size_t limit, char **text);

/* The same for bytes in memory, on this rank alone. `name` stands for the file in messages. Takes gzip, UTF-8, UTF-16
   and UTF-32; a byte that is not UTF-8 is read as Windows-1252. */
PetscErrorCode KwTextDecode(const char *name, const void *bytes, size_t size, size_t limit, char **text);

/* Sees the bytes first, after gzip. It sets `text` for a binary format that it knows, or refuses one. */
typedef PetscErrorCode KwBinaryReader(const char *name, const unsigned char *bytes, size_t size, size_t limit,
                                      char **text);

/* As above, with such a reader, which may be NULL. */
PetscErrorCode KwTextFileReadWith(MPI_Comm comm, const char *path, size_t limit, KwBinaryReader *binary, char **text);
PetscErrorCode KwTextDecodeWith(const char *name, const void *bytes, size_t size, size_t limit, KwBinaryReader *binary,
                                char **text);
