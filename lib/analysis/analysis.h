/* An analysis says what is solved for on a mesh, and owns whatever it keeps from one solve to the next. The adaptive
   loop sees only this table. All functions that return an error code are collective. */
#pragma once
#include "analysis/record.h"
#include "analysis/settings.h"
#include "operator/solution.h"

typedef struct KwRun_ KwRun;

/* A zeroed one is that of a stationary equation. */
typedef struct {
  bool timed;        /* a step is a time step, within which the mesh adapts */
  bool approximates; /* the function is given, so there is no equation, solver or boundary condition */
  bool maximumNorm;  /* estimate and error are maxima; there is no energy norm */
} KwTraits;

/* A member of the state that a checkpoint holds: a Vec on the run's space, or a row of doubles that all ranks share. */
typedef struct {
  const char *name;
  size_t offset;
  int width;           /* of a row; 0 for a Vec */
  const char *columns; /* of a row */
  int firstVersion;    /* of the format */
  int firstStep;       /* that has it */
} KwStoredMember;

typedef struct {
  KwTraits traits;

  PetscErrorCode (*solve)(KwRun *run);    /* sets the solution */
  PetscErrorCode (*estimate)(KwRun *run); /* sets the indicators, and the record's estimate and errors */

  /* The rest may be NULL or 0. The state starts as so many zero bytes. */
  size_t stateSize;
  PetscErrorCode (*clearState)(void *state);

  void (*addTime)(const KwRun *run, KwSolution *solution); /* sets its time and its rate */
  PetscErrorCode (*warnAtEnd)(const KwRun *run);

  /* For an analysis that estimates several solutions on one mesh: the finer space that the first of them was given, or
     NULL; and the solve on it, in place of `solve`, for the field that `solution` comes as. */
  KwSpace (*keptFiner)(const KwRun *run);
  PetscErrorCode (*solveOnFiner)(const KwRun *run, KwSpace fine, Vec solution);

  /* On the way to the next space, in this order. The loop itself carries the solution, if it is wanted. */
  PetscErrorCode (*leaveSpace)(KwRun *run); /* frees what is of no use on another space */
  bool (*wantsPreviousSolution)(const KwRun *run, KwSpace next);
  PetscErrorCode (*carryToFiner)(KwRun *run, KwSpace fine, Mat *K); /* by KwRunProlong */

  int storedCount;
  const KwStoredMember *stored;
  /* Completes a state whose stored members have been read from a checkpoint of that version and history. */
  void (*restore)(void *state, int version, size_t stepCount, const KwStepRecord history[]);

  /* A timed analysis has all of the following, which the loop calls in this order once a step's mesh is final. */

  /* Completes the record. A step that is not accepted has another solution, or will get one, and goes through the
     loop again. */
  PetscErrorCode (*review)(KwRun *run, bool *accepted);
  bool (*isOver)(const KwRun *run);
  bool (*isOutputTime)(const KwRun *run);
  /* Makes the solution, which is at `time`, the newest of the past ones. */
  PetscErrorCode (*advance)(KwRun *run, double time);
  double (*shareToCoarsen)(const KwRun *run);
  /* Puts the fields on the space that this share gives, or refuses to and lowers the share. The space is NULL if the
     mesh would stay as it is. */
  PetscErrorCode (*carryToCoarser)(KwRun *run, KwSpace coarse, bool firstTry, bool *allowed);
} KwAnalysis;

/* The state is NULL if the analysis has none. */
PetscErrorCode KwAnalysisCreateState(const KwAnalysis *analysis, void **state);
PetscErrorCode KwAnalysisDestroyState(const KwAnalysis *analysis, void **state);

static inline void *KwMemberOf(void *state, const KwStoredMember *member) {
  return (char *)state + member->offset;
}
