#include "output/vtkhdf.h"

#include "output/shared_nodes.h"
#include "output/vtk_grid.h"

#include <float.h>

typedef struct {
  const KwStep *step;
  const KwSampling *sampling;
  const KwParaViewOptions *options;
  KwVtkFile *vtk;
  int rank;
  bool *chosen; /* [local cell] */
  KwNodeNumbering numbering;
  KwCellNodes nodes;
  double *values[KW_MAX_POINT_ARRAYS];
} Writer;

/* Exact for the field and for a polynomial map; a rational map gets one degree more. */
static int ExactDegree(KwSpace space) {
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

/* The pieces of a cell that are written: its sides on the boundary, or -1 for all of it. */
static int ListPieces(const Writer *writer, const KwCellBox *box, int sides[KW_MAX_SIDES]) {
  KwGeometry geometry = writer->step->space->geometry;
  int count = 0;
  if (!writer->options->boundary) sides[count++] = -1;
  for (int side = 0; writer->options->boundary && side < 2 * geometry->dim; side++)
    if (KwSideIsBoundary(geometry, box->patch, side) && KwCellTouchesSide(geometry, box, side)) sides[count++] = side;
  return count;
}

/* The margin is for a cell that bulges between its nodes. */
static PetscErrorCode ChooseIfCut(void *context, const KwCellSamples *cell) {
  const Writer *writer = context;
  double lowest = INFINITY, highest = -INFINITY;
  for (int i = 0; i < cell->count; i++) {
    double height = 0;
    for (int d = 0; d < KW_MAX_DIM; d++)
      height += (cell->x[d][i] - writer->options->at[d]) * writer->options->normal[d];
    lowest = fmin(lowest, height);
    highest = fmax(highest, height);
  }
  const double margin = 0.05 * (highest - lowest);
  writer->chosen[cell->cell] = lowest <= margin && highest >= -margin;
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseCells(Writer *writer) {
  PetscFunctionBegin;
  KwSpace space = writer->step->space;
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    int sides[KW_MAX_SIDES];
    KwSpaceGetCell(space, cell, &box);
    writer->chosen[cell] = ListPieces(writer, &box, sides) > 0;
  }
  const KwSampling placesAlone = {writer->sampling->solution, &(KwFieldList){0}, NULL};
  if (writer->options->sliced) PetscCall(KwSampleCells(&placesAlone, 4, NULL, ChooseIfCut, writer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the order of KwSampleCells, because the numbering forgets. */
static PetscErrorCode Count(Writer *writer) {
  PetscFunctionBegin;
  KwSpace space = writer->step->space;
  KwNodeNumbering numbering = KwNodeNumberingFor(writer->sampling, writer->vtk->degree);
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++)
    for (KwLocal member = 0; member < block->cellCount; member++) {
      KwCellBox box;
      int sides[KW_MAX_SIDES];
      if (!writer->chosen[block->cell[member]]) continue;
      KwSpaceGetCell(space, block->cell[member], &box);
      const int count = ListPieces(writer, &box, sides);
      for (int k = 0; k < count; k++) PetscCall(KwNumberNodes(&numbering, &box, sides[k], &writer->nodes));
      writer->vtk->cells += count;
    }
  writer->vtk->points = KwNodeCount(&numbering);
  PetscCall(KwNodeNumberingDestroy(&numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So that a cell has a positive volume, and the normal of a side points outwards. */
static bool IsMirrored(KwGeometry geometry, int patch, int side) {
  const bool turned = side >= 0 && KwSideIsUpper(side) == (KwSideDirection(side) == 1);
  return geometry->patches[patch].leftHanded != turned;
}

static void NoteLostCell(const KwCellSamples *cell, int level, KwFault *loss) {
  double size = 0, distance = 0;
  for (int d = 0; d < KW_MAX_DIM; d++)
    for (int i = 1; i < cell->count; i++) {
      size = fmax(size, fabs(cell->x[d][i] - cell->x[d][0]));
      distance = fmax(distance, fabs(cell->x[d][i]));
    }
  if (size < 8 * FLT_EPSILON * distance)
    KwFaultNote(loss, KW_ERR_FAILED,
                "output.paraview.precision: single precision cannot place the cells of level %d near (%g, %g, %g), so "
                "they collapse in ParaView. Use double, or move the domain towards the origin.",
                level, cell->x[0][0], cell->x[1][0], cell->x[2][0]);
}

static PetscErrorCode AddCell(void *context, const KwCellSamples *cell) {
  PetscFunctionBegin;
  Writer *writer = context;
  KwSpace space = writer->step->space;
  const double *indicators = writer->step->cellIndicators;
  const KwCellNodes *nodes = &writer->nodes;
  KwCellBox box;
  int sides[KW_MAX_SIDES];
  KwSpaceGetCell(space, cell->cell, &box);
  PetscCall(KwPointDataFill(writer->vtk->data, cell, writer->values));
  if (writer->vtk->loss) NoteLostCell(cell, box.level, writer->vtk->loss);
  for (int k = 0, count = ListPieces(writer, &box, sides); k < count; k++) {
    int64_t next = KwNodeCount(&writer->numbering);
    PetscCall(KwNumberNodes(&writer->numbering, &box, sides[k], &writer->nodes));
    for (int n = 0; n < nodes->count; n++) {
      const int i = nodes->sample[n];
      if (nodes->number[n] < next) continue;
      KwVtkFileAddPoint(writer->vtk, (double[]){cell->x[0][i], cell->x[1][i], cell->x[2][i]}, writer->values, i);
      next++;
    }
    KwVtkFileAddCell(writer->vtk, nodes->number, IsMirrored(space->geometry, box.patch, sides[k]));
    KwVtkFileAddCellData(writer->vtk, box.level, indicators ? indicators[cell->cell] : NAN, writer->rank);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCells(Writer *writer) {
  PetscFunctionBegin;
  KwSpace space = writer->step->space;
  KwVtkFile *vtk = writer->vtk;
  vtk->dim = space->dim - writer->options->boundary;
  vtk->degree = writer->options->degree ? writer->options->degree : ExactDegree(space);
  writer->numbering = KwNodeNumberingFor(writer->sampling, vtk->degree);
  PetscCall(PetscMalloc1(space->cellCount, &writer->chosen));
  for (int k = 0; k < vtk->data->count; k++)
    PetscCall(PetscMalloc1((size_t)KW_MOST_NODES * vtk->data->arrays[k].components, &writer->values[k]));
  PetscCall(ChooseCells(writer));
  PetscCall(Count(writer));
  PetscCall(KwVtkFileOpen(vtk));
  PetscCall(KwSampleCells(writer->sampling, vtk->degree + 1, writer->chosen, AddCell, writer));
  for (int k = 0; k < vtk->data->count; k++) PetscCall(PetscFree(writer->values[k]));
  PetscCall(PetscFree(writer->chosen));
  PetscCall(KwNodeNumberingDestroy(&writer->numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwVtkHdfWrite(const char *path, const KwStep *step, const KwSampling *sampling,
                             const KwParaViewOptions *options, KwFault *loss) {
  PetscFunctionBegin;
  const MPI_Comm comm = step->space->comm;
  KwPointData data;
  KwVtkFile vtk = {.file = {.comm = comm, .path = path}, .data = &data, .single = options->single};
  Writer writer = {step, sampling, options, &vtk, .rank = KwRank(comm)};
  if (options->single) vtk.loss = loss;
  KwPointDataOf(sampling, fmax(step->record->time, 0), &data);
  PetscCall(options->grid ? KwVtkAddGrid(sampling, options->grid, &vtk) : AddCells(&writer));
  PetscCall(KwVtkFileClose(&vtk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
