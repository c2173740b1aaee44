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
  PetscCall(KwSubdomainCreate(matrix, schwarz->options.keys, schwarz->options.fill, &schwarz->subdomain));
  PetscCall(KwLogEnd(KW_EVENT_FACTOR));
  PetscCall(PetscFree(schwarz->options.keys));
  if (!schwarz->subdomain.definite) PetscCall(PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT));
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
  double *work = subdomain->work;
  PetscCall(VecGetArrayRead(in, &load));
  PetscCall(PetscSFBcastBegin(subdomain->ghosts, MPI_DOUBLE, load, work, MPI_REPLACE));
  for (KwLocal i = 0; i < subdomain->ownedCount; i++) work[place[i]] = load[i];
  PetscCall(PetscSFBcastEnd(subdomain->ghosts, MPI_DOUBLE, load, work, MPI_REPLACE));
  PetscCall(VecRestoreArrayRead(in, &load));
  if (subdomain->definite) KwIncompleteCholeskySolve(&subdomain->factor, work);
  PetscCall(VecGetArrayWrite(out, &result));
  for (KwLocal i = 0; i < subdomain->ownedCount; i++) result[i] = work[place[i]];
  if (!schwarz->options.restricted) {
    PetscCall(PetscSFReduceBegin(subdomain->ghosts, MPI_DOUBLE, work, result, MPI_SUM));
    PetscCall(PetscSFReduceEnd(subdomain->ghosts, MPI_DOUBLE, work, result, MPI_SUM));
  }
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

PetscErrorCode KwUseIncompleteCholesky(PC pc, KwSchwarzOptions options) {
  PetscFunctionBegin;
  Schwarz *schwarz = NULL;
  PetscCall(PetscNew(&schwarz));
  schwarz->options = options;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "incomplete Cholesky"));
  PetscCall(PCShellSetContext(pc, schwarz));
  PetscCall(PCShellSetSetUp(pc, SetUp));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
