#include "space/plan.h"

#include "base/log.h"
#include "space/implementation.h"

bool KwPlanSplits(const KwCellPlan *plan, int dim, const double from[], const double width[]) {
  double size = 0, reach = 0;
  for (int i = 0; i < dim; i++) {
    size = fmax(size, width[i]);
    reach = fmax(reach, plan->corner >> i & 1 ? 1 - from[i] : from[i] + width[i]);
  }
  if (size == 1) return plan->most > 0 && plan->depth > 0;
  const double done = -log2(size);
  return done < plan->most && done < plan->depth - plan->grading * log2(fmax(reach, size));
}

PetscErrorCode KwSpaceLinkToOrigins(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[], PetscSF *origins) {
  PetscFunctionBegin;
  PetscSFNode *roots = NULL;
  PetscCall(KwSpaceFindEnclosures(coarse, fine, enclosures));
  PetscCall(PetscMalloc1(fine->cellCount, &roots));
  for (KwLocal k = 0; k < fine->cellCount; k++) roots[k] = enclosures[k].cell;
  PetscCall(PetscSFCreate(fine->comm, origins));
  PetscCall(
      PetscSFSetGraph(*origins, coarse->cellCount, fine->cellCount, NULL, PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwInherit(PetscSF origins, size_t itemSize, const void *ofRoots, void *ofLeaves) {
  PetscFunctionBegin;
  MPI_Datatype item = MPI_DATATYPE_NULL;
  KwAssert(itemSize % sizeof(int) == 0);
  PetscCallMPI(MPI_Type_contiguous((int)(itemSize / sizeof(int)), MPI_INT, &item));
  PetscCallMPI(MPI_Type_commit(&item));
  PetscCall(PetscSFBcastBegin(origins, item, ofRoots, ofLeaves, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(origins, item, ofRoots, ofLeaves, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&item));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splits once what the plans of `space` still ask of `current`; NULL if that is nothing. */
static PetscErrorCode MakePass(KwSpace space, const KwCellPlan plans[], KwSpace current, KwSpace *next) {
  PetscFunctionBegin;
  KwEnclosure *enclosures = NULL;
  KwCellPlan *inherited = NULL;
  PetscSF origins = NULL;
  bool *marks = NULL, any = false;
  PetscCall(PetscMalloc3(current->cellCount, &enclosures, current->cellCount, &inherited, current->cellCount, &marks));
  PetscCall(KwSpaceLinkToOrigins(space, current, enclosures, &origins));
  PetscCall(KwInherit(origins, sizeof *plans, plans, inherited));
  PetscCall(PetscSFDestroy(&origins));
  for (KwLocal k = 0; k < current->cellCount; k++) {
    marks[k] = KwPlanSplits(&inherited[k], space->dim, enclosures[k].from, enclosures[k].width);
    any = any || marks[k];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_C_BOOL, MPI_LOR, space->comm));
  *next = NULL;
  const PetscErrorCode status = any ? KwSpaceRefine(current, (KwMarks){KW_MARK_CELLS, marks}, next) : PETSC_SUCCESS;
  PetscCall(PetscFree3(enclosures, inherited, marks));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineInPasses(KwSpace space, const KwCellPlan plans[], KwSpace *refined) {
  PetscFunctionBegin;
  *refined = KwSpaceReference(space);
  for (bool grows = true; grows;) {
    KwSpace next = NULL;
    const PetscErrorCode status = MakePass(space, plans, *refined, &next);
    grows = next && next->globalCellCount > (*refined)->globalCellCount;
    if (next || status) PetscCall(KwSpaceDestroy(refined));
    PetscCall(status);
    if (next) *refined = next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceRefineByPlans(KwSpace space, const KwCellPlan plans[], KwSpace *refined) {
  PetscFunctionBegin;
  if (!space->ops->refineByPlans) PetscFunctionReturn(RefineInPasses(space, plans, refined));
  PetscCall(KwLogBegin(KW_EVENT_ADAPT_MESH));
  PetscCall(space->ops->refineByPlans(space, plans, refined));
  PetscCall(KwLogEnd(KW_EVENT_ADAPT_MESH));
  PetscFunctionReturn(PETSC_SUCCESS);
}
