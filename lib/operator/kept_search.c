#include "operator/kept_search.h"

typedef struct {
  int patch;
  KwWatch watch;
} PatchWatch;

typedef KW_ARRAY(PatchWatch) PatchWatches;

typedef struct {
  uint64_t version;
  PatchWatches watches; /* it holds a reference to each coefficient, so that no other gets its address */
  double time;
  int blockCount;
  KwDivision *divisions; /* [block]; empty until searched */
} Kept;

static PetscErrorCode Clear(Kept *kept) {
  PetscFunctionBegin;
  for (int b = 0; b < kept->blockCount; b++) PetscCall(KwDivisionDestroy(&kept->divisions[b]));
  for (size_t k = 0; k < kept->watches.count; k++)
    PetscCall(KwCoefficientDestroy(&kept->watches.items[k].watch.coefficient));
  PetscCall(PetscFree(kept->watches.items));
  kept->watches = (PatchWatches){0};
  kept->version++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *pointer) {
  PetscFunctionBegin;
  Kept *kept = pointer;
  PetscCall(Clear(kept));
  PetscCall(PetscFree(kept->divisions));
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListWatches(KwSpace space, const KwSubject *subject, PatchWatches *all) {
  PetscFunctionBegin;
  KwWatchList watches = {0};
  for (int patch = 0; patch < space->geometry->patchCount; patch++) {
    PetscCall(KwListWatches(subject, patch, -1, &watches));
    for (size_t k = 0; k < watches.count; k++) KwArrayAppend(all, (PatchWatch){patch, watches.items[k]});
  }
  PetscCall(PetscFree(watches.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A C function may give other values each time. */
static bool StillHolds(const Kept *kept, const PatchWatches *watches, double time) {
  bool same = watches->count == kept->watches.count;
  for (size_t k = 0; same && k < watches->count; k++) {
    const KwWatch *a = &watches->items[k].watch, *b = &kept->watches.items[k].watch;
    same = watches->items[k].patch == kept->watches.items[k].patch && a->coefficient == b->coefficient &&
           a->derivative == b->derivative && a->onSide == b->onSide && a->inFlux == b->inFlux &&
           KwCoefficientIsFormula(a->coefficient) &&
           (time == kept->time || !KwCoefficientDependsOnTime(a->coefficient));
  }
  return same;
}

static PetscErrorCode Match(KwSpace space, const KwSubject *subject, Kept *kept) {
  PetscFunctionBegin;
  PatchWatches watches = {0};
  PetscCall(ListWatches(space, subject, &watches));
  if (StillHolds(kept, &watches, subject->time)) {
    PetscCall(PetscFree(watches.items));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (size_t k = 0; k < watches.count; k++) (void)KwCoefficientReference(watches.items[k].watch.coefficient);
  PetscCall(Clear(kept));
  kept->watches = watches;
  kept->time = subject->time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COPY_ARRAY(to, from)                                                                                           \
  do {                                                                                                                 \
    PetscCall(KwArrayReserve(to, (from)->count));                                                                      \
    for ((to)->count = 0; (to)->count < (from)->count; (to)->count++)                                                  \
      (to)->items[(to)->count] = (from)->items[(to)->count];                                                           \
  } while (0)

static PetscErrorCode Copy(const KwDivision *from, KwDivision *to) {
  PetscFunctionBegin;
  COPY_ARRAY(&to->whole, &from->whole);
  COPY_ARRAY(&to->parts, &from->parts);
  COPY_ARRAY(&to->notes, &from->notes);
  COPY_ARRAY(&to->leftovers, &from->leftovers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSearchBlockOnce(KwSpace space, const KwSubject *subject, int block, uint64_t *version,
                                 KwDivision *division) {
  PetscFunctionBegin;
  Kept *kept = space->searches.data;
  KwAssert(block >= 0 && block < space->blockCount);
  if (!kept) {
    PetscCall(PetscNew(&kept));
    *kept = (Kept){.version = 1, .blockCount = space->blockCount};
    PetscCall(PetscCalloc1(space->blockCount, &kept->divisions));
    space->searches.data = kept;
    space->searches.destroy = Destroy;
  }
  if (*version != kept->version) PetscCall(Match(space, subject, kept));
  *version = kept->version;
  KwDivision *found = &kept->divisions[block];
  if (!found->whole.count && !found->parts.count)
    PetscCall(KwSearchCells(space, subject, &space->blocks[block], -1, space->blocks[block].cellCount, NULL, found));
  PetscCall(Copy(found, division));
  PetscFunctionReturn(PETSC_SUCCESS);
}
