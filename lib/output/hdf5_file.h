/* What all users of HDF5 share. */
#pragma once
#include "output/output_file.h"

#include <hdf5.h>

typedef struct {
  H5E_auto2_t print;
  void *context;
} KwHdf5Printer;

/* Between these two, HDF5 prints no errors. */
KwHdf5Printer KwHdf5Silence(void);
void KwHdf5Restore(KwHdf5Printer printer);

/* A list for opening a file on all ranks of `comm`, without locks, which many parallel file systems lack. */
hid_t KwHdf5Access(MPI_Comm comm);

/* A file on its way to `path`. Start from {.comm, .path}, and end with KwFileFinish. */
typedef struct {
  MPI_Comm comm;
  const char *path;
  bool checkedMetadata; /* in the format of HDF5 1.8, where it has checksums */
  hid_t file;
  KwFault fault;
} KwHdf5Output;

/* Collective. Creates the unfinished file, for this many bytes of data. If it cannot, `file` is negative on all ranks.
 */
PetscErrorCode KwHdf5Create(KwHdf5Output *output, int64_t bytes);
/* Returns what a call to HDF5 returned, and notes a failure. */
hid_t KwHdf5Checked(KwHdf5Output *output, hid_t result);
/* Collective. A scalar if `count` is 0. */
void KwHdf5WriteAttribute(KwHdf5Output *output, hid_t object, const char *name, hid_t type, hsize_t count,
                          const void *values);
void KwHdf5WriteText(KwHdf5Output *output, hid_t object, const char *name, const char *text);
