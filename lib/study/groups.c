#include "study/groups.h"

static const int noMoreTasks = -1;

/* The first rank of each other group tells the first rank of all about each task, and that it has stopped. */
typedef struct {
  const KwTasks *tasks;
  MPI_Comm news;
  int workingGroups; /* beside the first, as far as the first rank has heard */
  int sent;
  MPI_Request *requests;
  KwFault fault; /* of collecting */
} Post;

static PetscErrorCode Collect(Post *post, int number) {
  PetscFunctionBegin;
  if (!post->fault.code) KwTry(&post->fault, post->tasks->collect(post->tasks->context, number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Receive(Post *post, bool waits) {
  PetscFunctionBegin;
  while (post->workingGroups > 0) {
    int arrived = 1, number = 0;
    if (!waits) PetscCallMPI(MPI_Iprobe(MPI_ANY_SOURCE, 0, post->news, &arrived, MPI_STATUS_IGNORE));
    if (!arrived) break;
    PetscCallMPI(MPI_Recv(&number, 1, MPI_INT, MPI_ANY_SOURCE, 0, post->news, MPI_STATUS_IGNORE));
    if (number == noMoreTasks)
      post->workingGroups--;
    else
      PetscCall(Collect(post, number));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Announce(Post *post, const int *number) {
  PetscFunctionBegin;
  if (KwRank(post->news) > 0) {
    PetscCallMPI(MPI_Isend(number, 1, MPI_INT, 0, 0, post->news, &post->requests[post->sent++]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Receive(post, *number == noMoreTasks));
  if (*number != noMoreTasks) PetscCall(Collect(post, *number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tasks are dealt beforehand, since no rank is free to answer requests. Each round starts one group later, or else
   a group would always get the same value of the last key. */
static PetscErrorCode Work(Post *post, MPI_Comm group, int own, int groupCount, KwFault *fault, bool *finished) {
  PetscFunctionBegin;
  const KwTasks *tasks = post->tasks;
  for (int k = 0; k < tasks->count && *finished && !fault->code; k++) {
    if ((k + k / groupCount) % groupCount != own) continue;
    KwTry(fault, tasks->work(tasks->context, group, tasks->numbers[k], finished));
    if (*finished && !fault->code && KwRank(group) == 0) PetscCall(Announce(post, &tasks->numbers[k]));
  }
  if (KwRank(group) == 0) PetscCall(Announce(post, &noMoreTasks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShareTasks(MPI_Comm comm, const KwTasks *tasks, bool *allFinished) {
  PetscFunctionBegin;
  const int groupCount = KwRankCount(comm) / tasks->groupSize, own = KwRank(comm) / tasks->groupSize;
  const bool splits = tasks->groupSize < KwRankCount(comm);
  Post post = {.tasks = tasks, .workingGroups = groupCount - 1};
  MPI_Comm group = comm;
  KwFault fault = {0};
  *allFinished = true;
  PetscCallMPI(MPI_Comm_dup(comm, &post.news));
  if (splits) PetscCallMPI(MPI_Comm_split(comm, own, 0, &group));
  PetscCall(PetscMalloc1(tasks->count + 1, &post.requests));
  if (own < groupCount) PetscCall(Work(&post, group, own, groupCount, &fault, allFinished));
  for (int k = 0; k < post.sent; k++) PetscCallMPI(MPI_Wait(&post.requests[k], MPI_STATUS_IGNORE));
  PetscCall(PetscFree(post.requests));
  if (splits) PetscCallMPI(MPI_Comm_free(&group));
  PetscCallMPI(MPI_Comm_free(&post.news));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, allFinished, 1, MPI_C_BOOL, MPI_LAND, comm));
  PetscCall(KwFaultRaise(comm, fault.code ? &fault : &post.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
