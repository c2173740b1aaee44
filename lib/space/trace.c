#include "space/trace.h"

#include "base/key_set.h"

static int CompareFaces(const void *first, const void *second) {
  const KwBoundaryFace *a = first, *b = second;
  if (a->group != b->group) return a->group - b->group;
  return a->side != b->side ? a->side - b->side : a->member - b->member;
}

PetscErrorCode KwListBoundaryFaces(KwSpace space, const KwBlock *block, int (*groupOfSide)[KW_MAX_SIDES],
                                   KwBoundaryFaceList *faces) {
  PetscFunctionBegin;
  bool any = false;
  faces->count = 0;
  for (int patch = 0; patch < space->geometry->patchCount && !any; patch++)
    for (int side = 0; side < 2 * space->dim; side++) any = any || groupOfSide[patch][side] >= 0;
  for (KwLocal member = 0; any && member < block->cellCount; member++) {
    KwCellBox box;
    KwSpaceGetCell(space, block->cell[member], &box);
    for (int side = 0; side < 2 * space->dim; side++)
      if (KwCellTouchesSide(space->geometry, &box, side) && groupOfSide[box.patch][side] >= 0)
        KwArrayAppend(faces, (KwBoundaryFace){groupOfSide[box.patch][side], side, member});
  }
  if (faces->count) qsort(faces->items, faces->count, sizeof *faces->items, CompareFaces);
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t KwBoundaryRunEnd(const KwBoundaryFaceList *faces, size_t begin) {
  size_t end = begin + 1;
  while (end < faces->count && faces->items[end].group == faces->items[begin].group &&
         faces->items[end].side == faces->items[begin].side)
    end++;
  return end;
}

/* Only the outermost layer of a cell's functions is not zero on the boundary. */
static PetscErrorCode RestrictBlock(const KwBlock *block, KwLocal count, const KwBoundaryFace faces[], KwBlock *layer) {
  PetscFunctionBegin;
  const int side = faces[0].side, normal = KwSideDirection(side),
            outermost = KwSideIsUpper(side) ? block->shape[normal] - 1 : 0;
  int stride = 1;
  for (int i = 0; i < normal; i++) stride *= block->shape[i];
  *layer = (KwBlock){.side = side, .shape = {block->shape[0], block->shape[1], block->shape[2]}, .cellCount = count};
  layer->shape[normal] = 1;
  const int size = KwBlockSize(layer);
  KwKeySet rows = KwKeySetEmpty(sizeof(int64_t));
  PetscCall(PetscMalloc1(count, &layer->cell));
  PetscCall(PetscMalloc1((size_t)count * size, &layer->function));
  if (block->table) PetscCall(PetscMalloc1(count, &layer->table));
  PetscCall(KwSparseCreate(count, count, &layer->C));
  for (KwLocal k = 0; k < count; k++) {
    const KwLocal member = faces[k].member, *functions = block->function + (size_t)member * KwBlockSize(block);
    layer->cell[k] = block->cell[member];
    if (block->table) memcpy(layer->table[k], block->table[member], sizeof *block->table);
    for (int a = 0; a < size; a++) {
      const KwLocal row = functions[a % stride + stride * (outermost + block->shape[normal] * (a / stride))];
      KwLocal *number = &layer->function[(size_t)k * size + a];
      PetscCall(KwKeySetAdd(&rows, &(int64_t){row}, number));
      if (*number < layer->C.rowCount) continue;
      PetscCall(KwSparseAppendRow(&layer->C, KwSparseRowLength(&block->C, row), KwSparseRowColumns(&block->C, row),
                                  KwSparseRowValues(&block->C, row)));
    }
  }
  PetscCall(KwKeySetDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Regroup(const KwBlock *block, int (*groupOfFace)[KW_MAX_SIDES], KwBoundaryFaceList *faces) {
  size_t kept = 0;
  for (size_t k = 0; k < faces->count; k++) {
    KwBoundaryFace face = faces->items[k];
    face.group = groupOfFace[block->cell[face.member]][face.side];
    if (face.group >= 0) faces->items[kept++] = face;
  }
  faces->count = kept;
  if (kept) qsort(faces->items, kept, sizeof *faces->items, CompareFaces);
}

PetscErrorCode KwTraceCreate(KwSpace space, int (*groupOfSide)[KW_MAX_SIDES], KwTrace *trace) {
  return KwTraceCreateOnFaces(space, groupOfSide, NULL, trace);
}

PetscErrorCode KwTraceCreateOnFaces(KwSpace space, int (*groupOfSide)[KW_MAX_SIDES], int (*groupOfFace)[KW_MAX_SIDES],
                                    KwTrace *trace) {
  PetscFunctionBegin;
  KwBoundaryFaceList faces = {0};
  *trace = (KwTrace){0};
  PetscCall(KwSpaceSetUp(space));
  for (int b = 0; b < space->blockCount; b++) {
    PetscCall(KwListBoundaryFaces(space, &space->blocks[b], groupOfSide, &faces));
    if (groupOfFace) Regroup(&space->blocks[b], groupOfFace, &faces);
    for (size_t begin = 0, end = 0; begin < faces.count; begin = end) {
      KwBlock layer;
      end = KwBoundaryRunEnd(&faces, begin);
      PetscCall(RestrictBlock(&space->blocks[b], (KwLocal)(end - begin), faces.items + begin, &layer));
      KwArrayAppend(&trace->blocks, layer);
      KwArrayAppend(&trace->groups, faces.items[begin].group);
    }
  }
  PetscCall(PetscFree(faces.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTraceNumber(KwSpace space, KwTrace *trace) {
  PetscFunctionBegin;
  const KwDofMap *all = &space->dofs;
  KwLocal *number = NULL, ownedCount = 0, ghostCount = 0;
  bool *usedGhost = NULL;
  PetscSFNode *ghostOwner = NULL;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(all), &number));
  PetscCall(PetscMalloc1(all->ghostCount, &usedGhost));
  PetscCall(PetscMalloc1(all->ghostCount, &ghostOwner));
  for (size_t b = 0; b < trace->blocks.count; b++)
    for (size_t k = 0; k < trace->blocks.items[b].C.column.count; k++)
      number[trace->blocks.items[b].C.column.items[k]] = 1;
  for (KwLocal g = 0; g < all->ghostCount; g++) usedGhost[g] = number[all->ownedCount + g];

  PetscCall(KwDofMapReduceToOwners(all, MPI_INT, MPI_MAX, number));
  for (KwLocal i = 0; i < all->ownedCount; i++) number[i] = number[i] ? ownedCount++ : -1;
  PetscCall(PetscMalloc1(ownedCount, &trace->spaceDof));
  for (KwLocal i = 0; i < all->ownedCount; i++)
    if (number[i] >= 0) trace->spaceDof[number[i]] = i;
  PetscCall(KwDofMapUpdateGhosts(all, MPI_INT, number));
  for (KwLocal g = 0; g < all->ghostCount; g++) {
    if (!usedGhost[g]) continue;
    ghostOwner[ghostCount] = (PetscSFNode){all->ghostOwner[g].rank, number[all->ownedCount + g]};
    number[all->ownedCount + g] = ownedCount + ghostCount++;
  }

  for (size_t b = 0; b < trace->blocks.count; b++) {
    KwSparse *C = &trace->blocks.items[b].C;
    for (size_t k = 0; k < C->column.count; k++) C->column.items[k] = number[C->column.items[k]];
  }
  PetscCall(KwDofMapCreate(space->comm, ownedCount, ghostCount, ghostOwner, &trace->dofs));
  PetscCall(PetscFree(number));
  PetscCall(PetscFree(usedGhost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTraceDestroy(KwTrace *trace) {
  PetscFunctionBegin;
  for (size_t b = 0; b < trace->blocks.count; b++) PetscCall(KwBlockDestroy(&trace->blocks.items[b]));
  PetscCall(PetscFree(trace->blocks.items));
  PetscCall(PetscFree(trace->groups.items));
  PetscCall(PetscFree(trace->spaceDof));
  PetscCall(KwDofMapDestroy(&trace->dofs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
