/* An equation with its matrix, load and Dirichlet data, so that one call frees them however far a solve has got. */
#pragma once
#include "operator/constraints.h"

/* Start from {.equation}. */
typedef struct {
  KwEquation equation;
  Mat matrix;
  Vec load;
  KwConstraints constraints;
} KwSystem;

PetscErrorCode KwSystemDestroy(KwSystem *system);
