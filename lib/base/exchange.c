#include "base/exchange.h"

#include "base/array.h"
#include "base/delta_code.h"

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

/* Messages on their way. What a rank has for itself is only copied. */
typedef struct {
  MPI_Comm comm;
  int rank, tag, pending;
  size_t size; /* of an item */
  MPI_Datatype item;
  MPI_Request *requests;
  const char *own;
  KwLocal ownCount;
} Traffic;

static PetscErrorCode BeginSending(MPI_Comm comm, size_t size, const Runs *runs, const char *source, Traffic *traffic) {
  PetscFunctionBegin;
  *traffic = (Traffic){.comm = comm, .rank = KwRank(comm), .size = size};
  PetscCall(PetscCommGetNewTag(comm, &traffic->tag));
  PetscCall(PetscMalloc((size_t)runs->partnerCount * sizeof(MPI_Request), &traffic->requests));
  PetscCallMPI(MPI_Type_contiguous((int)size, MPI_BYTE, &traffic->item));
  PetscCallMPI(MPI_Type_commit(&traffic->item));
  for (int k = 0; k < runs->partnerCount; k++) {
    const char *items = source + size * runs->start[k];
    const KwLocal count = runs->start[k + 1] - runs->start[k];
    if (runs->partner[k] == traffic->rank) {
      traffic->own = items;
      traffic->ownCount = count;
    } else {
      MPI_Request *request = &traffic->requests[traffic->pending++];
      PetscCallMPI(MPI_Isend(items, count, traffic->item, runs->partner[k], traffic->tag, comm, request));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `probed` has a message for each partner, or is NULL. */
static PetscErrorCode Receive(Traffic *traffic, const Runs *runs, MPI_Message probed[], char *target) {
  PetscFunctionBegin;
  MPI_Request *requests = NULL;
  PetscCall(PetscMalloc((size_t)runs->partnerCount * sizeof(MPI_Request), &requests));
  for (int k = 0; k < runs->partnerCount; k++) {
    char *items = target + traffic->size * runs->start[k];
    const KwLocal count = runs->start[k + 1] - runs->start[k];
    requests[k] = MPI_REQUEST_NULL;
    if (runs->partner[k] == traffic->rank)
      PetscCall(PetscMemcpy(items, traffic->own, traffic->size * count));
    else if (probed)
      PetscCallMPI(MPI_Imrecv(items, count, traffic->item, &probed[k], &requests[k]));
    else
      PetscCallMPI(MPI_Irecv(items, count, traffic->item, runs->partner[k], traffic->tag, traffic->comm, &requests[k]));
  }
  PetscCallMPI(MPI_Waitall(runs->partnerCount, requests, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Waitall(traffic->pending, traffic->requests, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Type_free(&traffic->item));
  PetscCall(PetscFree(traffic->requests));
  PetscCall(PetscFree(requests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transmit(MPI_Comm comm, size_t size, const Runs *from, const char *source, const Runs *to,
                               char *target) {
  PetscFunctionBegin;
  Traffic traffic;
  PetscCall(BeginSending(comm, size, from, source, &traffic));
  PetscCall(Receive(&traffic, to, NULL, target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int sender, count;
  MPI_Message message;
} Arrival;

static int CompareSenders(const void *first, const void *second) {
  return ((const Arrival *)first)->sender - ((const Arrival *)second)->sender;
}

/* Takes the messages of so many senders, perhaps this rank among them, whose names and lengths are not known. */
static PetscErrorCode ReceiveUnknown(Traffic *traffic, int senders, Runs *runs, void *receivedAddress) {
  PetscFunctionBegin;
  Arrival *arrivals = NULL;
  MPI_Message *messages = NULL;
  char *received = NULL;
  PetscCall(PetscMalloc1(senders + 1, &arrivals));
  PetscCall(PetscMalloc((size_t)senders * sizeof(MPI_Message), &messages));
  arrivals[0] = (Arrival){traffic->rank, traffic->ownCount, MPI_MESSAGE_NULL};
  for (int k = traffic->ownCount > 0; k < senders; k++) {
    MPI_Status status;
    PetscCallMPI(MPI_Mprobe(MPI_ANY_SOURCE, traffic->tag, traffic->comm, &arrivals[k].message, &status));
    PetscCallMPI(MPI_Get_count(&status, traffic->item, &arrivals[k].count));
    arrivals[k].sender = status.MPI_SOURCE;
  }
  qsort(arrivals, senders, sizeof *arrivals, CompareSenders);
  runs->partnerCount = senders;
  PetscCall(PetscMalloc1(senders, &runs->partner));
  PetscCall(PetscCalloc1(senders + 1, &runs->start));
  for (int k = 0; k < senders; k++) {
    runs->partner[k] = arrivals[k].sender;
    runs->start[k + 1] = runs->start[k] + arrivals[k].count;
    messages[k] = arrivals[k].message;
  }
  PetscCall(PetscMalloc(traffic->size * runs->start[senders], &received));
  PetscCall(Receive(traffic, runs, messages, received));
  PetscCall(PetscFree(arrivals));
  PetscCall(PetscFree(messages));
  memcpy(receivedAddress, &received, sizeof received);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves NULL if the items are in the order of their destinations. */
static PetscErrorCode Pack(KwExchange exchange, size_t itemSize, const char *items, char **packed) {
  PetscFunctionBegin;
  if (exchange->order) PetscCall(PetscMalloc(itemSize * exchange->count, packed));
  for (KwLocal k = 0; exchange->order && k < exchange->count; k++)
    memcpy(*packed + itemSize * k, items + itemSize * exchange->order[k], itemSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountSenders(KwExchange exchange, int *senders) {
  PetscFunctionBegin;
  const int ranks = KwRankCount(exchange->comm);
  int *sends = NULL;
  *senders = exchange->out.partnerCount;
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(ranks, &sends));
  for (int k = 0; k < exchange->out.partnerCount; k++) sends[exchange->out.partner[k]] = 1;
  PetscCallMPI(MPI_Reduce_scatter_block(sends, senders, 1, MPI_INT, MPI_SUM, exchange->comm));
  PetscCall(PetscFree(sends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the runs, and finds out who has sent to this rank. */
static PetscErrorCode Introduce(KwExchange exchange, size_t size, const Runs *out, const char *items,
                                void *receivedAddress) {
  PetscFunctionBegin;
  Traffic traffic;
  int senders = 0;
  PetscCall(BeginSending(exchange->comm, size, out, items, &traffic));
  PetscCall(CountSenders(exchange, &senders));
  PetscCall(ReceiveUnknown(&traffic, senders, &exchange->in, receivedAddress));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run becomes its count and its code; the rank's own one only its count. */
static PetscErrorCode IntroduceInCode(KwExchange exchange, size_t size, const char *items, void *receivedAddress) {
  PetscFunctionBegin;
  const Runs *out = &exchange->out, *in = &exchange->in;
  const int rank = KwRank(exchange->comm);
  Runs coded = *out;
  KW_ARRAY(uint8_t) code = {0};
  const char *own = NULL;
  PetscCall(PetscCalloc1(out->partnerCount + 1, &coded.start));
  for (int k = 0; k < out->partnerCount; k++) {
    const KwLocal count = out->start[k + 1] - out->start[k], sent = out->partner[k] == rank ? 0 : count;
    if (!sent) own = items + size * out->start[k];
    PetscCall(KwArrayReserve(&code, code.count + sizeof count + sent * KwDeltaCodeRoom(size)));
    PetscCall(PetscMemcpy(code.items + code.count, &count, sizeof count));
    code.count += sizeof count;
    code.count += KwDeltaEncode(sent, size, items + size * out->start[k], code.items + code.count);
    coded.start[k + 1] = (KwLocal)code.count;
  }
  uint8_t *arrived = NULL;
  PetscCall(Introduce(exchange, 1, &coded, (const char *)code.items, &arrived));
  PetscCall(PetscFree(code.items));
  PetscCall(PetscFree(coded.start));

  KwLocal *codeStart = in->start;
  char *received = NULL;
  PetscCall(PetscCalloc1(in->partnerCount + 1, &exchange->in.start));
  for (int k = 0; k < in->partnerCount; k++) {
    memcpy(&in->start[k + 1], arrived + codeStart[k], sizeof(KwLocal));
    in->start[k + 1] += in->start[k];
  }
  PetscCall(PetscMalloc(size * in->start[in->partnerCount], &received));
  for (int k = 0; k < in->partnerCount; k++) {
    const KwLocal count = in->start[k + 1] - in->start[k];
    if (in->partner[k] == rank)
      PetscCall(PetscMemcpy(received + size * in->start[k], own, size * count));
    else
      KwDeltaDecode(count, size, arrived + codeStart[k] + sizeof count, received + size * in->start[k]);
  }
  PetscCall(PetscFree(codeStart));
  PetscCall(PetscFree(arrived));
  memcpy(receivedAddress, &received, sizeof received);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize, const void *items,
                            bool inCode, KwExchange *exchange, void *receivedAddress) {
  PetscFunctionBegin;
  char *packed = NULL;
  PetscCall(PetscNew(exchange));
  PetscCall(PetscCommDuplicate(comm, &(*exchange)->comm, NULL));
  (*exchange)->count = count;
  PetscCall(SortByDestination(*exchange, destination));
  PetscCall(Pack(*exchange, itemSize, items, &packed));
  if (packed) items = packed;
  PetscCall(inCode ? IntroduceInCode(*exchange, itemSize, items, receivedAddress)
                   : Introduce(*exchange, itemSize, &(*exchange)->out, items, receivedAddress));
  PetscCall(PetscFree(packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeStart(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize,
                               const void *items, KwExchange *exchange, void *receivedAddress) {
  return Start(comm, count, destination, itemSize, items, false, exchange, receivedAddress);
}

PetscErrorCode KwExchangeStartInCode(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize,
                                     const void *items, KwExchange *exchange, void *receivedAddress) {
  const bool fits = itemSize % 4 == 0 && itemSize / 4 <= KW_MOST_CODED_WORDS;
  return Start(comm, count, destination, itemSize, items, fits, exchange, receivedAddress);
}

PetscErrorCode KwExchangeSend(KwExchange exchange, size_t itemSize, const void *items, void *receivedAddress) {
  PetscFunctionBegin;
  char *packed = NULL, *received = NULL;
  PetscCall(Pack(exchange, itemSize, items, &packed));
  PetscCall(PetscMalloc(itemSize * KwExchangeReceivedCount(exchange), &received));
  PetscCall(Transmit(exchange->comm, itemSize, &exchange->out, packed ? packed : items, &exchange->in, received));
  PetscCall(PetscFree(packed));
  memcpy(receivedAddress, &received, sizeof received);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExchangeAnswerWithLists(KwExchange exchange, size_t entrySize, const KwLocal start[],
                                         const void *given, void *answersAddress) {
  PetscFunctionBegin;
  Runs back = exchange->in, arrived = {0};
  Traffic traffic;
  PetscCall(PetscMalloc1(back.partnerCount + 1, &back.start));
  for (int k = 0; k <= back.partnerCount; k++) back.start[k] = start[exchange->in.start[k]];
  PetscCall(BeginSending(exchange->comm, entrySize, &back, given, &traffic));
  PetscCall(ReceiveUnknown(&traffic, exchange->out.partnerCount, &arrived, answersAddress));
  PetscCall(PetscFree(back.start));
  PetscCall(PetscFree(arrived.partner));
  PetscCall(PetscFree(arrived.start));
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
  PetscCall(KwExchangeStart(comm, count, destination, itemSize, items, &exchange, receivedAddress));
  *receivedCount = KwExchangeReceivedCount(exchange);
  PetscCall(KwExchangeDestroy(&exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}
