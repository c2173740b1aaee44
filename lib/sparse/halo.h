/* The rows of other ranks that a rank reads. Their owners are told once, and all later traffic is one message for each
   neighbour. All functions are collective. */
#pragma once
#include "base/exchange.h"

#include <petscmat.h>

typedef struct KwHalo_ *KwHalo;

/* For these rows of the matrix, which must ascend. */
PetscErrorCode KwHaloCreate(Mat matrix, KwLocal count, const PetscInt wanted[], KwHalo *halo);
/* For the ghost columns of a square matrix, which keeps it for the next user. Destroy it all the same. */
PetscErrorCode KwHaloOfMatrix(Mat matrix, KwHalo *halo);
PetscErrorCode KwHaloDestroy(KwHalo *halo);

/* From an item for each owned row to one for each wanted row. */
PetscErrorCode KwHaloGather(KwHalo halo, size_t itemSize, const void *owned, void *ghosts);
/* The other way: adds to the owners' values, or replaces them. */
PetscErrorCode KwHaloReturn(KwHalo halo, const double ghosts[], bool add, double owned[]);

typedef struct {
  PetscInt column; /* global; -1 ends a row */
  double value;
} KwRowEntry;

/* The wanted rows of any matrix whose rows have the same owners, one after the other; PetscFree them. */
PetscErrorCode KwHaloFetchRows(KwHalo halo, Mat matrix, KwRowEntry **entries);
