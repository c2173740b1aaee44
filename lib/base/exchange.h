/* Sparse exchange: each rank sends items to ranks that do not expect them, and may get an answer to each. */
#pragma once
#include "base/base.h"

typedef struct KwExchange_ *KwExchange;

/* Collective. Item i will go to rank destination[i], which may be this one. A rank receives its items in the order of
   their senders, and from one sender in the order of sending. */
PetscErrorCode KwExchangeCreate(MPI_Comm comm, KwLocal count, const int destination[], KwExchange *exchange);
PetscErrorCode KwExchangeDestroy(KwExchange *exchange);

KwLocal KwExchangeReceivedCount(KwExchange exchange);

/* The rank that each received item came from. */
void KwExchangeGetSenders(KwExchange exchange, int senders[]);

/* Collective. Delivers the items into a new array, whose address goes to receivedAddress; PetscFree it. */
PetscErrorCode KwExchangeSend(KwExchange exchange, size_t itemSize, const void *items, void *receivedAddress);

/* Collective. Returns one answer for each received item, to the position of that item at its sender. */
PetscErrorCode KwExchangeAnswer(KwExchange exchange, size_t answerSize, const void *given, void *answers);

/* Collective. Create, send and destroy, for items that need no answer. */
PetscErrorCode KwDeliver(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize, const void *items,
                         KwLocal *receivedCount, void *receivedAddress);
