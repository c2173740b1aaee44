#include "output/vtkhdf.h"
#include "operator/sample.h"
#include "output/hdf5_file.h"
#include "output/lagrange_cell.h"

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
  SOLUTION,
  EXACT,
  DATASET_COUNT
} Dataset;

typedef enum { PER_PARTITION, PER_OFFSET, PER_CELL, PER_NODE } Extent;
typedef enum { BYTE, INTEGER, LONG_INTEGER, REAL } Storage;

static const struct {
  const char *name;
  Extent extent;
  Storage storage;
  int components;
} datasets[DATASET_COUNT] = {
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
    [SOLUTION] = {"PointData/u", PER_NODE, REAL, 1},
    [EXACT] = {"PointData/exact", PER_NODE, REAL, 1},
};

typedef struct {
  int64_t partitions, cells;
} Share;

typedef struct {
  const KwStep *step;
  KwHdf5Output output;
  KwCoefficient exact;
  int rank, degree, nodes; /* nodes of one cell */
  int *order[2];           /* [mirrored][nodes] */
  Share before, total;
  hid_t dataset[DATASET_COUNT];
  hsize_t next[DATASET_COUNT]; /* the first row not yet written */
  void *buffer[DATASET_COUNT];
  KwLocal capacity, buffered, visited; /* cells */
} Writer;

static hid_t TypeOf(Storage storage) {
  const hid_t types[] = {H5T_NATIVE_UINT8, H5T_NATIVE_INT32, H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE};
  return types[storage];
}

static size_t RowBytes(Dataset set) {
  return H5Tget_size(TypeOf(datasets[set].storage)) * datasets[set].components;
}

/* A partition has one offset more than cells. */
static hsize_t Rows(const Writer *writer, Dataset set, Share share) {
  const int64_t rows[] = {share.partitions, share.cells + share.partitions, share.cells, share.cells * writer->nodes};
  return rows[datasets[set].extent];
}

static hid_t Checked(Writer *writer, hid_t result) {
  return KwHdf5Checked(&writer->output, result);
}

static void CreateLayout(Writer *writer) {
  static const char *const subgroups[] = {"PointData", "CellData", "FieldData"};
  const int64_t version[] = {1, 0};
  const hid_t root = Checked(writer, H5Gcreate2(writer->output.file, "VTKHDF", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  KwHdf5WriteAttribute(&writer->output, root, "Version", H5T_NATIVE_INT64, 2, version);
  KwHdf5WriteText(&writer->output, root, "Type", "UnstructuredGrid");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(subgroups); i++)
    Checked(writer, H5Gclose(H5Gcreate2(root, subgroups[i], H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
  for (Dataset set = 0; set < DATASET_COUNT; set++) {
    if (!writer->buffer[set]) continue;
    const hsize_t size[] = {Rows(writer, set, writer->total), datasets[set].components};
    const hid_t shape = H5Screate_simple(size[1] > 1 ? 2 : 1, size, NULL), type = TypeOf(datasets[set].storage);
    writer->dataset[set] =
        Checked(writer, H5Dcreate2(root, datasets[set].name, type, shape, H5P_DEFAULT, creation, H5P_DEFAULT));
    writer->next[set] = Rows(writer, set, writer->before);
    H5Sclose(shape);
  }
  H5Pclose(creation);
  Checked(writer, H5Gclose(root));
}

/* The writes are independent, so ranks may make different numbers of them. */
static void WriteRows(Writer *writer, Dataset set, hsize_t rows) {
  if (!writer->buffer[set] || !rows || writer->output.fault.code) return;
  const hsize_t start[] = {writer->next[set], 0}, size[] = {rows, datasets[set].components};
  const hid_t memory = H5Screate_simple(size[1] > 1 ? 2 : 1, size, NULL), file = H5Dget_space(writer->dataset[set]);
  Checked(writer, H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, size, NULL));
  Checked(writer, H5Dwrite(writer->dataset[set], TypeOf(datasets[set].storage), memory, file, H5P_DEFAULT,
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
  for (Dataset set = OFFSETS; set < DATASET_COUNT; set++)
    WriteRows(writer, set, Rows(writer, set, (Share){0, writer->buffered}));
  writer->buffered = 0;
}

static PetscErrorCode EvaluateExact(const Writer *writer, int count, const double *const x[KW_MAX_DIM], double values[],
                                    bool *finite) {
  PetscFunctionBegin;
  const double time = writer->step->record->time;
  const KwPositions positions = {
      count, writer->step->space->geometry->spaceDim, {x[0], x[1], x[2]}, time > 0 ? time : 0, {0}};
  KwFault singular;
  singular.code = PETSC_SUCCESS;
  PetscCall(KwCoefficientEvaluate(writer->exact, &positions, &(KwJet){.value = values}, &singular));
  *finite = !singular.code;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a node where the formula is singular, as r log r is at 0, it is taken from just inside the cell. */
static PetscErrorCode SampleExact(const Writer *writer, const KwCellSamples *cell, double values[]) {
  PetscFunctionBegin;
  bool allFinite = true;
  PetscCall(EvaluateExact(writer, cell->count, cell->x, values, &allFinite));
  for (int i = 0; i < cell->count && !allFinite; i++) {
    bool finite = false;
    for (int attempt = 0; attempt < 2 && !finite; attempt++) {
      double x[KW_MAX_DIM];
      for (int d = 0; d < KW_MAX_DIM; d++) {
        const double centre = (cell->x[d][0] + cell->x[d][cell->count - 1]) / 2;
        x[d] = cell->x[d][i] + attempt * 1e-8 * (centre - cell->x[d][i]);
      }
      PetscCall(EvaluateExact(writer, 1, (const double *const[]){&x[0], &x[1], &x[2]}, &values[i], &finite));
    }
    if (!finite) values[i] = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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
  memcpy((double *)writer->buffer[SOLUTION] + firstNode, cell->value, writer->nodes * sizeof(double));
  if (writer->exact) PetscCall(SampleExact(writer, cell, (double *)writer->buffer[EXACT] + firstNode));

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
  for (Dataset set = 0; set < DATASET_COUNT; set++)
    if (set != EXACT || writer->exact)
      PetscCall(PetscMalloc(Rows(writer, set, (Share){1, writer->capacity}) * RowBytes(set), &writer->buffer[set]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyWriter(Writer *writer) {
  PetscFunctionBegin;
  for (Dataset set = 0; set < DATASET_COUNT; set++) PetscCall(PetscFree(writer->buffer[set]));
  for (int mirrored = 0; mirrored < 2; mirrored++) PetscCall(PetscFree(writer->order[mirrored]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFile(Writer *writer) {
  PetscFunctionBegin;
  const KwSpace space = writer->step->space;
  int64_t bytes = 0;
  for (Dataset set = 0; set < DATASET_COUNT; set++)
    if (writer->buffer[set]) bytes += (int64_t)(Rows(writer, set, writer->total) * RowBytes(set));
  PetscCall(KwHdf5Create(&writer->output, bytes));
  if (writer->output.file < 0) PetscFunctionReturn(PETSC_SUCCESS);

  CreateLayout(writer);
  if (space->cellCount) StartPartition(writer);
  PetscCall(KwSampleCells(space, writer->step->solution, writer->degree + 1, AddCell, writer));
  Flush(writer);
  for (Dataset set = 0; set < DATASET_COUNT; set++)
    if (writer->buffer[set]) Checked(writer, H5Dclose(writer->dataset[set]));
  Checked(writer, H5Fclose(writer->output.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwVtkHdfWrite(const char *path, const KwStep *step) {
  PetscFunctionBegin;
  Writer writer = {
      .step = step, .output = {.comm = step->space->comm, .path = path}, .exact = step->settings->problem->exact[0]};
  const KwHdf5Printer printer = KwHdf5Silence();
  PetscCall(SetUpWriter(&writer));
  PetscCall(WriteFile(&writer));
  PetscCall(DestroyWriter(&writer));
  KwHdf5Restore(printer);
  PetscCall(KwFileFinish(step->space->comm, path, &writer.output.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
