/* The table of the estimators. */
#pragma once
#include "analysis/estimator.h"

/* Why the estimator does not work for these settings, to follow its name; NULL if it does. */
const char *KwObjectToEstimator(const KwLoopSettings *settings, KwEstimatorType type);

/* Whether any estimator of the run solves on the finer mesh. */
bool KwEstimatorsSplit(const KwAdaptOptions *adapt);

/* Collective. For all but `exact`. `compared` says whether a custom one is that of adapt.compare. After an error the
   indicators are still to be destroyed. */
PetscErrorCode KwEstimate(KwEstimation *estimation, KwEstimatorType type, bool compared, KwIndicators *indicators);
PetscErrorCode KwEstimationDestroy(KwEstimation *estimation);
