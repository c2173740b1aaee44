#include "operator/walk.h"

#include "operator/kept_search.h"
#include "space/trace.h"

PetscErrorCode KwWalkCreate(KwSpace space, KwRule rule, KwSubject subject, const KwProgress *progress, KwWalk *walk) {
  PetscFunctionBegin;
  *walk = (KwWalk){.subject = subject, .progress = progress};
  if (rule.order == 1 && subject.problem && KwProblemStructure(subject.problem)->bends) rule.order = 2;
  PetscCall(KwBatchCreate(space, KwRuleForForms(space, rule), &walk->batch));
  PetscCall(KwWalkSetState(walk, NULL, NULL));
  if (subject.topic == KW_TOPIC_ALGEBRA || (subject.problem && KwProblemHasSwitches(subject.problem)))
    PetscCall(KwBatchStepInside(&walk->batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkSetState(KwWalk *walk, Vec solution, Vec rate) {
  PetscFunctionBegin;
  PetscCall(KwStateFieldsDestroy(&walk->fields));
  PetscCall(KwStateFieldsCreate(walk->batch.space, solution, rate, &walk->fields));
  PetscCall(KwWalkShareState(walk, &walk->fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkShareState(KwWalk *walk, const KwStateFields *fields) {
  PetscFunctionBegin;
  PetscCall(KwPointStateDestroy(&walk->state));
  PetscCall(KwPointStateCreate(&walk->batch, fields, &walk->state));
  walk->state.leftover = walk->leftover;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkDestroy(KwWalk *walk) {
  PetscFunctionBegin;
  PetscCall(KwPointStateDestroy(&walk->state));
  PetscCall(KwStateFieldsDestroy(&walk->fields));
  for (size_t k = 0; k < walk->legs.count; k++) PetscCall(KwDivisionDestroy(&walk->legs.items[k].division));
  PetscCall(PetscFree(walk->legs.items));
  PetscCall(KwBatchDestroy(&walk->batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkAdd(KwWalk *walk, const KwBlock *block, int side, KwLocal count, const KwLocal members[],
                         size_t tag) {
  PetscFunctionBegin;
  KwLeg leg = {.block = block, .side = side, .tag = tag};
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  KwSpace space = walk->batch.space;
  if (walk->subject.topic == KW_TOPIC_EQUATION && side < 0 && block->side < 0 && !members && count == block->cellCount)
    PetscCall(
        KwSearchBlockOnce(space, &walk->subject, (int)(block - space->blocks), &walk->searchVersion, &leg.division));
  else
    PetscCall(KwSearchCells(space, &walk->subject, block, side, count, members, &leg.division));
  walk->total += leg.division.whole.count + leg.division.parts.count;
  KwArrayAppend(&walk->legs, leg);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkAddCells(KwWalk *walk) {
  PetscFunctionBegin;
  KwSpace space = walk->batch.space;
  for (int b = 0; b < space->blockCount; b++)
    PetscCall(KwWalkAdd(walk, &space->blocks[b], -1, space->blocks[b].cellCount, NULL, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkAddChosenCells(KwWalk *walk, KwCellChoice *choose, const bool flags[]) {
  PetscFunctionBegin;
  KwSpace space = walk->batch.space;
  KW_ARRAY(KwLocal) members = {0};
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++) {
    members.count = 0;
    for (KwLocal member = 0; member < block->cellCount; member++)
      if (choose(space, block->cell[member], flags)) KwArrayAppend(&members, member);
    PetscCall(KwWalkAdd(walk, block, -1, (KwLocal)members.count, members.items, 0));
  }
  PetscCall(PetscFree(members.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkAddBoundary(KwWalk *walk, int (*groupOfSide)[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  KwSpace space = walk->batch.space;
  KwBoundaryFaceList faces = {0};
  KW_ARRAY(KwLocal) members = {0};
  for (int b = 0; b < space->blockCount; b++) {
    PetscCall(KwListBoundaryFaces(space, &space->blocks[b], groupOfSide, &faces));
    for (size_t begin = 0, end = 0; begin < faces.count; begin = end) {
      end = KwBoundaryRunEnd(&faces, begin);
      members.count = 0;
      for (size_t k = begin; k < end; k++) KwArrayAppend(&members, faces.items[k].member);
      PetscCall(KwWalkAdd(walk, &space->blocks[b], faces.items[begin].side, (KwLocal)members.count, members.items,
                          faces.items[begin].group));
    }
  }
  PetscCall(PetscFree(faces.items));
  PetscCall(PetscFree(members.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwWalkNext(KwWalk *walk) {
  if (walk->leg && walk->next == walk->leg->division.whole.count + walk->leg->division.parts.count) {
    walk->legNumber++;
    walk->next = 0;
  }
  walk->leg = walk->legNumber < walk->legs.count ? &walk->legs.items[walk->legNumber] : NULL;
  if (!walk->leg) return false;
  if (walk->rounds++ % 256 == 0) KwProgressReport(walk->progress, (double)walk->done / (double)walk->total);

  KwBatch *batch = &walk->batch;
  const KwDivision *division = &walk->leg->division;
  const size_t wholeCount = division->whole.count;
  KwBatchSetSide(batch, walk->leg->side);
  memset(walk->leftover, 0, sizeof walk->leftover);
  if (walk->next < wholeCount) {
    walk->parts = NULL;
    KwBatchLoadMembers(batch, walk->leg->block, (KwLocal)(wholeCount - walk->next), division->whole.items + walk->next);
  } else {
    const size_t first = walk->next - wholeCount;
    walk->parts = division->parts.items + first;
    KwBatchLoadParts(batch, walk->leg->block, (KwLocal)PetscMin(KW_LANES, division->parts.count - first), walk->parts);
    walk->notes = division->notes.items + first;
    for (int lane = 0; lane < batch->used; lane++)
      if (walk->notes[lane].leftover >= 0)
        walk->leftover[lane] = &division->leftovers.items[walk->notes[lane].leftover];
  }
  walk->points = KwPointStatePoints(&walk->state, walk->subject.time);
  walk->next += batch->used;
  walk->done += batch->used;
  return true;
}

void KwWalkMiddle(const KwWalk *walk, int lane, double x[KW_MAX_DIM]) {
  const KwBatch *batch = &walk->batch;
  for (int r = 0; r < KW_MAX_DIM; r++) {
    x[r] = 0;
    for (int q = 0; r < batch->spaceDim && q < batch->pointCount; q++)
      x[r] += batch->x[r].value[q][lane] / batch->pointCount;
  }
}

KwIntegrand *KwWalkIntegrand(const KwWalk *walk) {
  KwForm form = walk->subject.problem->form;
  return walk->points.side < 0 ? form->ofPatch[walk->points.patch]
                               : form->ofSide[walk->points.patch][walk->points.side];
}

PetscErrorCode KwWalkMeasure(const KwWalk *walk, KwMeasureKind kind, KwFault *fault, const KwLanes *const **results) {
  PetscFunctionBegin;
  const double *const *values = NULL;
  PetscCall(KwMeasure(KwWalkIntegrand(walk), kind, walk->subject.component, &walk->points, fault, &values));
  *results = (const KwLanes *const *)values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWalkTerms(const KwWalk *walk, KwTermRequest request, KwFault *fault, const KwTerms **terms) {
  return KwEvaluateTerms(KwWalkIntegrand(walk), request, &walk->points, fault, terms);
}

void KwWalkMirror(const KwWalk *walk, KwBatch *batch) {
  const KwBatch *own = &walk->batch;
  const KwBlock *block = batch->space->blocks + (own->block - own->space->blocks);
  KwBatchSetSide(batch, own->side);
  if (walk->parts)
    KwBatchLoadParts(batch, block, own->used, walk->parts);
  else
    KwBatchLoadMembers(batch, block, own->used, own->member);
  KwAssert(batch->used == own->used && batch->cell[0] == own->cell[0]);
}
