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
  const KwInnerFaces *inner;
  int stride;    /* see KwFacePointCount */
  KwLanes *jump; /* the sum of both sides' outward fluxes; the visitor may change it */
} KwFaceBatch;

typedef PetscErrorCode KwJumpVisitor(void *context, KwFaceBatch *faces);

/* Room for the points of any face. It does not communicate. */
int KwFacePointCount(KwSpace space, KwRule rule);
/* The place of a point in an array [face][stride], in the order that both sides share. It does not communicate. */
size_t KwSharedPoint(const KwFaceBatch *faces, int lane, int q);

/* Without the jumps. It does not communicate. */
PetscErrorCode KwVisitFaces(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context);
/* For the equation's component. */
PetscErrorCode KwVisitJumps(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context);
