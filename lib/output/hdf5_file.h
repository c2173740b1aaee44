/* What all users of HDF5 share.

   HDF5 cannot close a file after a failed write, so it never writes to a disk here. The first rank lets it lay the file
   out in memory, with a place for each table, and the ranks put their rows into those places themselves. */
#pragma once
#include "output/shared_file.h"

#include <hdf5.h>

typedef struct {
  H5E_auto2_t print;
  void *context;
} KwHdf5Printer;

/* Between these two, HDF5 prints no errors. */
KwHdf5Printer KwHdf5Silence(void);
void KwHdf5Restore(KwHdf5Printer printer);

/* For this rank alone, and without locks, which many parallel file systems lack. Negative if it fails. */
hid_t KwHdf5OpenToRead(const char *path);

/* A dataset whose rows lie one after the other, as they do in memory. */
typedef struct {
  char name[128]; /* its groups are made as needed */
  hid_t type;     /* a native one */
  int64_t rows;
  int width;
  int64_t offset; /* of the first row in the file; set by KwHdf5Create */
} KwHdf5Table;

typedef struct {
  int count;
  KwHdf5Table *tables;
  bool checkedMetadata;                              /* in the format of HDF5 1.8, where it has checksums */
  size_t textBytes;                                  /* of the attributes, if they are long */
  bool (*annotate)(hid_t file, const void *context); /* adds attributes and empty groups; false if that fails */
  const void *context;
} KwHdf5Layout;

/* Collective. KwSharedFileCreate for a file that lacks only the rows of its tables. */
PetscErrorCode KwHdf5Create(KwSharedFile *file, const KwHdf5Layout *layout);

static inline int64_t KwHdf5RowOffset(const KwHdf5Table *table, int64_t row) {
  return table->offset + row * table->width * (int64_t)H5Tget_size(table->type);
}

/* For `annotate`: attributes of the named object. A scalar if `count` is 0. */
bool KwHdf5SetAttribute(hid_t file, const char *object, const char *name, hid_t type, hsize_t count,
                        const void *values);
bool KwHdf5SetText(hid_t file, const char *object, const char *name, const char *text);
