/* The section `solver`. */
#include "form/form.h"
#include "form/free_constant.h"
#include "input/case_reader.h"

PetscErrorCode KwCaseReadSolver(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwSolverOptions *solver = &reader->result->loop.solver;
  KwYamlNode section = NULL;
  int type = KW_SOLVER_AUTO;
  PetscCall(KwYamlOpenChild(root, "solver", KwKeysOf("solver"), &section));
  PetscCall(KwYamlGetChoice(section, "type", KwChoicesOf("solver.type"), &type));
  solver->type = type == KW_SOLVER_AUTO && KwProblemStructure(reader->result->loop.problem)->bends ? KW_SOLVER_DIRECT
                                                                                                   : (KwSolverType)type;
  solver->tolerance = KW_DEFAULT_SOLVER_TOLERANCE;
  PetscCall(KwCaseGetReal(reader, section, "tolerance", KW_PROPER_SHARE, &solver->tolerance));
  PetscCall(KwCheckPointValues(reader->comm, reader->result->loop.problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
