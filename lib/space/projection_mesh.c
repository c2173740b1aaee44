#include "base/log.h"
#include "space/implementation.h"

PetscErrorCode KwSpaceCreateTruncated(KwSpace space, KwSpace *truncated, Mat *change) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  if (change) *change = NULL;
  if (space->ops->createTruncated)
    PetscCall(space->ops->createTruncated(space, truncated, change));
  else
    *truncated = KwSpaceReference(space);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceFindProjectionElements(KwSpace space, PetscSFNode generators[]) {
  PetscFunctionBegin;
  const int rank = KwRank(space->comm);
  PetscCall(KwSpaceSetUp(space));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) generators[cell] = (PetscSFNode){rank, cell};
  if (space->ops->findProjectionElements) PetscCall(space->ops->findProjectionElements(space, generators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCheckAssumptions(KwSpace space, KwAssumptionReport *report) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  if (space->ops->checkAssumptions)
    PetscCall(space->ops->checkAssumptions(space, report));
  else
    *report = (KwAssumptionReport){
        .spanRatio = NAN, .broken[KW_ASSUMPTION_SETTING] = {space->globalCellCount, "the space is not hierarchical"}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *KwFirstBrokenAssumption(const KwAssumptionReport *report) {
  for (int k = 0; k < KW_ASSUMPTION_COUNT; k++)
    if (report->broken[k].cellCount) return report->broken[k].message;
  return NULL;
}

bool KwSpaceCanConform(KwSpace space) {
  return space->ops->canConform && space->ops->canConform(space);
}

PetscErrorCode KwSpaceRefineConforming(KwSpace space, KwMarks marks, KwSpace *refined) {
  PetscFunctionBegin;
  PetscCall(KwSpaceRefine(space, marks, refined));
  if (!KwSpaceCanConform(space) || (*refined)->globalCellCount == space->globalCellCount)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwLogBegin(KW_EVENT_ADAPT_MESH));
  const PetscErrorCode status = space->ops->conform(refined);
  PetscCall(KwLogEnd(KW_EVENT_ADAPT_MESH));
  if (KwIsUserError(status)) PetscCall(KwSpaceDestroy(refined));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]) {
  PetscFunctionBegin;
  PetscCheck(coarse->ops == fine->ops && coarse->geometry == fine->geometry, fine->comm, PETSC_ERR_ARG_INCOMP,
             "The spaces are not of one kind, on one geometry");
  PetscCall(fine->ops->findEnclosures(coarse, fine, enclosures));
  PetscFunctionReturn(PETSC_SUCCESS);
}
