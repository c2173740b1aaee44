#include "output/hdf5_file.h"

KwHdf5Printer KwHdf5Silence(void) {
  KwHdf5Printer printer = {0};
  H5Eget_auto2(H5E_DEFAULT, &printer.print, &printer.context);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return printer;
}

void KwHdf5Restore(KwHdf5Printer printer) {
  H5Eset_auto2(H5E_DEFAULT, printer.print, printer.context);
}

hid_t KwHdf5OpenToRead(const char *path) {
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 10, 7) && (H5_VERS_MAJOR > 1 || H5_VERS_MINOR != 12 || H5_VERS_RELEASE > 0)
  H5Pset_file_locking(access, false, true);
#endif
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
  H5Pclose(access);
  return file;
}

/* The bytes that HDF5 has written. They outlive its file, which cannot be flushed and asked for them: that would
   allocate the tables too. */
typedef struct {
  void *bytes;
  size_t size;
} Image;

static void *ResizeImage(void *bytes, size_t size, H5FD_file_image_op_t operation PETSC_UNUSED, void *context) {
  void *resized = realloc(bytes, size);
  if (resized) *(Image *)context = (Image){resized, size};
  return resized;
}

static herr_t KeepImage(void *bytes PETSC_UNUSED, H5FD_file_image_op_t operation PETSC_UNUSED,
                        void *context PETSC_UNUSED) {
  return 0;
}

static void *ShareContext(void *context) {
  return context;
}

static herr_t KeepContext(void *context PETSC_UNUSED) {
  return 0;
}

/* All metadata fit into one block before the first table, so the image ends there. */
static hid_t CreateInMemory(const KwHdf5Layout *layout, Image *image) {
  H5FD_file_image_callbacks_t callbacks = {.image_realloc = ResizeImage,
                                           .image_free = KeepImage,
                                           .udata_copy = ShareContext,
                                           .udata_free = KeepContext,
                                           .udata = image};
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, 1, false);
  H5Pset_file_image_callbacks(access, &callbacks);
  H5Pset_meta_block_size(access, 8192 + 768 * (size_t)layout->count + 2 * layout->textBytes);
  H5Pset_small_data_block_size(access, 0);
  H5Pset_libver_bounds(access, layout->checkedMetadata ? H5F_LIBVER_V18 : H5F_LIBVER_EARLIEST, H5F_LIBVER_V18);
  /* HDF5 would first read a file of this name, and there can be none. */
  const hid_t file = H5Fcreate("/dev/null/layout", H5F_ACC_TRUNC, H5P_DEFAULT, access);
  H5Pclose(access);
  return file;
}

static bool PlaceTable(hid_t file, KwHdf5Table *table) {
  const hid_t shape = H5Screate_simple(table->width > 1 ? 2 : 1, (hsize_t[]){table->rows, table->width}, NULL);
  const hid_t link = H5Pcreate(H5P_LINK_CREATE), creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_create_intermediate_group(link, 1);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const hid_t dataset = H5Dcreate2(file, table->name, table->type, shape, link, creation, H5P_DEFAULT);
  const haddr_t offset = table->rows ? H5Dget_offset(dataset) : 0;
  table->offset = (int64_t)offset;
  H5Pclose(creation);
  H5Pclose(link);
  H5Sclose(shape);
  return H5Dclose(dataset) >= 0 && offset != HADDR_UNDEF;
}

static bool LayOut(const KwHdf5Layout *layout, Image *image) {
  const KwHdf5Printer printer = KwHdf5Silence();
  const hid_t file = CreateInMemory(layout, image);
  bool done = file >= 0;
  for (int t = 0; t < layout->count && done; t++) done = PlaceTable(file, &layout->tables[t]);
  done = done && layout->annotate(file, layout->context);
  done = H5Fclose(file) >= 0 && done;
  KwHdf5Restore(printer);
  return done;
}

PetscErrorCode KwHdf5Create(KwSharedFile *file, const KwHdf5Layout *layout) {
  PetscFunctionBegin;
  Image image = {0};
  int64_t *offsets = NULL;
  PetscCheck(KwRank(file->comm) > 0 || LayOut(layout, &image), PETSC_COMM_SELF, PETSC_ERR_LIB, "HDF5 cannot lay out %s",
             file->path);
  int64_t bytes = (int64_t)image.size;
  PetscCall(PetscMalloc1(layout->count, &offsets));
  for (int t = 0; t < layout->count; t++) offsets[t] = layout->tables[t].offset;
  PetscCallMPI(MPI_Bcast(offsets, layout->count, MPI_INT64_T, 0, file->comm));
  for (int t = 0; t < layout->count; t++) {
    KwHdf5Table *table = &layout->tables[t];
    table->offset = offsets[t];
    bytes = PetscMax(bytes, KwHdf5RowOffset(table, table->rows));
    KwAssert(!table->rows || table->offset >= (int64_t)image.size);
  }
  PetscCall(KwSharedFileCreate(file, bytes, image.size, image.bytes));
  PetscCall(PetscFree(offsets));
  free(image.bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwHdf5SetAttribute(hid_t file, const char *object, const char *name, hid_t type, hsize_t count,
                        const void *values) {
  const hid_t shape = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR);
  const hid_t owner = H5Oopen(file, object, H5P_DEFAULT);
  const hid_t attribute = H5Acreate2(owner, name, type, shape, H5P_DEFAULT, H5P_DEFAULT);
  const bool written = H5Awrite(attribute, type, values) >= 0;
  H5Aclose(attribute);
  H5Sclose(shape);
  return H5Oclose(owner) >= 0 && written;
}

bool KwHdf5SetText(hid_t file, const char *object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, strlen(text));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  const bool set = KwHdf5SetAttribute(file, object, name, type, 0, text);
  H5Tclose(type);
  return set;
}
