#include "report/equation_view.h"

#include "form/form.h"
#include "solver/solver.h"

static void DescribeSolver(FILE *out, const KwLoopSettings *settings, bool symmetric) {
  const double most = KwMostDirectUnknowns(settings->problem->geometry->dim, &settings->space);
  const KwSolverType type = settings->solver.type;
  const bool both = type == KW_SOLVER_AUTO && isfinite(most);
  fputs("# Linear systems: ", out);
  if (type == KW_SOLVER_AUTO || type == KW_SOLVER_DIRECT)
    fputs(symmetric ? "Cholesky factorisation" : "LU factorisation", out);
  if (both) fprintf(out, " up to %.0f unknowns, then ", most * settings->problem->componentCount);
  if (both || type == KW_SOLVER_MULTIGRID || type == KW_SOLVER_AMG)
    fprintf(out, "%s with %smultigrid", symmetric ? "CG" : "GMRES", type == KW_SOLVER_AMG ? "algebraic " : "");
  fputs(symmetric ? "; LU or GMRES if the matrix is not definite\n" : "\n", out);
}

void KwEquationDescribe(FILE *out, const KwLoopSettings *settings) {
  KwProblem problem = settings->problem;
  const KwStructure *structure = KwProblemStructure(problem);
  if (problem->type == KW_PROBLEM_APPROXIMATION) return;
  fprintf(out, "# Equation: %s, %s, %s, in", structure->nonlinear ? "nonlinear" : "linear",
          structure->unsymmetric ? "not symmetric" : "symmetric",
          problem->type == KW_PROBLEM_TRANSIENT ? "transient" : "stationary");
  for (int k = 0; k < problem->unknownCount; k++)
    fprintf(out, "%s the %s %s",
            k == 0                          ? ""
            : k + 1 < problem->unknownCount ? ","
                                            : " and",
            problem->unknowns[k].shape.rank ? "vector" : "scalar", problem->unknowns[k].name);
  fputc('\n', out);
  if (KwProblemHasExact(problem) && !structure->typedLoad)
    fputs("# The sources are derived from problem.exact.\n", out);
  if (structure->nonlinear) fputs("# Nonlinear systems: Newton's method with the derived Jacobian\n", out);
  DescribeSolver(out, settings, !structure->unsymmetric);
}
