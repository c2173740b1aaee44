/* From the indicators to the next space, and the run's fields with it. All that return an error code are collective. */
#pragma once
#include "adapt/run.h"

/* The spaces that follow the current one. A zeroed one is empty. */
typedef struct {
  KwSpace refined, next; /* next is `refined`, coarsened */
  double seconds;        /* spent on their meshes; they count for the step that uses them */
} KwAdaptation;

typedef enum { KW_REFINE = 1, KW_COARSEN = 2, KW_REFINE_AND_COARSEN = 3 } KwMeshChange;

/* Marks, and makes the next mesh. The adaptation stays empty if that would be the current one. */
PetscErrorCode KwMarkAndAdapt(KwRun *run, KwMeshChange change, KwAdaptation *adaptation);
/* Takes the run to the next space, if there is one, and empties the adaptation. */
PetscErrorCode KwMoveToNextSpace(KwRun *run, const KwProblemSteps *steps, KwAdaptation *adaptation);
PetscErrorCode KwAdaptationDestroy(KwAdaptation *adaptation);
