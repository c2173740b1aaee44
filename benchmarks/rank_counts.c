/* What the busiest rank holds and sends in a run's last step, output included.

   rank_counts CASE EMPTY_DIRECTORY [KEY=VALUE]...

   Prints one CSV row. Messages and reductions come from PETSc's counters, which also see Knotwork's own MPI calls.
   What they pass over is counted here: messages that are probed for first, and scans. */
#include "base/large_pages.h"
#include "report/case_run.h"

enum { CELLS, HALO, MESSAGES, BYTES, REDUCTIONS, SCANS, SECONDS, COUNTS };

static double unseen[COUNTS];

/* The brackets keep PETSc's macros of these names away. */
int(MPI_Imrecv)(void *items, int count, MPI_Datatype type, MPI_Message *message, MPI_Request *request) {
  int size = 0;
  PMPI_Type_size(type, &size);
  unseen[MESSAGES]++;
  unseen[BYTES] += (double)count * size;
  return PMPI_Imrecv(items, count, type, message, request);
}

int(MPI_Scan)(const void *own, void *result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  unseen[SCANS] += KwRankCount(comm) > 1;
  return PMPI_Scan(own, result, count, type, op, comm);
}

int(MPI_Exscan)(const void *own, void *result, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  unseen[SCANS] += KwRankCount(comm) > 1;
  return PMPI_Exscan(own, result, count, type, op, comm);
}

static PetscErrorCode FinishStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  double *before = context;
  const double now[COUNTS] = {[SECONDS] = MPI_Wtime(),
                              [MESSAGES] = petsc_isend_ct + petsc_send_ct + petsc_irecv_ct + petsc_recv_ct,
                              [BYTES] = petsc_isend_len + petsc_send_len + petsc_irecv_len + petsc_recv_len,
                              [REDUCTIONS] = petsc_allreduce_ct + petsc_gather_ct + petsc_scatter_ct};
  double counts[COUNTS] = {[CELLS] = step->space->cellCount, [HALO] = step->space->dofs.ghostCount};
  for (int k = MESSAGES; k < COUNTS; k++) {
    counts[k] = now[k] + unseen[k] - before[k];
    before[k] += counts[k];
  }
  MPI_Pcontrol(!step->stop); /* a profiling library then sees the same step */
  if (!step->stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, COUNTS, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "cells,halo,messages,bytes,reductions,scans,seconds\n%.0f,%.0f,%.0f,%.0f,%.0f,%.0f,%g\n",
                        counts[CELLS], counts[HALO], counts[MESSAGES], counts[BYTES], counts[REDUCTIONS], counts[SCANS],
                        counts[SECONDS]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv) {
  double before[COUNTS] = {0};
  KwCase input = NULL;
  KwRunResult result;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCheck(argc >= 3, PETSC_COMM_WORLD, KW_ERR_INPUT, "usage: rank_counts CASE EMPTY_DIRECTORY [KEY=VALUE]...");
  KwUseLargePages();
  PetscCall(KwCaseLoad(PETSC_COMM_WORLD, argv[1], argc - 3, (const char *const *)argv + 3, &input));
  PetscCall(
      KwRunCase(PETSC_COMM_WORLD, input, argv[2], &(KwMonitor){.context = before, .finishStep = FinishStep}, &result));
  PetscCall(KwFaultRaise(PETSC_COMM_WORLD, &result.failure));
  PetscCall(KwRunResultDestroy(&result));
  PetscCall(KwCaseDestroy(&input));
  return PetscFinalize();
}
