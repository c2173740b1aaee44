#pragma once

typedef enum { KW_SOLVER_AUTO, KW_SOLVER_DIRECT, KW_SOLVER_MULTIGRID, KW_SOLVER_AMG } KwSolverType;

typedef struct {
  KwSolverType type;
  double tolerance; /* relative residual */
} KwSolverOptions;
