#include "output/vtkhdf.h"
#include "output/hdf5_file.h"
#include "output/lagrange_cell.h"
#include "output/point_data.h"

enum { BUFFERED_NODES = 1 << 16 };

typedef enum {
  CELL_COUNTS,
  POINT_COUNTS,
  CONNECTIVITY_COUNTS,
  OFFSETS,
  TYPES,
  LEVEL,
  INDICATOR,
  RANK,
  POINTS,
  CONNECTIVITY,
  POINT_DATA, /* the first of its arrays */
  MOST_DATASETS = POINT_DATA + KW_MAX_POINT_ARRAYS
} Dataset;

typedef enum { PER_PARTITION, PER_OFFSET, PER_CELL, PER_NODE } Extent;
typedef enum { BYTE, INTEGER, LONG_INTEGER, REAL } Storage;

typedef struct {
  char name[KW_MAX_NAME_LENGTH + 32];
  Extent extent;
  Storage storage;
  int components;
} Layout;

static const Layout meshLayouts[POINT_DATA] = {
    [CELL_COUNTS] = {"NumberOfCells", PER_PARTITION, LONG_INTEGER, 1},
    [POINT_COUNTS] = {"NumberOfPoints", PER_PARTITION, LONG_INTEGER, 1},
    [CONNECTIVITY_COUNTS] = {"NumberOfConnectivityIds", PER_PARTITION, LONG_INTEGER, 1},
    [OFFSETS] = {"Offsets", PER_OFFSET, LONG_INTEGER, 1},
    [TYPES] = {"Types", PER_CELL, BYTE, 1},
    [LEVEL] = {"CellData/level", PER_CELL, INTEGER, 1},
    [INDICATOR] = {"CellData/indicator", PER_CELL, REAL, 1},
    [RANK] = {"CellData/rank", PER_CELL, INTEGER, 1},
    [POINTS] = {"Points", PER_NODE, REAL, 3},
    [CONNECTIVITY] = {"Connectivity", PER_NODE, LONG_INTEGER, 1},
};

typedef struct {
  int64_t partitions, cells;
} Share;

typedef struct {
  const KwStep *step;
  KwHdf5Output output;
  KwPointData data;
  Dataset count;
  Layout layout[MOST_DATASETS];
  int rank, degree, nodes; /* nodes of one cell */
  int *order[2];           /* [mirrored][nodes] */
  Share before, total;
  hid_t dataset[MOST_DATASETS];
  hsize_t next[MOST_DATASETS]; /* the first row not yet written */
  void *buffer[MOST_DATASETS];
  KwLocal capacity, buffered, visited; /* cells */
} Writer;

static hid_t TypeOf(Storage storage) {
  const hid_t types[] = {H5T_NATIVE_UINT8, H5T_NATIVE_INT32, H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE};
  return types[storage];
}

static size_t RowBytes(const Writer *writer, Dataset set) {
  return H5Tget_size(TypeOf(writer->layout[set].storage)) * writer->layout[set].components;
}

/* A partition has one offset more than cells. */
static hsize_t Rows(const Writer *writer, Dataset set, Share share) {
  const int64_t rows[] = {share.partitions, share.cells + share.partitions, share.cells, share.cells * writer->nodes};
  return rows[writer->layout[set].extent];
}

static hid_t Checked(Writer *writer, hid_t result) {
  return KwHdf5Checked(&writer->output, result);
}

/* ParaView offers these first for warping and for arrows. */
static void NameActiveVectors(Writer *writer, hid_t pointData) {
  const KwPointArray *array = writer->data.arrays, *end = array + writer->data.count;
  while (array < end && array->components != 3) array++;
  if (array < end) KwHdf5WriteText(&writer->output, pointData, "Vectors", array->name);
}

static void CreateLayout(Writer *writer) {
  static const char *const subgroups[] = {"PointData", "CellData", "FieldData"};
  const int64_t version[] = {1, 0};
  const hid_t root = Checked(writer, H5Gcreate2(writer->output.file, "VTKHDF", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  KwHdf5WriteAttribute(&writer->output, root, "Version", H5T_NATIVE_INT64, 2, version);
  KwHdf5WriteText(&writer->output, root, "Type", "UnstructuredGrid");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(subgroups); i++) {
    const hid_t group = Checked(writer, H5Gcreate2(root, subgroups[i], H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    if (i == 0) NameActiveVectors(writer, group);
    Checked(writer, H5Gclose(group));
  }
  for (Dataset set = 0; set < writer->count; set++) {
    const hsize_t size[] = {Rows(writer, set, writer->total), writer->layout[set].components};
    const hid_t shape = H5Screate_simple(size[1] > 1 ? 2 : 1, size, NULL), type = TypeOf(writer->layout[set].storage);
    writer->dataset[set] =
        Checked(writer, H5Dcreate2(root, writer->layout[set].name, type, shape, H5P_DEFAULT, creation, H5P_DEFAULT));
    writer->next[set] = Rows(writer, set, writer->before);
    H5Sclose(shape);
  }
  H5Pclose(creation);
  Checked(writer, H5Gclose(root));
}

/* The writes are independent, so ranks may make different numbers of them. */
static void WriteRows(Writer *writer, Dataset set, hsize_t rows) {
  if (!rows || writer->output.fault.code) return;
  const hsize_t start[] = {writer->next[set], 0}, size[] = {rows, writer->layout[set].components};
  const hid_t memory = H5Screate_simple(size[1] > 1 ? 2 : 1, size, NULL), file = H5Dget_space(writer->dataset[set]);
  Checked(writer, H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, size, NULL));
  Checked(writer, H5Dwrite(writer->dataset[set], TypeOf(writer->layout[set].storage), memory, file, H5P_DEFAULT,
                           writer->buffer[set]));
  H5Sclose(file);
  H5Sclose(memory);
  writer->next[set] += rows;
}

static void StartPartition(Writer *writer) {
  const int64_t cells = writer->step->space->cellCount, nodes = cells * writer->nodes;
  const int64_t firstRow[] = {
      [CELL_COUNTS] = cells, [POINT_COUNTS] = nodes, [CONNECTIVITY_COUNTS] = nodes, [OFFSETS] = 0};
  for (Dataset set = CELL_COUNTS; set <= OFFSETS; set++) {
    *(int64_t *)writer->buffer[set] = firstRow[set];
    WriteRows(writer, set, 1);
  }
}

static void Flush(Writer *writer) {
  for (Dataset set = OFFSETS; set < writer->count; set++)
    WriteRows(writer, set, Rows(writer, set, (Share){0, writer->buffered}));
  writer->buffered = 0;
}

/* Nodes are stored in the order of the samples, and the connectivity puts them in VTK's. */
static PetscErrorCode AddCell(void *context, const KwCellSamples *cell) {
  PetscFunctionBegin;
  Writer *writer = context;
  KwCellBox box;
  KwSpaceGetCell(writer->step->space, cell->cell, &box);
  const size_t row = writer->buffered, firstNode = row * writer->nodes;
  const int64_t firstInPartition = (int64_t)writer->visited * writer->nodes;
  const double *indicators = writer->step->cellIndicators;
  ((int64_t *)writer->buffer[OFFSETS])[row] = firstInPartition + writer->nodes;
  ((uint8_t *)writer->buffer[TYPES])[row] = KwLagrangeCellType(writer->step->space->dim);
  ((int32_t *)writer->buffer[LEVEL])[row] = box.level;
  ((int32_t *)writer->buffer[RANK])[row] = writer->rank;
  ((double *)writer->buffer[INDICATOR])[row] = indicators ? indicators[cell->cell] : NAN;

  const int *order = writer->order[writer->step->space->geometry->patches[box.patch].leftHanded];
  int64_t *connectivity = (int64_t *)writer->buffer[CONNECTIVITY] + firstNode;
  double *points = (double *)writer->buffer[POINTS] + 3 * firstNode;
  for (int i = 0; i < writer->nodes; i++) {
    connectivity[i] = firstInPartition + order[i];
    for (int d = 0; d < 3; d++) points[3 * i + d] = cell->x[d][i];
  }
  double *values[KW_MAX_POINT_ARRAYS];
  for (int k = 0; k < writer->data.count; k++)
    values[k] = (double *)writer->buffer[POINT_DATA + k] + firstNode * writer->data.arrays[k].components;
  PetscCall(KwPointDataFill(&writer->data, cell, values));

  writer->visited++;
  if (++writer->buffered == writer->capacity) Flush(writer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exact for the field and for a polynomial map; a rational map gets one degree more. */
static int CellDegree(KwSpace space) {
  int degree = 1;
  for (int d = 0; d < space->dim; d++) {
    degree = PetscMax(degree, space->options.degree[d]);
    for (int p = 0; p < space->geometry->patchCount; p++) {
      const KwPatch *patch = &space->geometry->patches[p];
      degree = PetscMax(degree, patch->axis[d].degree + patch->rational);
    }
  }
  return PetscMin(degree, KW_MAX_DEGREE);
}

static void ListDatasets(Writer *writer) {
  memcpy(writer->layout, meshLayouts, sizeof meshLayouts);
  writer->count = POINT_DATA + writer->data.count;
  for (int k = 0; k < writer->data.count; k++) {
    Layout layout = {.extent = PER_NODE, .storage = REAL, .components = writer->data.arrays[k].components};
    (void)snprintf(layout.name, sizeof layout.name, "PointData/%s", writer->data.arrays[k].name);
    writer->layout[POINT_DATA + k] = layout;
  }
}

static PetscErrorCode SetUpWriter(Writer *writer) {
  PetscFunctionBegin;
  const KwSpace space = writer->step->space;
  const Share own = {space->cellCount > 0, space->cellCount};
  PetscCallMPI(MPI_Exscan(&own, &writer->before, 2, MPI_INT64_T, MPI_SUM, space->comm));
  PetscCallMPI(MPI_Allreduce(&own, &writer->total, 2, MPI_INT64_T, MPI_SUM, space->comm));
  writer->rank = KwRank(space->comm);
  if (writer->rank == 0) writer->before = (Share){0, 0};

  writer->degree = CellDegree(space);
  writer->nodes = (int)PetscPowInt(writer->degree + 1, space->dim);
  writer->capacity = PetscMin(BUFFERED_NODES / writer->nodes, space->cellCount + 1);
  for (int mirrored = 0; mirrored < 2; mirrored++) {
    PetscCall(PetscMalloc1(writer->nodes, &writer->order[mirrored]));
    KwLagrangeCellOrder(space->dim, writer->degree, mirrored, writer->order[mirrored]);
  }
  for (Dataset set = 0; set < writer->count; set++)
    PetscCall(
        PetscMalloc(Rows(writer, set, (Share){1, writer->capacity}) * RowBytes(writer, set), &writer->buffer[set]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyWriter(Writer *writer) {
  PetscFunctionBegin;
  for (Dataset set = 0; set < writer->count; set++) PetscCall(PetscFree(writer->buffer[set]));
  for (int mirrored = 0; mirrored < 2; mirrored++) PetscCall(PetscFree(writer->order[mirrored]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFile(Writer *writer) {
  PetscFunctionBegin;
  const KwSpace space = writer->step->space;
  int64_t bytes = 0;
  for (Dataset set = 0; set < writer->count; set++)
    bytes += (int64_t)(Rows(writer, set, writer->total) * RowBytes(writer, set));
  PetscCall(KwHdf5Create(&writer->output, bytes));
  if (writer->output.file < 0) PetscFunctionReturn(PETSC_SUCCESS);

  CreateLayout(writer);
  if (space->cellCount) StartPartition(writer);
  PetscCall(KwSampleCells(writer->data.sampling, writer->degree + 1, AddCell, writer));
  Flush(writer);
  for (Dataset set = 0; set < writer->count; set++) Checked(writer, H5Dclose(writer->dataset[set]));
  Checked(writer, H5Fclose(writer->output.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwVtkHdfWrite(const char *path, const KwStep *step, const KwSampling *sampling) {
  PetscFunctionBegin;
  Writer writer = {.step = step, .output = {.comm = step->space->comm, .path = path}};
  const KwHdf5Printer printer = KwHdf5Silence();
  KwPointDataOf(sampling, fmax(step->record->time, 0), &writer.data);
  ListDatasets(&writer);
  PetscCall(SetUpWriter(&writer));
  PetscCall(WriteFile(&writer));
  PetscCall(DestroyWriter(&writer));
  KwHdf5Restore(printer);
  PetscCall(KwFileFinish(step->space->comm, path, &writer.output.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
