#include "output/vtk_file.h"

#include "output/hdf5_file.h"
#include "output/lagrange_cell.h"

#include <float.h>

/* The point data follow. */
enum { CELL_COUNTS, POINT_COUNTS, CONNECTIVITY_COUNTS, OFFSETS, TYPES, CONNECTIVITY, POINTS, LEVEL, INDICATOR, RANK };
static_assert(RANK + 1 == KW_VTK_MESH_TABLES, "");

typedef struct {
  int64_t partitions, cells, points, overflows;
} Share;

static int FirstPointArray(const KwVtkFile *vtk) {
  return vtk->isGrid ? LEVEL : KW_VTK_MESH_TABLES;
}

/* With the rows of this share. A partition has one offset more than cells. */
static void ListTables(const KwVtkFile *vtk, Share share, KwHdf5Table tables[KW_VTK_MOST_TABLES]) {
  const hid_t real = vtk->single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  const hid_t index = vtk->wide ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
  const KwHdf5Table mesh[] = {
      [CELL_COUNTS] = {"VTKHDF/NumberOfCells", H5T_NATIVE_INT64, share.partitions, 1, 0},
      [POINT_COUNTS] = {"VTKHDF/NumberOfPoints", H5T_NATIVE_INT64, share.partitions, 1, 0},
      [CONNECTIVITY_COUNTS] = {"VTKHDF/NumberOfConnectivityIds", H5T_NATIVE_INT64, share.partitions, 1, 0},
      [OFFSETS] = {"VTKHDF/Offsets", index, share.cells + share.partitions, 1, 0},
      [TYPES] = {"VTKHDF/Types", H5T_NATIVE_UINT8, share.cells, 1, 0},
      [CONNECTIVITY] = {"VTKHDF/Connectivity", index, share.cells * vtk->nodes, 1, 0},
      [POINTS] = {"VTKHDF/Points", real, share.points, 3, 0},
      [LEVEL] = {"VTKHDF/CellData/level", H5T_NATIVE_INT32, share.cells, 1, 0},
      [INDICATOR] = {"VTKHDF/CellData/indicator", real, share.cells, 1, 0},
      [RANK] = {"VTKHDF/CellData/rank", H5T_NATIVE_INT32, share.cells, 1, 0},
  };
  memcpy(tables, mesh, sizeof mesh);
  for (int k = 0; k < vtk->data->count; k++) {
    KwHdf5Table *table = &tables[FirstPointArray(vtk) + k];
    *table = (KwHdf5Table){.type = real, .rows = share.points, .width = vtk->data->arrays[k].components};
    (void)snprintf(table->name, sizeof table->name, "VTKHDF/PointData/%s", vtk->data->arrays[k].name);
  }
}

static bool AddGroup(hid_t file, const char *name) {
  return H5Gclose(H5Gcreate2(file, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)) >= 0;
}

/* ParaView offers the active vectors first for warping and for arrows. */
static bool Annotate(hid_t file, const void *context) {
  const KwVtkFile *vtk = context;
  const KwPointArray *vectors = vtk->data->arrays, *end = vectors + vtk->data->count;
  while (vectors < end && vectors->components != 3) vectors++;
  return KwHdf5SetAttribute(file, "VTKHDF", "Version", H5T_NATIVE_INT64, 2, (int64_t[]){1, 0}) &&
         KwHdf5SetText(file, "VTKHDF", "Type", "UnstructuredGrid") && AddGroup(file, "VTKHDF/FieldData") &&
         (!vtk->isGrid || AddGroup(file, "VTKHDF/CellData")) &&
         (vectors == end || KwHdf5SetText(file, "VTKHDF/PointData", "Vectors", vectors->name));
}

static void PutIndex(KwVtkFile *vtk, int table, int64_t index) {
  if (vtk->wide)
    KwFileStreamPut(&vtk->streams[table], sizeof index, &index);
  else
    KwFileStreamPut(&vtk->streams[table], sizeof(int32_t), &(int32_t){(int32_t)index});
}

static void PutReals(KwVtkFile *vtk, int table, int count, const double values[]) {
  float rounded[KW_MAX_ENTRIES];
  for (int k = 0; vtk->single && k < count; k++) rounded[k] = (float)values[k];
  if (vtk->single)
    KwFileStreamPut(&vtk->streams[table], count * sizeof *rounded, rounded);
  else
    KwFileStreamPut(&vtk->streams[table], count * sizeof *values, values);
}

static void StartPartition(KwVtkFile *vtk, Share partition) {
  const int64_t counts[] = {partition.cells, partition.points, partition.cells * vtk->nodes};
  for (int k = CELL_COUNTS; k <= CONNECTIVITY_COUNTS; k++)
    KwFileStreamPut(&vtk->streams[k], sizeof *counts, &counts[k]);
  PutIndex(vtk, OFFSETS, 0);
}

PetscErrorCode KwVtkFileOpen(KwVtkFile *vtk) {
  PetscFunctionBegin;
  const MPI_Comm comm = vtk->file.comm;
  vtk->nodes = (int)PetscPowInt(vtk->degree + 1, vtk->dim);
  vtk->tableCount = FirstPointArray(vtk) + vtk->data->count;
  for (int mirrored = 0; mirrored < 2; mirrored++) {
    PetscCall(PetscMalloc1(vtk->nodes, &vtk->order[mirrored]));
    KwLagrangeCellOrder(vtk->dim, vtk->degree, mirrored && vtk->dim > 0, vtk->order[mirrored]);
  }
  const Share own = {vtk->isGrid ? KwRank(comm) == 0 : vtk->cells > 0, vtk->cells, vtk->points,
                     vtk->cells * vtk->nodes > INT32_MAX};
  Share before = {0}, total = {0};
  PetscCallMPI(MPI_Exscan(&own, &before, 4, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&own, &total, 4, MPI_INT64_T, MPI_SUM, comm));
  if (KwRank(comm) == 0) before = (Share){0};
  vtk->wide = vtk->isGrid ? total.cells * vtk->nodes > INT32_MAX : total.overflows > 0;
  vtk->offset = vtk->isGrid ? before.cells * vtk->nodes : 0;

  KwHdf5Table tables[KW_VTK_MOST_TABLES], earlier[KW_VTK_MOST_TABLES];
  ListTables(vtk, total, tables);
  ListTables(vtk, before, earlier);
  PetscCall(KwHdf5Create(&vtk->file, &(KwHdf5Layout){vtk->tableCount, tables, .annotate = Annotate, .context = vtk}));
  for (int t = 0; t < vtk->tableCount; t++)
    PetscCall(KwFileStreamOpen(&vtk->file, KwHdf5RowOffset(&tables[t], earlier[t].rows), &vtk->streams[t]));
  if (own.partitions) StartPartition(vtk, vtk->isGrid ? total : own);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwVtkFileAddPoint(KwVtkFile *vtk, const double x[KW_MAX_DIM], double *const values[], int node) {
  vtk->points--;
  PutReals(vtk, POINTS, KW_MAX_DIM, x);
  for (int k = 0; k < vtk->data->count; k++) {
    const int components = vtk->data->arrays[k].components;
    const double *own = values[k] + (size_t)node * components;
    PutReals(vtk, FirstPointArray(vtk) + k, components, own);
    for (int c = 0; vtk->loss && c < components; c++)
      if (fabs(own[c]) > FLT_MAX)
        KwFaultNote(vtk->loss, KW_ERR_FAILED,
                    "output.paraview.precision: %s is too large for single precision at (%g, %g, %g), and is written "
                    "as infinite. Use double.",
                    vtk->data->arrays[k].name, x[0], x[1], x[2]);
  }
}

void KwVtkFileAddCell(KwVtkFile *vtk, const int64_t points[], bool mirrored) {
  vtk->cells--;
  vtk->offset += vtk->nodes;
  PutIndex(vtk, OFFSETS, vtk->offset);
  KwFileStreamPut(&vtk->streams[TYPES], 1, &(uint8_t){KwLagrangeCellType(vtk->dim)});
  for (int i = 0; i < vtk->nodes; i++) PutIndex(vtk, CONNECTIVITY, points[vtk->order[mirrored][i]]);
}

void KwVtkFileAddCellData(KwVtkFile *vtk, int32_t level, double indicator, int32_t rank) {
  KwFileStreamPut(&vtk->streams[LEVEL], sizeof level, &level);
  PutReals(vtk, INDICATOR, 1, &indicator);
  KwFileStreamPut(&vtk->streams[RANK], sizeof rank, &rank);
}

PetscErrorCode KwVtkFileClose(KwVtkFile *vtk) {
  PetscFunctionBegin;
  PetscCheck(!vtk->cells && !vtk->points, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The cells or points were miscounted");
  for (int t = 0; t < vtk->tableCount; t++) PetscCall(KwFileStreamClose(&vtk->streams[t]));
  for (int mirrored = 0; mirrored < 2; mirrored++) PetscCall(PetscFree(vtk->order[mirrored]));
  KwSharedFileClose(&vtk->file, false);
  PetscCall(KwFileFinish(vtk->file.comm, vtk->file.path, &vtk->file.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
