#include "operator/divider.h"

/* Cells that follow each other lie close together, so most runs of them are cleared by one enclosure on their box. */
enum { LONGEST_RUN = 2048, DEEPEST = 64 };

typedef struct {
  KwDivider divider;
  KwDivision *division;
  KwLocal *members; /* of the present run, which lies within one span */
  KwCellBox *boxes;
} Searcher;

static KwCellBox Hull(const KwCellBox boxes[], int count) {
  KwCellBox hull = boxes[0];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    double fromLower = 0, fromUpper = 0;
    for (int k = 0; k < count; k++) {
      hull.before[i] = PetscMin(hull.before[i], boxes[k].before[i]);
      hull.after[i] = PetscMin(hull.after[i], boxes[k].after[i]);
      fromLower = PetscMax(fromLower, boxes[k].before[i] + boxes[k].width[i]);
      fromUpper = PetscMax(fromUpper, boxes[k].after[i] + boxes[k].width[i]);
    }
    hull.width[i] = fromLower < fromUpper ? fromLower - hull.before[i] : fromUpper - hull.after[i];
  }
  return hull;
}

static uint64_t IndexOf(const KwCellBox *box, int i) {
  return (uint64_t)(box->before[i] / box->width[i]);
}

/* Where to cut a run in two: within its middle three quarters, where the highest bit of an index changes. In Morton
   order a large box starts there, so the two hulls overlap little. */
static int Cut(const KwCellBox boxes[], int count) {
  int best = count / 2;
  uint64_t most = 0;
  for (int k = PetscMax(count / 8, 1); k < count - count / 8; k++) {
    uint64_t changed = 0;
    for (int i = 0; i < KW_MAX_DIM; i++) changed |= IndexOf(&boxes[k], i) ^ IndexOf(&boxes[k - 1], i);
    if (changed > most) best = k;
    most = PetscMax(most, changed);
  }
  return best;
}

static PetscErrorCode SearchRun(Searcher *searcher, int count) {
  PetscFunctionBegin;
  struct Range {
    int begin, end;
    uint64_t settled;
  } stack[DEEPEST] = {{0, count, 0}};
  for (int height = 1; height > 0;) {
    struct Range range = stack[--height];
    const int length = range.end - range.begin;
    bool clear = false;
    if (length == 1) {
      PetscCall(KwDivideCell(&searcher->divider, &searcher->boxes[range.begin], searcher->members[range.begin],
                             range.settled, searcher->division));
      continue;
    }
    /* For two or three cells, the box costs as much as it can save. */
    if (length > 3) {
      const KwCellBox hull = Hull(searcher->boxes + range.begin, length);
      PetscCall(KwIsBoxClear(&searcher->divider, &hull, &range.settled, &clear));
    }
    for (int k = range.begin; clear && k < range.end; k++)
      KwArrayAppend(&searcher->division->whole, searcher->members[k]);
    if (clear) continue;
    const int cut = range.begin + Cut(searcher->boxes + range.begin, length);
    KwAssert(height + 2 <= DEEPEST);
    stack[height++] = (struct Range){cut, range.end, range.settled};
    stack[height++] = (struct Range){range.begin, cut, range.settled};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterPatch(KwDivider *divider, const KwSubject *subject, int patch) {
  PetscFunctionBegin;
  PetscCall(KwListWatches(subject, patch, divider->side, &divider->watches));
  divider->switches = false;
  for (size_t w = 0; w < divider->watches.count; w++) {
    KwCoefficient coefficient = divider->watches.items[w].coefficient;
    divider->switches |= KwCoefficientHasSwitches(coefficient) || !KwCoefficientIsFormula(coefficient);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool InSameSpan(const KwCellBox *a, const KwCellBox *b) {
  return a->patch == b->patch && a->span[0] == b->span[0] && a->span[1] == b->span[1] && a->span[2] == b->span[2];
}

PetscErrorCode KwSearchCells(KwSpace space, const KwSubject *subject, const KwBlock *block, int side, KwLocal count,
                             const KwLocal members[], KwDivision *division) {
  PetscFunctionBegin;
  Searcher searcher = {.divider = {.space = space, .side = side, .time = subject->time}, .division = division};
  const bool anywhere =
      subject->topic != KW_TOPIC_NONE && (side >= 0 || subject->topic == KW_TOPIC_ALGEBRA || !subject->problem->plain);
  const KwLocal room = PetscMin(count, LONGEST_RUN) + 1;
  PetscCall(KwArrayReserve(&division->whole, count));
  PetscCall(PetscMalloc2(room, &searcher.members, room, &searcher.boxes));
  for (KwLocal next = 0, patch = -1; next < count;) {
    int length = 0;
    for (; next < count && length < LONGEST_RUN; next++, length++) {
      searcher.members[length] = members ? members[next] : next;
      if (!anywhere) continue;
      KwSpaceGetCell(space, block->cell[searcher.members[length]], &searcher.boxes[length]);
      if (!InSameSpan(&searcher.boxes[length], &searcher.boxes[0])) break;
    }
    if (anywhere && searcher.boxes[0].patch != patch) {
      patch = searcher.boxes[0].patch;
      PetscCall(EnterPatch(&searcher.divider, subject, patch));
    }
    if (searcher.divider.watches.count) PetscCall(SearchRun(&searcher, length));
    for (int k = 0; !searcher.divider.watches.count && k < length; k++)
      KwArrayAppend(&division->whole, searcher.members[k]);
  }
  PetscCall(PetscFree2(searcher.members, searcher.boxes));
  PetscCall(KwDividerDestroy(&searcher.divider));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double KwLeftoverDoubt(const KwLeftover *leftover, KwCoefficient coefficient, KwDerivative derivative) {
  for (int k = 0; leftover && k < leftover->doubtCount; k++)
    if (leftover->doubts[k].coefficient == coefficient && leftover->doubts[k].derivative == derivative)
      return leftover->doubts[k].size;
  return 0;
}

PetscErrorCode KwDivisionDestroy(KwDivision *division) {
  PetscFunctionBegin;
  PetscCall(PetscFree(division->whole.items));
  PetscCall(PetscFree(division->parts.items));
  PetscCall(PetscFree(division->notes.items));
  PetscCall(PetscFree(division->leftovers.items));
  *division = (KwDivision){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
