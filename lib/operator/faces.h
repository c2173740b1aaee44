/* Faces between cells: numbers from the other side, and the jumps of the flux. All of these are collective. */
#pragma once
#include "form/equation.h"
#include "operator/point_state.h"

typedef struct {
  KwLocal count;
  const KwFace *faces; /* borrowed */
  PetscSF partners;
} KwInnerFaces;

PetscErrorCode KwInnerFacesCreate(MPI_Comm comm, KwLocal count, const KwFace faces[], KwInnerFaces *inner);
PetscErrorCode KwInnerFacesDestroy(KwInnerFaces *inner);

/* Both arrays are [face][width]. */
PetscErrorCode KwInnerFacesSwap(const KwInnerFaces *inner, int width, const double own[], double theirs[]);

/* Some faces, each seen from its own cell. */
typedef struct {
  KwBatch batch;
  KwPoints points;
  const KwLocal *faces; /* [lane] */
  KwLanes *jump;        /* the sum of both sides' outward fluxes; the visitor may change it */
} KwFaceBatch;

typedef PetscErrorCode KwJumpVisitor(void *context, KwFaceBatch *faces);

/* For the equation's component. */
PetscErrorCode KwVisitJumps(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context);
