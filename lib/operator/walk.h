/* The walk over cells, or over their sides on the boundary, a batch at a time. A cell on which the data has a feature
   comes in parts, so sums for a cell must accumulate. Only KwWalkSetState communicates. A walk must not move.

     KwWalkCreate(...); KwWalkAddCells(&walk); while (KwWalkNext(&walk)) { ... } KwWalkDestroy(&walk); */
#pragma once
#include "base/progress.h"
#include "form/measures.h"
#include "operator/point_state.h"

typedef struct {
  const KwBlock *block;
  int side;
  size_t tag; /* the caller's */
  KwDivision division;
} KwLeg;

typedef struct {
  KwBatch batch;
  KwStateFields fields; /* unless they are shared */
  KwPointState state;
  KwPoints points;
  const KwLeg *leg;
  const KwCellPart *parts;              /* of the lanes; NULL for whole cells */
  const KwPartNote *notes;              /* of those parts */
  const KwLeftover *leftover[KW_LANES]; /* NULL where no feature is left */

  KwSubject subject;
  const KwProgress *progress;
  uint64_t searchVersion; /* see KwSearchBlockOnce */
  KW_ARRAY(KwLeg) legs;
  size_t legNumber, next, done, total, rounds;
} KwWalk;

/* `progress` may be NULL. */
PetscErrorCode KwWalkCreate(KwSpace space, KwRule rule, KwSubject subject, const KwProgress *progress, KwWalk *walk);
PetscErrorCode KwWalkDestroy(KwWalk *walk);
/* Collective. The unknowns at the points come from these from now on. NULL stands for 0, as at the start. */
PetscErrorCode KwWalkSetState(KwWalk *walk, Vec solution, Vec rate);
/* The same with fields that serve several walks. It does not communicate. */
PetscErrorCode KwWalkShareState(KwWalk *walk, const KwStateFields *fields);

/* Adds those members of the block, or all of them for NULL. The side is -1 for the inside of the cells. */
PetscErrorCode KwWalkAdd(KwWalk *walk, const KwBlock *block, int side, KwLocal count, const KwLocal members[],
                         size_t tag);
/* Adds all local cells. */
PetscErrorCode KwWalkAddCells(KwWalk *walk);
/* Adds those that the function selects. */
typedef bool KwCellChoice(KwSpace space, KwLocal cell, const bool flags[]);
PetscErrorCode KwWalkAddChosenCells(KwWalk *walk, KwCellChoice *choose, const bool flags[]);
/* Adds the sides of local cells for which groupOfSide[patch][side] is not negative, tagged with it. */
PetscErrorCode KwWalkAddBoundary(KwWalk *walk, int (*groupOfSide)[KW_MAX_SIDES]);

/* Loads the next batch, in the order of adding. Returns false at the end. */
bool KwWalkNext(KwWalk *walk);

/* The mean of a lane's points. */
void KwWalkMiddle(const KwWalk *walk, int lane, double x[KW_MAX_DIM]);

/* The subject's form at the present points. */
KwIntegrand *KwWalkIntegrand(const KwWalk *walk);
/* KwMeasure of that, for the subject's component. */
PetscErrorCode KwWalkMeasure(const KwWalk *walk, KwMeasureKind kind, KwFault *fault, const KwLanes *const **results);
/* KwEvaluateTerms of that. */
PetscErrorCode KwWalkTerms(const KwWalk *walk, KwTermRequest request, KwFault *fault, const KwTerms **terms);
/* Loads the same cells or parts into a batch of a space that has the same blocks. */
void KwWalkMirror(const KwWalk *walk, KwBatch *batch);

/* Whether the points of the problem's formulas need KwBatchStepInside. */
static inline bool KwProblemHasSwitches(KwProblem problem) {
  return problem->form->hasSwitches;
}

/* The rule with the derivatives of the geometry that a form needs on a curve or surface in space. */
static inline KwRule KwRuleForForms(KwSpace space, KwRule rule) {
  if (rule.order == 1 && space->dim < space->geometry->spaceDim) rule.order = 2;
  return rule;
}
