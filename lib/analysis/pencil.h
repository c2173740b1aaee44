/* The stiffness K and the mass M of an eigenvalue problem on one space, with a solver for K - shift M. Vectors are 0 at
   the constrained unknowns. All of these are collective. */
#pragma once
#include "analysis/run.h"
#include "operator/system.h"

#include <petscksp.h>

/* A zeroed one is empty. It must not move. */
typedef struct {
  const KwRun *run;
  KwRun *timed; /* unless NULL, the run whose phases the assembly and the solves count for */
  KwSpace space;
  KwSystem system; /* its matrix is K - shift M, and its load is work space */
  Mat mass;
  double shift;
  KSP solver;
  int64_t freeCount;  /* of the unknowns that are not constrained */
  int64_t iterations; /* of all solves */
} KwPencil;

/* Without a matrix, which comes with the first shift. Destroy it also after an error. */
PetscErrorCode KwPencilCreate(const KwRun *run, KwSpace space, KwPencil *pencil);
PetscErrorCode KwPencilDestroy(KwPencil *pencil);
PetscErrorCode KwPencilShift(KwPencil *pencil, double shift);

/* out = factor (K - shift M)^-1 M in. It comes as the start, and may be `in` itself. */
PetscErrorCode KwPencilSolve(KwPencil *pencil, double factor, double tolerance, Vec in, Vec out);
/* a . M b */
PetscErrorCode KwPencilProduct(const KwPencil *pencil, Vec a, Vec b, double *product);
/* Sets the vector to noise, to which each basis function gives about the same mass. */
PetscErrorCode KwPencilSetNoise(const KwPencil *pencil, uint64_t seed, Vec vector);

/* The least size of a basis function's Rayleigh quotient with K - shift M that is not 0, or else 1. */
PetscErrorCode KwPencilSoftest(const KwPencil *pencil, double *quotient);
/* After a solve: by how much the rounding of the matrix may move the eigenvalue of a mode. */
PetscErrorCode KwPencilRounding(KwPencil *pencil, Vec mode, double *rounding);
/* Whether a short search finds that an eigenvalue lies below the shift. One that it misses is near the shift. */
PetscErrorCode KwPencilFindsLower(const KwPencil *pencil, bool *found);
