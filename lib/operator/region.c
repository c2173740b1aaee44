#include "operator/region.h"

#include "operator/walk.h"

static bool IsInPatches(KwSpace space, KwLocal cell, const bool patches[]) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  return patches[box.patch];
}

PetscErrorCode KwListRegion(const KwSolution *solution, const KwQuantity *quantity, KwRegionParts *parts) {
  PetscFunctionBegin;
  const KwSubject subject = {.topic = KW_TOPIC_ALGEBRA,
                             .problem = solution->problem,
                             .time = solution->time,
                             .algebraOfPatch = quantity->formula->algebraOfPatch};
  KwWalk walk;
  *parts = (KwRegionParts){0};
  PetscCall(KwWalkCreate(solution->space, (KwRule){.count = {1, 1, 1}}, subject, NULL, &walk));
  if (quantity->sides)
    PetscCall(KwWalkAddBoundary(&walk, quantity->sides));
  else
    PetscCall(quantity->patches ? KwWalkAddChosenCells(&walk, IsInPatches, quantity->patches) : KwWalkAddCells(&walk));
  PetscCall(KwArrayReserve(parts, walk.total));
  for (size_t n = 0; n < walk.legs.count; n++) {
    const KwLeg *leg = &walk.legs.items[n];
    for (size_t k = 0; k < leg->division.whole.count; k++)
      KwArrayAppend(parts, (KwRegionPart){leg->block, leg->side, {leg->division.whole.items[k], {0}, {1, 1, 1}}});
    for (size_t k = 0; k < leg->division.parts.count; k++)
      KwArrayAppend(parts, (KwRegionPart){leg->block, leg->side, leg->division.parts.items[k]});
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBisectPart(int dim, KwRegionPart whole, KwRegionParts *halves) {
  PetscFunctionBegin;
  const int across = whole.side < 0 ? 0 : 1 << KwSideDirection(whole.side);
  for (int corner = 0; corner < 1 << dim; corner++) {
    KwRegionPart half = whole;
    if (corner & across) continue;
    for (int i = 0; i < dim; i++)
      if (across != 1 << i)
        (corner >> i & 1 ? half.part.from : half.part.to)[i] = (whole.part.from[i] + whole.part.to[i]) / 2;
    KwArrayAppend(halves, half);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObserveParts(KwObserver *observer, const KwRegionParts *parts, size_t first,
                              const KwLanes *const **results) {
  const KwRegionPart *next = parts->items + first;
  KwCellPart lanes[KW_LANES];
  int count = 0;
  for (; count < KW_LANES && first + count < parts->count; count++) {
    if (next[count].block != next->block || next[count].side != next->side) break;
    lanes[count] = next[count].part;
  }
  KwBatchSetSide(&observer->batch, next->side);
  KwBatchLoadParts(&observer->batch, next->block, count, lanes);
  return KwObserverEvaluate(observer, results);
}
