#include "output/archive.h"

#include "base/hash.h"
#include "output/hdf5_file.h"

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

/* Independent of the other ranks. */
static herr_t ReadRows(hid_t dataset, const KwArchiveTable *table, int64_t first) {
  if (!table->count) return 0;
  const hsize_t size[] = {table->count, table->width};
  const hid_t memory = H5Screate_simple(table->width > 1 ? 2 : 1, size, NULL), file = H5Dget_space(dataset);
  herr_t status = H5Sselect_hyperslab(file, H5S_SELECT_SET, (hsize_t[]){first, 0}, NULL, size, NULL);
  if (status >= 0) status = H5Dread(dataset, MemoryType(table->kind), memory, file, H5P_DEFAULT, table->rows);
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
  uint64_t version = 0;
  *archive = (KwArchive){comm, path, KwHdf5OpenToRead(path), 0};
  const bool versioned = ReadNumber(archive->file, "format_version", &version) && version > 0;
  archive->version = (int)PetscMin(version, INT_MAX);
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
  const bool read = ReadRows(dataset, table, place.first) >= 0;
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

/* What adds up over the ranks. Integers take the fewest bytes that hold them all. */
typedef struct {
  uint64_t rows, checksum, over16Bits, over32Bits;
} Totals;

typedef struct {
  KwSharedFile file;
  int version, count;
  const KwArchiveTable *tables;
  int64_t *firstRow; /* [count], as are the others */
  Totals *totals;
  KwHdf5Table *placed;
} Writer;

static Totals OwnPart(const KwArchiveTable *table, int64_t firstRow) {
  uint64_t used = 0;
  for (int64_t k = 0; table->kind == KW_ARCHIVE_INTEGERS && k < table->count * table->width; k++)
    used |= ((const uint64_t *)table->rows)[k];
  return (Totals){table->count, PartOfChecksum(table, firstRow), used > INT16_MAX, used > INT32_MAX};
}

static PetscErrorCode PlanTables(Writer *writer) {
  PetscFunctionBegin;
  const MPI_Comm comm = writer->file.comm;
  for (int t = 0; t < writer->count; t++) writer->firstRow[t] = writer->tables[t].count;
  PetscCallMPI(MPI_Scan(MPI_IN_PLACE, writer->firstRow, writer->count, MPI_INT64_T, MPI_SUM, comm));
  for (int t = 0; t < writer->count; t++) {
    writer->firstRow[t] -= writer->tables[t].count;
    writer->totals[t] = OwnPart(&writer->tables[t], writer->firstRow[t]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, writer->totals, 4 * writer->count, MPI_UINT64_T, MPI_SUM, comm));
  for (int t = 0; t < writer->count; t++) {
    const KwArchiveTable *table = &writer->tables[t];
    const Totals *totals = &writer->totals[t];
    KwHdf5Table *placed = &writer->placed[t];
    *placed = (KwHdf5Table){.type = MemoryType(table->kind), .rows = (int64_t)totals->rows, .width = table->width};
    if (table->kind == KW_ARCHIVE_INTEGERS && !totals->over32Bits)
      placed->type = totals->over16Bits ? H5T_NATIVE_INT32 : H5T_NATIVE_INT16;
    PetscCall(PetscStrncpy(placed->name, table->name, sizeof placed->name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Annotate(hid_t file, const void *context) {
  const Writer *writer = context;
  bool done = KwHdf5SetAttribute(file, "/", "format_version", H5T_NATIVE_INT, 0, &writer->version) &&
              KwHdf5SetText(file, "/", "program", "knotwork " KW_VERSION);
  for (int t = 0; t < writer->count && done; t++) {
    const KwArchiveTable *table = &writer->tables[t];
    done = KwHdf5SetAttribute(file, table->name, "checksum", H5T_NATIVE_UINT64, 0, &writer->totals[t].checksum) &&
           (!table->columns || KwHdf5SetText(file, table->name, "columns", table->columns));
  }
  return done;
}

static PetscErrorCode WriteRows(Writer *writer, int t) {
  PetscFunctionBegin;
  const KwArchiveTable *table = &writer->tables[t];
  const size_t entries = table->count * table->width, size = H5Tget_size(writer->placed[t].type);
  void *narrow = NULL;
  if (size < EntryBytes(table->kind)) PetscCall(PetscMalloc(entries * size, &narrow));
  for (size_t k = 0; narrow && k < entries; k++) {
    const int64_t entry = ((const int64_t *)table->rows)[k];
    if (size == sizeof(int16_t))
      ((int16_t *)narrow)[k] = (int16_t)entry;
    else
      ((int32_t *)narrow)[k] = (int32_t)entry;
  }
  KwSharedFileWrite(&writer->file, KwHdf5RowOffset(&writer->placed[t], writer->firstRow[t]), entries * size,
                    narrow ? narrow : table->rows);
  PetscCall(PetscFree(narrow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank compares its own rows. */
static PetscErrorCode ReadBack(const Writer *writer, bool *same) {
  PetscFunctionBegin;
  const KwHdf5Printer printer = KwHdf5Silence();
  const hid_t file = KwHdf5OpenToRead(KwPathUnfinished(writer->file.path).text);
  *same = file >= 0;
  for (int t = 0; t < writer->count && *same; t++) {
    KwArchiveTable copy = writer->tables[t];
    const size_t bytes = copy.count * copy.width * EntryBytes(copy.kind);
    const hid_t dataset = H5Dopen2(file, copy.name, H5P_DEFAULT);
    PetscCall(PetscMalloc(bytes, &copy.rows));
    *same = dataset >= 0 && ReadRows(dataset, &copy, writer->firstRow[t]) >= 0 &&
            (!bytes || memcmp(copy.rows, writer->tables[t].rows, bytes) == 0);
    PetscCall(PetscFree(copy.rows));
    H5Dclose(dataset);
  }
  H5Fclose(file);
  KwHdf5Restore(printer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwArchiveWrite(MPI_Comm comm, const char *path, int version, int count, const KwArchiveTable tables[]) {
  PetscFunctionBegin;
  Writer writer = {.file = {.comm = comm, .path = path}, .version = version, .count = count, .tables = tables};
  PetscCall(PetscMalloc3(count, &writer.firstRow, count, &writer.totals, count, &writer.placed));
  PetscCall(PlanTables(&writer));
  KwHdf5Layout layout = {count, writer.placed, .checkedMetadata = true, .annotate = Annotate, .context = &writer};
  for (int t = 0; t < count; t++) layout.textBytes += tables[t].columns ? strlen(tables[t].columns) : 0;
  PetscCall(KwHdf5Create(&writer.file, &layout));
  for (int t = 0; t < count; t++) PetscCall(WriteRows(&writer, t));
  KwSharedFileClose(&writer.file, true);

  bool same = true;
  KwFault failure = {0};
  KwTry(&failure, KwFaultRaise(comm, &writer.file.fault));
  if (!failure.code) PetscCall(ReadBack(&writer, &same));
  if (!same) KwFaultNoteWrite(&failure, path, "it does not read back as written");
  PetscCall(PetscFree3(writer.firstRow, writer.totals, writer.placed));
  PetscCall(KwFileFinish(comm, path, &failure));
  /* Should this fail, a power cut can at worst bring back the file before. */
  if (KwRank(comm) == 0) KwSyncDirectoryOf(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
