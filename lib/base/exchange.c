#include "base/exchange.h"

/* The items for, or from, each partner lie together. */
typedef struct {
  PetscMPIInt partnerCount, *partner;
  KwLocal *start; /* [partnerCount + 1] */
} Runs;

struct KwExchange_ {
  MPI_Comm comm;
  KwLocal count;
  KwLocal *order; /* items by destination; NULL if they come in that order */
  Runs out, in;
};

static PetscErrorCode SortByDestination(KwExchange exchange, const int destination[]) {
  PetscFunctionBegin;
  const KwLocal count = exchange->count;
  Runs *out = &exchange->out;
  PetscInt changes = 0, distinct = 0, *ranks = NULL;
  for (KwLocal i = 0; i < count; i++) changes += i == 0 || destination[i] != destination[i - 1];
  PetscCall(PetscMalloc1(changes, &ranks));
  bool sorted = true;
  for (KwLocal i = 0; i < count; i++) {
    if (i == 0 || destination[i] != destination[i - 1]) ranks[distinct++] = destination[i];
    sorted = sorted && (i == 0 || destination[i] >= destination[i - 1]);
  }
  PetscCall(PetscSortRemoveDupsInt(&distinct, ranks));
  out->partnerCount = (PetscMPIInt)distinct;
  PetscCall(PetscMalloc1(distinct, &out->partner));
  PetscCall(PetscCalloc1(distinct + 2, &out->start));
  for (PetscInt k = 0; k < distinct; k++) out->partner[k] = (PetscMPIInt)ranks[k];

  /* A counting sort, with the counters shifted so that they end as the starts of the runs. */
  PetscInt run = 0;
  for (KwLocal i = 0; i < count; i++) {
    if (ranks[run] != destination[i]) PetscCall(PetscFindInt(destination[i], distinct, ranks, &run));
    out->start[run + 2]++;
  }
  for (PetscInt k = 0; k < distinct; k++) out->start[k + 2] += out->start[k + 1];
  if (!sorted) PetscCall(PetscMalloc1(count, &exchange->order));
  for (KwLocal i = 0; i < count; i++) {
    if (ranks[run] != destination[i]) PetscCall(PetscFindInt(destination[i], distinct, ranks, &run));
    const KwLocal position = out->start[run + 1]++;
    if (!sorted) exchange->order[position] = i;
  }
  PetscCall(PetscFree(ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSenders(KwExchange exchange) {
  PetscFunctionBegin;
  const Runs *out = &exchange->out;
  Runs *in = &exchange->in;
  PetscMPIInt *lengths = NULL, *incoming = NULL;
  PetscCall(PetscMalloc1(out->partnerCount, &lengths));
  for (int k = 0; k < out->partnerCount; k++) lengths[k] = out->start[k + 1] - out->start[k];
  PetscCall(PetscCommBuildTwoSided(exchange->comm, 1, MPI_INT, out->partnerCount, out->partner, lengths,
                                   &in->partnerCount, &in->partner, &incoming));
  PetscCall(PetscSortMPIIntWithArray(in->partnerCount, in->partner, incoming));
  PetscCall(PetscCalloc1(in->partnerCount + 1, &in->start));
  for (int k = 0; k < in->partnerCount; k++) in->start[k + 1] = in->start[k] + incoming[k];
  PetscCall(PetscFree(lengths));
  PetscCall(PetscFree(incoming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeCreate(MPI_Comm comm, KwLocal count, const int destination[], KwExchange *exchange) {
  PetscFunctionBegin;
  PetscCall(PetscNew(exchange));
  PetscCall(PetscCommDuplicate(comm, &(*exchange)->comm, NULL));
  (*exchange)->count = count;
  PetscCall(SortByDestination(*exchange, destination));
  PetscCall(FindSenders(*exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeDestroy(KwExchange *exchange) {
  PetscFunctionBegin;
  if (!*exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCommDestroy(&(*exchange)->comm));
  PetscCall(PetscFree((*exchange)->order));
  PetscCall(PetscFree((*exchange)->out.partner));
  PetscCall(PetscFree((*exchange)->out.start));
  PetscCall(PetscFree((*exchange)->in.partner));
  PetscCall(PetscFree((*exchange)->in.start));
  PetscCall(PetscFree(*exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwLocal KwExchangeReceivedCount(KwExchange exchange) {
  return exchange->in.start[exchange->in.partnerCount];
}

void KwExchangeGetSenders(KwExchange exchange, int senders[]) {
  const Runs *in = &exchange->in;
  for (int k = 0; k < in->partnerCount; k++)
    for (KwLocal i = in->start[k]; i < in->start[k + 1]; i++) senders[i] = in->partner[k];
}

static PetscErrorCode Transmit(MPI_Comm comm, size_t size, const Runs *from, const char *source, const Runs *to,
                               char *target) {
  PetscFunctionBegin;
  PetscMPIInt tag = 0;
  int pending = 0;
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Request *requests = NULL;
  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(PetscMalloc((size_t)(from->partnerCount + to->partnerCount) * sizeof(MPI_Request), &requests));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPI_BYTE, &item));
  PetscCallMPI(MPI_Type_commit(&item));
  for (int k = 0; k < to->partnerCount; k++, pending++)
    PetscCallMPI(MPI_Irecv(target + size * to->start[k], to->start[k + 1] - to->start[k], item, to->partner[k], tag,
                           comm, &requests[pending]));
  for (int k = 0; k < from->partnerCount; k++, pending++)
    PetscCallMPI(MPI_Isend(source + size * from->start[k], from->start[k + 1] - from->start[k], item, from->partner[k],
                           tag, comm, &requests[pending]));
  PetscCallMPI(MPI_Waitall(pending, requests, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Type_free(&item));
  PetscCall(PetscFree(requests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeSend(KwExchange exchange, size_t itemSize, const void *items, void *receivedAddress) {
  PetscFunctionBegin;
  char *packed = NULL, *received = NULL;
  if (exchange->order) {
    PetscCall(PetscMalloc(itemSize * exchange->count, &packed));
    for (KwLocal k = 0; k < exchange->count; k++)
      memcpy(packed + itemSize * k, (const char *)items + itemSize * exchange->order[k], itemSize);
  }
  PetscCall(PetscMalloc(itemSize * KwExchangeReceivedCount(exchange), &received));
  PetscCall(Transmit(exchange->comm, itemSize, &exchange->out, packed ? packed : items, &exchange->in, received));
  PetscCall(PetscFree(packed));
  memcpy(receivedAddress, &received, sizeof received);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeAnswer(KwExchange exchange, size_t answerSize, const void *given, void *answers) {
  PetscFunctionBegin;
  char *packed = NULL;
  if (exchange->order) PetscCall(PetscMalloc(answerSize * exchange->count, &packed));
  PetscCall(Transmit(exchange->comm, answerSize, &exchange->in, given, &exchange->out, packed ? packed : answers));
  for (KwLocal k = 0; packed && k < exchange->count; k++)
    memcpy((char *)answers + answerSize * exchange->order[k], packed + answerSize * k, answerSize);
  PetscCall(PetscFree(packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDeliver(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize, const void *items,
                         KwLocal *receivedCount, void *receivedAddress) {
  PetscFunctionBegin;
  KwExchange exchange = NULL;
  PetscCall(KwExchangeCreate(comm, count, destination, &exchange));
  PetscCall(KwExchangeSend(exchange, itemSize, items, receivedAddress));
  *receivedCount = KwExchangeReceivedCount(exchange);
  PetscCall(KwExchangeDestroy(&exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}
