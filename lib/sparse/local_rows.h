/* Some rows of a symmetric matrix, on one rank and in an order of their own, without the columns of the other rows. */
#pragma once
#include "sparse/cholesky.h"
#include "sparse/halo.h"
#include "sparse/matrix_view.h"
#include "sparse/preconditioner.h"

/* The unknowns are the owned ones, if the rank takes part, and then the ghosts. */
typedef struct {
  KwMatrixView view;
  KwLocal ownedCount, ghostCount;
  PetscInt *ghosts;           /* global, ascending */
  KwHalo halo;                /* of those */
  KwLocal *place, *unknownAt; /* inverse to each other */
  bool ascending;             /* the places of the owned unknowns */
  KwLocal *unknownOfColumn;   /* for the view's ghost columns */
  KwRowEntry *fetched, **ghostRows;
  KwUpperRows upper; /* by place */
} KwLocalRows;

/* Collective. Each rank takes its own rows and those that they touch or, if `gathered`, the first rank takes all. They
   are placed by their keys; see KwSchwarzOptions. */
PetscErrorCode KwLocalRowsCreate(Mat matrix, const KwOrderKey keys[], bool gathered, KwLocalRows *rows);
PetscErrorCode KwLocalRowsDestroy(KwLocalRows *rows);

/* Moves what is at place i to newPlace[i]. */
void KwLocalRowsReorder(KwLocalRows *rows, const KwLocal newPlace[]);
