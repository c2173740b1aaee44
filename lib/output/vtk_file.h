/* The format: VTKHDF 1.0, an unstructured grid of Lagrange cells of one kind, written as the points and cells come. */
#pragma once
#include "output/point_data.h"
#include "output/shared_file.h"

enum { KW_VTK_MESH_TABLES = 10, KW_VTK_MOST_TABLES = KW_VTK_MESH_TABLES + KW_MAX_POINT_ARRAYS };

/* Start from the members down to `points`. */
typedef struct {
  KwSharedFile file;
  const KwPointData *data;
  int dim, degree; /* of the cells */
  bool single;     /* precision */
  KwFault *loss;   /* notes a value that is too large for that; may be NULL */
  /* A grid is one partition whose points are numbered across the ranks, and has no data on its cells. Otherwise each
     rank with cells is a partition. */
  bool isGrid;
  int64_t cells, points; /* what this rank will add */

  int nodes, *order[2]; /* of a cell; [mirrored][nodes] */
  bool wide;            /* the indices have 64 bits */
  int64_t offset;       /* the end of the latest cell in its partition's connectivity */
  int tableCount;
  KwFileStream streams[KW_VTK_MOST_TABLES];
} KwVtkFile;

/* Collective. A failure to write is raised only by KwVtkFileClose. */
PetscErrorCode KwVtkFileOpen(KwVtkFile *vtk);
PetscErrorCode KwVtkFileClose(KwVtkFile *vtk);

/* Takes values[array][node][component], as KwPointDataFill sets them. */
void KwVtkFileAddPoint(KwVtkFile *vtk, const double x[KW_MAX_DIM], double *const values[], int node);
/* The numbers of its points, the first direction fastest. `mirrored` reverses that direction. */
void KwVtkFileAddCell(KwVtkFile *vtk, const int64_t points[], bool mirrored);
void KwVtkFileAddCellData(KwVtkFile *vtk, int32_t level, double indicator, int32_t rank);
