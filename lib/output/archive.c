#include "output/archive.h"

#include "base/hash.h"
#include "output/hdf5_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static size_t EntryBytes(KwArchiveKind kind) {
  return kind == KW_ARCHIVE_BYTES ? 1 : 8;
}

static hid_t MemoryType(KwArchiveKind kind) {
  return kind == KW_ARCHIVE_BYTES      ? H5T_NATIVE_UINT8
         : kind == KW_ARCHIVE_INTEGERS ? H5T_NATIVE_INT64
                                       : H5T_NATIVE_DOUBLE;
}

/* A sum over the entries, each mixed with its place, so that ranks can add their parts. */
static uint64_t PartOfChecksum(const KwArchiveTable *table, int64_t firstRow) {
  const unsigned char *bytes = table->rows;
  uint64_t sum = 0;
  for (int64_t k = 0; k < table->count * table->width; k++) {
    uint64_t bits = bytes[k];
    if (table->kind != KW_ARCHIVE_BYTES) memcpy(&bits, bytes + 8 * k, 8);
    sum += KwMix(bits + KwMix(firstRow * table->width + k + 1));
  }
  return sum;
}

typedef struct {
  int64_t first, total;
} Place;

static PetscErrorCode FindPlace(MPI_Comm comm, int64_t count, Place *place) {
  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&count, &place->first, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&count, &place->total, 1, MPI_INT64_T, MPI_SUM, comm));
  place->first -= count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static hid_t ShapeOf(const KwArchiveTable *table, int64_t rows) {
  return H5Screate_simple(table->width > 1 ? 2 : 1, (hsize_t[]){rows, table->width}, NULL);
}

/* Independent of the other ranks. */
static herr_t MoveRows(hid_t dataset, const KwArchiveTable *table, int64_t first, bool write) {
  if (!table->count) return 0;
  const hid_t memory = ShapeOf(table, table->count), file = H5Dget_space(dataset), type = MemoryType(table->kind);
  herr_t status = H5Sselect_hyperslab(file, H5S_SELECT_SET, (hsize_t[]){first, 0}, NULL,
                                      (hsize_t[]){table->count, table->width}, NULL);
  if (status >= 0)
    status = write ? H5Dwrite(dataset, type, memory, file, H5P_DEFAULT, table->rows)
                   : H5Dread(dataset, type, memory, file, H5P_DEFAULT, table->rows);
  H5Sclose(file);
  H5Sclose(memory);
  return status;
}

/* ---- Reading ---- */

static bool ReadNumber(hid_t object, const char *name, uint64_t *value) {
  const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), shape = H5Aget_space(attribute);
  const bool read = H5Sget_simple_extent_npoints(shape) == 1 && H5Aread(attribute, H5T_NATIVE_UINT64, value) >= 0;
  H5Sclose(shape);
  H5Aclose(attribute);
  return read;
}

static PetscErrorCode CheckIntact(const KwArchive *archive, bool intact, const char *name, const char *fault) {
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &intact, 1, MPI_C_BOOL, MPI_LAND, archive->comm));
  PetscCheck(intact, archive->comm, KW_ERR_INPUT, "%s is damaged: %s%s%s", archive->path, name, *name ? " " : "",
             fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank opens the file by itself, so that none can be left waiting inside HDF5. */
PetscErrorCode KwArchiveOpen(MPI_Comm comm, const char *path, KwArchive *archive) {
  PetscFunctionBegin;
  const KwHdf5Printer printer = KwHdf5Silence();
  const hid_t reading = KwHdf5Access(PETSC_COMM_SELF);
  uint64_t version = 0;
  *archive = (KwArchive){comm, path, H5Fopen(path, H5F_ACC_RDONLY, reading), 0};
  const bool versioned = ReadNumber(archive->file, "format_version", &version) && version > 0;
  archive->version = (int)PetscMin(version, INT_MAX);
  H5Pclose(reading);
  KwHdf5Restore(printer);
  PetscCall(CheckIntact(archive, archive->file >= 0, "", "it is cut short, or is no HDF5 file"));
  PetscCall(CheckIntact(archive, versioned, "", "it has no format version"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwArchiveClose(KwArchive *archive) {
  if (archive->file > 0) H5Fclose(archive->file);
  archive->file = -1;
}

/* False unless the dataset is a table that the file can hold. */
static bool ReadShape(hid_t file, hid_t dataset, hsize_t size[2]) {
  const hid_t shape = H5Dget_space(dataset);
  const int rank = H5Sget_simple_extent_ndims(shape);
  hsize_t bytes = 0;
  const bool read = (rank == 1 || rank == 2) && H5Sget_simple_extent_dims(shape, size, NULL) >= 0;
  H5Sclose(shape);
  return read && H5Fget_filesize(file, &bytes) >= 0 && size[1] > 0 && size[1] < 1024 && size[0] <= bytes / size[1];
}

static PetscErrorCode ReadDataset(const KwArchive *archive, hid_t dataset, KwArchiveTable *table) {
  PetscFunctionBegin;
  const int rank = KwRank(archive->comm), ranks = KwRankCount(archive->comm);
  const bool whole = table->count == KW_ALL_ROWS;
  hsize_t size[2] = {0, 1};
  uint64_t expected = 0;
  const bool found = ReadShape(archive->file, dataset, size) && ReadNumber(dataset, "checksum", &expected);
  PetscCall(CheckIntact(archive, found, table->name, "is missing or unreadable"));

  Place place = {0, (int64_t)size[0]};
  if (!table->width) table->width = (int)size[1];
  if (table->count < 0) table->count = whole ? place.total : (place.total + rank) / ranks;
  if (!whole) PetscCall(FindPlace(archive->comm, table->count, &place));
  PetscCall(CheckIntact(archive, place.total == (int64_t)size[0] && table->width == (int)size[1], table->name,
                        "has the wrong size"));

  PetscCall(PetscCalloc(table->count * table->width * EntryBytes(table->kind) + 1, &table->rows));
  const bool read = MoveRows(dataset, table, place.first, false) >= 0;
  uint64_t checksum = PartOfChecksum(table, place.first);
  if (!whole) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &checksum, 1, MPI_UINT64_T, MPI_SUM, archive->comm));
  PetscCall(CheckIntact(archive, read && checksum == expected, table->name, "does not match its checksum"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwArchiveRead(const KwArchive *archive, KwArchiveTable *table) {
  PetscFunctionBegin;
  const KwHdf5Printer printer = KwHdf5Silence();
  const hid_t dataset = H5Dopen2(archive->file, table->name, H5P_DEFAULT);
  table->rows = NULL;
  const PetscErrorCode status = ReadDataset(archive, dataset, table);
  H5Dclose(dataset);
  KwHdf5Restore(printer);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Writing ---- */

typedef struct {
  Place place;
  uint64_t checksum;
  hid_t type; /* in the file */
} Plan;

/* Integers take the fewest bytes that hold them all. */
static PetscErrorCode PlanTable(MPI_Comm comm, const KwArchiveTable *table, Plan *plan) {
  PetscFunctionBegin;
  PetscCall(FindPlace(comm, table->count, &plan->place));
  plan->checksum = PartOfChecksum(table, plan->place.first);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &plan->checksum, 1, MPI_UINT64_T, MPI_SUM, comm));
  plan->type = MemoryType(table->kind);
  if (table->kind != KW_ARCHIVE_INTEGERS) PetscFunctionReturn(PETSC_SUCCESS);
  uint64_t used = 0;
  for (int64_t k = 0; k < table->count * table->width; k++) used |= ((const uint64_t *)table->rows)[k];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &used, 1, MPI_UINT64_T, MPI_BOR, comm));
  plan->type = used <= INT16_MAX ? H5T_NATIVE_INT16 : used <= INT32_MAX ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteTable(KwHdf5Output *output, const KwArchiveTable *table, const Plan *plan) {
  const hid_t shape = ShapeOf(table, plan->place.total), creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const hid_t dataset = KwHdf5Checked(
      output, H5Dcreate2(output->file, table->name, plan->type, shape, H5P_DEFAULT, creation, H5P_DEFAULT));
  KwHdf5WriteAttribute(output, dataset, "checksum", H5T_NATIVE_UINT64, 0, &plan->checksum);
  if (table->columns) KwHdf5WriteText(output, dataset, "columns", table->columns);
  KwHdf5Checked(output, MoveRows(dataset, table, plan->place.first, true));
  KwHdf5Checked(output, H5Dclose(dataset));
  H5Pclose(creation);
  H5Sclose(shape);
}

static PetscErrorCode WriteFile(KwHdf5Output *output, int version, int count, const KwArchiveTable tables[]) {
  PetscFunctionBegin;
  Plan *plans = NULL;
  int64_t bytes = 0;
  PetscCall(PetscMalloc1(count, &plans));
  for (int t = 0; t < count; t++) {
    PetscCall(PlanTable(output->comm, &tables[t], &plans[t]));
    bytes += plans[t].place.total * tables[t].width * (int64_t)H5Tget_size(plans[t].type);
  }
  PetscCall(KwHdf5Create(output, bytes));
  if (output->file >= 0) {
    KwHdf5WriteAttribute(output, output->file, "format_version", H5T_NATIVE_INT, 0, &version);
    KwHdf5WriteText(output, output->file, "program", "knotwork " KW_VERSION);
    for (int t = 0; t < count; t++) WriteTable(output, &tables[t], &plans[t]);
    KwHdf5Checked(output, H5Fclose(output->file));
  }
  PetscCall(PetscFree(plans));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns an errno value, or 0. Some file systems cannot sync, and say so with EINVAL. */
static int Sync(const char *path, int mode) {
  const int file = open(path, mode);
  const int cause = file < 0 || (fsync(file) != 0 && errno != EINVAL) ? errno : 0;
  if (file >= 0) close(file);
  return cause;
}

static PetscErrorCode ReadBack(MPI_Comm comm, const char *path, int count, const KwArchiveTable tables[]) {
  PetscFunctionBegin;
  KwArchive archive;
  PetscErrorCode status = KwArchiveOpen(comm, path, &archive);
  for (int t = 0; t < count && !status; t++) {
    KwArchiveTable copy = tables[t];
    status = KwArchiveRead(&archive, &copy);
    PetscCall(PetscFree(copy.rows));
  }
  KwArchiveClose(&archive);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwArchiveWrite(MPI_Comm comm, const char *path, int version, int count, const KwArchiveTable tables[]) {
  PetscFunctionBegin;
  KwHdf5Output output = {.comm = comm, .path = path, .checkedMetadata = true};
  const KwPath unfinished = KwPathUnfinished(path);
  const KwHdf5Printer printer = KwHdf5Silence();
  PetscCall(WriteFile(&output, version, count, tables));
  KwHdf5Restore(printer);
  if (output.file >= 0) {
    /* Every rank's machine has its own cache. And MPI-IO does not report every write that falls short. */
    KwFault unreadable = {0};
    const int cause = Sync(unfinished.text, O_WRONLY);
    if (cause) KwFaultNoteWrite(&output.fault, path, strerror(cause));
    PetscCallMPI(MPI_Barrier(comm));
    KwTry(&unreadable, ReadBack(comm, unfinished.text, count, tables));
    if (unreadable.code)
      KwFaultNoteWrite(&output.fault, path, "it does not read back as written; the disk may be full");
  }
  PetscCall(KwFileFinish(comm, path, &output.fault));

  /* Should this fail, a power cut can at worst bring back the file before. */
  KwPath directory = KwPathJoin(*path == '/' ? "" : ".", path);
  strrchr(directory.text, '/')[1] = 0;
  if (KwRank(comm) == 0) (void)Sync(directory.text, O_RDONLY);
  PetscFunctionReturn(PETSC_SUCCESS);
}
