/* The state of the transient analysis. */
#pragma once
#include "analysis/run.h"
#include "operator/system.h"

#include <petscksp.h>

/* Fields on the current space. Each may be NULL, which for an error stands for 0. */
typedef enum {
  KW_FIELD_RATE,  /* du/dt of the current solution */
  KW_FIELD_ERROR, /* the estimate of its accumulated error in time, as a function */

  /* These move with the mesh. */
  KW_FIELD_PAST, /* the solution of the last step */
  KW_FIELD_PAST_ERROR,
  KW_FIELD_INITIAL,

  /* So do these, which BDF2 needs and a checkpoint does not. */
  KW_FIELD_PAST_RATE,
  KW_FIELD_OLDER, /* the solution of the step before the last */
  KW_FIELD_OLDER_ERROR,
  KW_FIELD_COUNT
} KwTimeField;

/* The same on all ranks. All members are doubles, because a checkpoint holds them as one row. Norms are of L2. */
typedef struct {
  double nextStep;       /* what the controller proposes; 0 for problem.time.step */
  double dataTime;       /* of the newest step: its time or, if the data jump there, just before it */
  double jumpTime;       /* of the last jump of the data, or of the start */
  double rateSince;      /* the earliest time that the newest rate was formed from */
  double change;         /* the largest norm of u(t) - u(0) so far */
  double foreseen;       /* the same in a rough run; negative if the solution grows by itself */
  double foreseenUntil;  /* the end time of that run */
  double blur;           /* the error of the initial value on the first mesh */
  double lost, lostRate; /* what is left of the errors of coarsening, and the rate at which it decays */
  double halvings;       /* of adapt.coarsen, to keep those errors within the tolerance */
  /* The step that gives most cause for a warning: its weighted error, its error, coarsening's part, and its time. */
  double worst, worstError, worstLost, worstTime;
  double pulseMissed; /* 1 once a warning has said so */
} KwTimeControl;

typedef struct {
  double from, to;
  double dataTime; /* at which the last stage takes the data */
} KwTimeSpan;

/* The step under way. A zeroed one has not begun. */
typedef struct {
  KwTimeSpan span;
  bool endsAtJump;
  KwCoefficient tooFast; /* has a pulse that the step misses, and no step could see; or NULL */
  int parts;             /* SDIRK steps; 0 for BDF2 */
  double planned;        /* the length that was asked for, before the times to be hit cut it */
  double local;          /* the norm of the step's own error */
  double allowed;        /* what the tolerance allows it */
  double change;         /* the norm of the solution's change in the step */
  double firstExcess;    /* local over allowed, in two parts and before the mesh is refined */
} KwTimeTrial;

/* A + M / length with its solver. It serves later stages too, while length, space and coefficients stay. */
typedef struct {
  double length;
  Mat matrix;
  KSP solver;
} KwStageMatrix;

/* What is assembled on the current space, for M du/dt + A u = f. Of a nonlinear equation, A and M are the Jacobians at
   `state`, and f is 0. A zeroed one is empty. */
typedef struct {
  Mat whole, inertia;  /* A and M, with no unknown constrained */
  Mat mass, plainMass; /* of each component, weighted by its capacity; and unweighted, for norms */
  KwSystem data;       /* f and the Dirichlet values; its equation has the time of all that is assembled */
  Vec state, rate;
  Vec unity, capacities, leak; /* the function 1, the mass times it and A times it */
  bool hasMean;                /* there is one component, whose mean is kept out of the linear algebra */
  unsigned held;             /* a bit for each component with Dirichlet data; only a balance fixes the others' means */
  KwStageMatrix matrices[2]; /* the one used last comes first */
} KwStageOperators;

enum { KW_WORK_FIELDS = 3 };

typedef struct {
  Vec fields[KW_FIELD_COUNT];
  Vec work[KW_WORK_FIELDS];
  double pastTime, olderTime;
  KwTimeControl control;
  KwTimeTrial trial;
  /* The largest L2 norms of each unknown's error in time and of its change, since the start or the resume. */
  double errorOfUnknown[KW_MAX_COMPONENTS], changeOfUnknown[KW_MAX_COMPONENTS];
  bool watched;
  KwStageOperators stage;
} KwTimeState;

static inline KwTimeState *KwTimeStateOf(const KwRun *run) {
  return run->state;
}

static inline KwStageOperators *KwStageOf(const KwRun *run) {
  return &KwTimeStateOf(run)->stage;
}
