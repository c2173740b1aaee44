/* From the indicators to the next space, and the run's fields with it. All that return an error code are collective. */
#pragma once
#include "adapt/predict.h"

/* The spaces that follow the current one. A zeroed one is empty. */
typedef struct {
  KwSpace refined, next; /* next is `refined`, coarsened */
  double seconds;        /* spent on their meshes; they count for the step that uses them */
  KwAncestry ancestry;   /* for prediction: of `next`, and then of the run's space */
} KwAdaptation;

/* Marks for refinement if asked to, offers the share `coarsen` for coarsening, and makes the next mesh. The adaptation
   stays empty if that would be the current one. */
PetscErrorCode KwMarkAndAdapt(KwRun *run, bool refines, double coarsen, KwAdaptation *adaptation);
/* For a timed analysis that has advanced: makes the next mesh, if it is to be coarser, and has the analysis's fields
   put on it. */
PetscErrorCode KwCoarsenBetweenSteps(KwRun *run, KwAdaptation *adaptation);
/* Takes the run to the next space, if there is one, and drops the adaptation's spaces. */
PetscErrorCode KwMoveToNextSpace(KwRun *run, KwAdaptation *adaptation);
PetscErrorCode KwAdaptationDestroy(KwAdaptation *adaptation);
