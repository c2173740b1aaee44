#include "output/hdf5_file.h"

enum { METADATA_BYTES = 1 << 15 };

KwHdf5Printer KwHdf5Silence(void) {
  KwHdf5Printer printer = {0};
  H5Eget_auto2(H5E_DEFAULT, &printer.print, &printer.context);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return printer;
}

void KwHdf5Restore(KwHdf5Printer printer) {
  H5Eset_auto2(H5E_DEFAULT, printer.print, printer.context);
}

hid_t KwHdf5Access(MPI_Comm comm) {
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  if (KwRankCount(comm) > 1) H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
#if H5_VERSION_GE(1, 10, 7) && (H5_VERS_MINOR != 12 || H5_VERS_RELEASE > 0)
  H5Pset_file_locking(access, false, true);
#endif
  return access;
}

hid_t KwHdf5Checked(KwHdf5Output *output, hid_t result) {
  if (result < 0) KwFaultNoteWrite(&output->fault, output->path, "HDF5 reports an error; the disk may be full");
  return result;
}

PetscErrorCode KwHdf5Create(KwHdf5Output *output, int64_t bytes) {
  PetscFunctionBegin;
  bool failed = false;
  output->file = -1;
  /* Parallel HDF5 cannot close a file on a full disk, and names no cause. */
  PetscCall(KwFileCheckRoom(output->comm, output->path, bytes + METADATA_BYTES, &output->fault));
  if (output->fault.code) PetscFunctionReturn(PETSC_SUCCESS);

  const hid_t access = KwHdf5Access(output->comm);
  if (output->checkedMetadata) H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  const hid_t file = H5Fcreate(KwPathUnfinished(output->path).text, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  H5Pclose(access);
  failed = KwHdf5Checked(output, file) < 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_C_BOOL, MPI_LOR, output->comm));
  if (!failed) output->file = file;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwHdf5WriteAttribute(KwHdf5Output *output, hid_t object, const char *name, hid_t type, hsize_t count,
                          const void *values) {
  const hid_t shape = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR);
  const hid_t attribute = KwHdf5Checked(output, H5Acreate2(object, name, type, shape, H5P_DEFAULT, H5P_DEFAULT));
  KwHdf5Checked(output, H5Awrite(attribute, type, values));
  KwHdf5Checked(output, H5Aclose(attribute));
  H5Sclose(shape);
}

void KwHdf5WriteText(KwHdf5Output *output, hid_t object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, strlen(text));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  KwHdf5WriteAttribute(output, object, name, type, 0, text);
  H5Tclose(type);
}
