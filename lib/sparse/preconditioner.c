#include "base/log.h"
#include "sparse/subdomain.h"

typedef struct {
  KwSchwarzOptions options;
  KwSubdomain subdomain;
} Schwarz;

static PetscErrorCode SetUp(PC pc) {
  PetscFunctionBegin;
  Schwarz *schwarz = NULL;
  Mat matrix = NULL;
  PetscCall(PCShellGetContext(pc, &schwarz));
  PetscCall(PCGetOperators(pc, NULL, &matrix));
  PetscCall(KwLogBegin(KW_EVENT_FACTOR));
  PetscCall(KwSubdomainDestroy(&schwarz->subdomain));
  PetscCall(KwSubdomainCreateIncomplete(matrix, &schwarz->options, &schwarz->subdomain));
  PetscCall(KwLogEnd(KW_EVENT_FACTOR));
  PetscCall(PetscFree(schwarz->options.keys));
  if (schwarz->subdomain.outcome != KW_FACTORED) PetscCall(PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec in, Vec out) {
  PetscFunctionBegin;
  Schwarz *schwarz = NULL;
  const double *load = NULL;
  double *result = NULL;
  PetscCall(PCShellGetContext(pc, &schwarz));
  const KwSubdomain *subdomain = &schwarz->subdomain;
  const KwLocal *place = subdomain->place;
  const KwLocal owned = subdomain->ownedCount;
  double *work = subdomain->work, *ghosts = subdomain->ghostValues;
  PetscCall(VecGetArrayRead(in, &load));
  PetscCall(KwHaloGather(subdomain->halo, sizeof(double), load, ghosts));
  for (KwLocal i = 0; i < owned; i++) work[place[i]] = load[i];
  for (KwLocal g = 0; g < subdomain->ghostCount; g++) work[place[owned + g]] = ghosts[g];
  PetscCall(VecRestoreArrayRead(in, &load));
  if (subdomain->outcome == KW_FACTORED) KwCholeskySolve(&subdomain->factor, work);
  PetscCall(VecGetArrayWrite(out, &result));
  for (KwLocal i = 0; i < owned; i++) result[i] = work[place[i]];
  for (KwLocal g = 0; g < subdomain->ghostCount; g++) ghosts[g] = work[place[owned + g]];
  if (schwarz->options.gathered || !schwarz->options.restricted)
    PetscCall(KwHaloReturn(subdomain->halo, ghosts, !schwarz->options.gathered, result));
  PetscCall(VecRestoreArrayWrite(out, &result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc) {
  PetscFunctionBegin;
  Schwarz *schwarz = NULL;
  PetscCall(PCShellGetContext(pc, &schwarz));
  PetscCall(KwSubdomainDestroy(&schwarz->subdomain));
  PetscCall(PetscFree(schwarz->options.keys));
  PetscCall(PetscFree(schwarz));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseShell(PC pc, const char *name, Schwarz schwarz) {
  PetscFunctionBegin;
  Schwarz *context = NULL;
  PetscCall(PetscNew(&context));
  *context = schwarz;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, name));
  PetscCall(PCShellSetContext(pc, context));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUseIncompleteCholesky(PC pc, KwSchwarzOptions options) {
  PetscFunctionBegin;
  PetscCall(UseShell(pc, "incomplete Cholesky", (Schwarz){.options = options}));
  PetscCall(PCShellSetSetUp(pc, SetUp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTryCholesky(PC pc, double mostWork, bool *factored) {
  PetscFunctionBegin;
  Schwarz schwarz = {.options.gathered = true};
  Mat matrix = NULL;
  PetscCall(PCGetOperators(pc, NULL, &matrix));
  PetscCall(KwLogBegin(KW_EVENT_FACTOR));
  PetscCall(KwSubdomainCreateComplete(matrix, mostWork, &schwarz.subdomain));
  PetscCall(KwLogEnd(KW_EVENT_FACTOR));
  *factored = schwarz.subdomain.outcome == KW_FACTORED;
  PetscCall(*factored ? UseShell(pc, "Cholesky by panels", schwarz) : KwSubdomainDestroy(&schwarz.subdomain));
  PetscFunctionReturn(PETSC_SUCCESS);
}
