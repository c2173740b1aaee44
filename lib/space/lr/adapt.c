/* From the marks of all ranks to the strategies. */
#include "space/lr/lr.h"

/* The flags of all cells or all unknowns; PetscFree them. */
static PetscErrorCode GatherMarks(KwSpace space, KwMarks marks, bool **flags) {
  PetscFunctionBegin;
  PetscCheck(marks.kind == KW_MARK_CELLS || space->setUp, space->comm, PETSC_ERR_ARG_WRONGSTATE,
             "Marks on functions need a space that is set up");
  const KwLocal *first = marks.kind == KW_MARK_CELLS ? KwLrOf(space)->firstCell : KwLrOf(space)->firstUnknown;
  const int ranks = KwRankCount(space->comm);
  int *counts = NULL;
  PetscCall(PetscMalloc1(ranks, &counts));
  PetscCall(PetscMalloc1(first[ranks], flags));
  for (int r = 0; r < ranks; r++) counts[r] = first[r + 1] - first[r];
  PetscCallMPI(MPI_Allgatherv(marks.flags, counts[KwRank(space->comm)], MPI_C_BOOL, *flags, counts, first, MPI_C_BOOL,
                              space->comm));
  PetscCall(PetscFree(counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the lists. A copy of a mesh has the same numbers for its nodes and functions. */
static PetscErrorCode RefineCopy(const KwLrMesh *mesh, KwLrList *functions, KwLrList *cells, int mostLevels,
                                 KwLrMesh *result) {
  PetscFunctionBegin;
  PetscCall(KwLrMeshCopy(mesh, result));
  if (mostLevels - 1 <= mesh->depth) result->finest = (KwLrKnot)1 << (mesh->depth - mostLevels + 1);
  const PetscErrorCode code = mesh->strategy == KW_LR_EFFECTIVE_GRADING
                                  ? KwLrRefineGraded(result, functions, cells)
                                  : KwLrRefineStructured(result, functions, cells);
  PetscCall(PetscFree(functions->items));
  PetscCall(PetscFree(cells->items));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrRefine(KwSpace space, KwMarks marks, int mostLevels, KwLrMesh *result) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(space);
  KwLrList functions = {0}, cells = {0};
  bool *flags = NULL;
  PetscCall(GatherMarks(space, marks, &flags));
  for (KwLocal c = 0; marks.kind == KW_MARK_CELLS && c < lr->mesh.cellCount; c++)
    if (flags[c]) KwArrayAppend(&cells, lr->cellNode[c]);
  /* Not by slots, which are others in a mesh that was stored and loaded. */
  for (KwLocal c = 0; marks.kind == KW_MARK_FUNCTIONS && c < lr->mesh.cellCount; c++)
    for (KwLocal f = lr->mesh.nodes.items[lr->cellNode[c]].function; f != KW_LR_NONE;
         f = lr->mesh.functions.items[f].next)
      if (flags[lr->functionUnknown[f]]) KwArrayAppend(&functions, f);
  PetscCall(PetscFree(flags));
  PetscCall(RefineCopy(&lr->mesh, &functions, &cells, mostLevels, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwLrMesh *result) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &KwLrOf(space)->mesh;
  KwLrList functions = {0}, cells = {0}, cores = {0}, pieces = {0};
  for (int i = 0; i < count; i++) {
    KwLrPoint point = {.patch = points[i].patch};
    for (int d = 0; d < 2; d++) point.at[d] = KwLrAxisLocate(&mesh->axes[point.patch][d], points[i].parameter[d]);
    PetscCall(KwLrFindCores(mesh, &point, &cores));
    for (size_t j = 0; j < cores.count; j++) {
      PetscCall(KwLrFindPieces(mesh, cores.items[j], &pieces));
      for (size_t k = 0; k < pieces.count; k++) KwArrayAppend(&functions, pieces.items[k]);
    }
    /* Effective grading refines the largest cells of a support, and the point's need not be one of them. */
    if (mesh->strategy == KW_LR_EFFECTIVE_GRADING) KwArrayAppend(&cells, KwLrLocate(mesh, point.patch, point.at));
  }
  PetscCall(PetscFree(cores.items));
  PetscCall(PetscFree(pieces.items));
  PetscCall(RefineCopy(mesh, &functions, &cells, INT_MAX, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Offers by node and by function slot. */
typedef struct {
  bool *cells, *functions;
} Offers;

static PetscErrorCode CreateOffers(const KwLrMesh *mesh, Offers *offers) {
  PetscFunctionBegin;
  PetscCall(PetscCalloc2(mesh->nodes.count, &offers->cells, mesh->functions.count, &offers->functions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell goes with the functions centred on it: what is not offered of one kind holds back the other. */
static PetscErrorCode ReadOffers(KwSpace space, KwMarks marks, Offers *offers) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(space);
  const KwLrMesh *mesh = &lr->mesh;
  const bool byCells = marks.kind == KW_MARK_CELLS;
  bool *flags = NULL;
  PetscCall(GatherMarks(space, marks, &flags));
  PetscCall(CreateOffers(mesh, offers));
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++)
    offers->functions[f] = KwLrIsAlive(mesh, f) && (byCells || flags[lr->functionUnknown[f]]);
  KwLrList cores = {0};
  for (KwLocal c = 0; c < mesh->cellCount; c++) {
    bool *cell = &offers->cells[lr->cellNode[c]];
    *cell = !byCells || flags[c];
    const KwLrPoint centre = KwLrCentre(KwLrNodeBox(mesh, lr->cellNode[c]));
    PetscCall(KwLrFindCores(mesh, &centre, &cores));
    for (size_t i = 0; i < cores.count; i++)
      if (byCells)
        offers->functions[cores.items[i]] &= *cell;
      else
        *cell &= offers->functions[cores.items[i]];
  }
  PetscCall(PetscFree(cores.items));
  PetscCall(PetscFree(flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What refinement has made since is not offered. */
static PetscErrorCode CarryOffers(const KwLrMesh *mesh, const Offers *offers, const KwLrMesh *fine, Offers *carried) {
  PetscFunctionBegin;
  PetscCall(CreateOffers(fine, carried));
  for (KwLocal n = 0; n < (KwLocal)mesh->nodes.count; n++) {
    if (!offers->cells[n]) continue;
    const KwLrBox *box = KwLrNodeBox(mesh, n);
    const KwLocal same = KwLrLocate(fine, box->patch, box->lower);
    carried->cells[same] = KwLrArea(KwLrNodeBox(fine, same)) == KwLrArea(box);
  }
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++) {
    if (!offers->functions[f]) continue;
    const KwLrSpline spline = KwLrGetSpline(mesh, f);
    const KwLocal same = KwLrFindFunction(fine, spline.patch, &spline);
    if (same != KW_LR_NONE) carried->functions[same] = true;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwLrMesh *result) {
  PetscFunctionBegin;
  const KwLrMesh *fine = &KwLrOf(refined)->mesh;
  Offers offers = {0}, carried = {0};
  PetscCall(ReadOffers(space, offered, &offers));
  PetscCall(CarryOffers(&KwLrOf(space)->mesh, &offers, fine, &carried));
  PetscCall(KwLrMeshCreate(space->comm, space->geometry, &space->options, result));
  if (fine->strategy == KW_LR_EFFECTIVE_GRADING)
    PetscCall(KwLrCoarsenGraded(result, fine, carried.cells));
  else
    PetscCall(KwLrCoarsenStructured(result, fine, carried.functions));
  PetscCall(PetscFree2(offers.cells, offers.functions));
  PetscCall(PetscFree2(carried.cells, carried.functions));
  PetscFunctionReturn(PETSC_SUCCESS);
}
