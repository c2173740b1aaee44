/* What a family of estimators provides, and what it is given. */
#pragma once
#include "analysis/finer.h"

/* What the estimators of one solution share. Start from {.run, .solution}. A family finds the residual and the notes
 * made. */
typedef struct {
  KwRun *run;
  const KwSolution *solution;
  bool hasResidual;
  KwIndicators residual; /* of the estimator `element`, with what it has learnt of the data */
  KwCellNotes *notes;
  KwFiner finer; /* of the present family, if it splits */
} KwEstimation;

/* Collective functions fill in `indicators`, or add to the squares of the local cells. A family has one of the two. */
typedef struct {
  /* Why it does not work for these settings, to follow its name; NULL if it does. May be NULL. */
  const char *(*objection)(const KwLoopSettings *settings);
  /* The unresolved data is added to these, and the norm weighted at places of infinite energy. */
  PetscErrorCode (*addSquares)(KwEstimation *estimation, double squares[]);
  PetscErrorCode (*estimate)(KwEstimation *estimation, KwIndicators *indicators);
  bool stationary; /* it is for no other problems */
  bool bends;      /* it works for equations of fourth order */
  bool splits;     /* it solves on the finer mesh */
  bool grades;     /* see KwFinerCreate */
} KwEstimator;

extern const KwEstimator KwRecoveryEstimator, KwBubbleEstimator, KwTwoLevelEstimator, KwMajorantEstimator,
    KwGoalEstimator;

/* Whether the residual estimator has found any error in the Dirichlet data. */
static inline bool KwHasBoundaryError(const KwEstimation *estimation) {
  return estimation->residual.appraisal.data > 1e-13 * estimation->residual.appraisal.energy;
}
