/* What a linear solver is given. */
#pragma once
#include "operator/constraints.h"

#include <petscksp.h>

/* A system on a space, as KwConstrainSystem leaves it. */
typedef struct {
  KwSpace space;
  Mat matrix;
  Vec load;
  const KwConstraints *constraints;
  /* The matrix is the equation's stiffness, at its state, plus this multiple of the mass; multigrid may assemble it in
   * another basis.
   */
  KwEquation *equation;
  double massFactor;
  /* Unless NULL, where a solver that succeeds is left for the next call, which must have the same matrix, options and
     progress. The caller destroys it. */
  KSP *kept;
  bool transposed; /* the matrix is the transpose of the equation's */
} KwLinearSystem;

static inline KwTermRequest KwRequestOfSystem(const KwLinearSystem *system) {
  return (KwTermRequest){.matrix = system->massFactor != 0 ? KW_MATRIX_STAGE : KW_MATRIX_STIFFNESS,
                         .shift = system->massFactor};
}
