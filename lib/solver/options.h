#pragma once

#define KW_DEFAULT_SOLVER_TOLERANCE 1e-10

typedef enum { KW_SOLVER_AUTO, KW_SOLVER_DIRECT, KW_SOLVER_MULTIGRID, KW_SOLVER_AMG } KwSolverType;

typedef struct {
  KwSolverType type;
  double tolerance; /* of the residual, against that of the best constant */
} KwSolverOptions;
