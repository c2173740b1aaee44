#include "solver/unit_load.h"

#include "operator/components.h"

PetscErrorCode KwAssembleUnitLoad(const KwLinearSystem *system, int component, Vec *load) {
  KwProblem problem = system->equation->problem;
  KwTermRequest request = KwRequestOfSystem(system);
  request.vector = KW_VECTOR_ROW_SUMS;
  request.only = component + 1;
  return KwProblemStructure(problem)->actsOnConstants || system->massFactor != 0
             ? KwAssembleTerms(system->space, system->equation, request, NULL, NULL, load)
             : KwCreateComponents(system->space, problem->componentCount, load);
}
