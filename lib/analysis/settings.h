/* What the adaptive loop is asked to do. */
#pragma once
#include "form/indicator.h"
#include "form/quantity.h"
#include "formula/formula.h"
#include "solver/options.h"
#include "space/space.h"

/* Refinement before the first solve: `times` passes over what is selected, or everywhere. */
typedef struct {
  char *name; /* for messages, such as "case.yaml:7:12: mesh.refine[0]" */
  int times;
  KwFormula where; /* at cell centres; may be NULL */
  int pointCount;
  double (*points)[KW_MAX_DIM];
  bool hasBox;
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM];
} KwRefineRule;

typedef enum {
  KW_ESTIMATOR_ELEMENT,
  KW_ESTIMATOR_FUNCTION,
  KW_ESTIMATOR_EXACT,
  KW_ESTIMATOR_RECOVERY,
  KW_ESTIMATOR_BUBBLE,
  KW_ESTIMATOR_TWO_LEVEL,
  KW_ESTIMATOR_MAJORANT,
  KW_ESTIMATOR_GOAL,
  KW_ESTIMATOR_CUSTOM,
  KW_ESTIMATOR_COUNT
} KwEstimatorType;

typedef enum {
  KW_MARKING_DOERFLER,
  KW_MARKING_MAXIMUM,
  KW_MARKING_FRACTION,
  KW_MARKING_UNIFORM,
  KW_MARKING_NONE,
  KW_MARKING_PREDICT
} KwMarkingType;

typedef enum { KW_TRANSFER_LOCAL, KW_TRANSFER_L2 } KwTransferType;

/* A negative value sets no limit. */
typedef struct {
  int64_t steps, dofs, levels;
  double estimate, relative, error, seconds;
} KwStopRules;

typedef struct {
  KwEstimatorType estimator;
  unsigned compared;           /* a bit for each estimator that is evaluated beside it */
  KwCustomIndicator custom[2]; /* as the estimator, and as a compared one */
  int goal;                    /* the number of a quantity, or -1 */
  bool robust;                 /* the energy norm, and data between the Gauss points */
  KwSizeRule size;
  KwMarkingType marking;
  KwMarkingFunction *markingFunction; /* counts in its place, unless it is NULL */
  void *markingContext;
  double theta, coarsen;
  KwTransferType transfer; /* of fields under coarsening */
  KwStopRules stop;        /* one solve and one estimate is steps = 0 */
} KwAdaptOptions;

static inline bool KwUsesEstimator(const KwAdaptOptions *adapt, KwEstimatorType type) {
  return adapt->estimator == type || adapt->compared >> type & 1;
}

typedef struct {
  KwProblem problem; /* with its geometry */
  KwSpaceOptions space;
  int refineCount;
  KwRefineRule *refine;
  KwAdaptOptions adapt;
  KwSolverOptions solver;
  KW_ARRAY(double) outputTimes; /* transient: the steps hit them; rising */
  KwQuantityList quantities;
} KwLoopSettings;
