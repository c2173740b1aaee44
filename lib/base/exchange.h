/* Sparse exchange: each rank sends items to ranks that do not expect them, and may get an answer to each. */
#pragma once
#include "base/base.h"

typedef struct KwExchange_ *KwExchange;

/* Collective. Item i goes to rank destination[i], which may be this one. A rank receives its items in the order of
   their senders, and from one sender in the order of sending. They are in a new array, whose address goes to
   receivedAddress; PetscFree it. */
PetscErrorCode KwExchangeStart(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize,
                               const void *items, KwExchange *exchange, void *receivedAddress);
/* The same in a fraction of the bytes, for items of integers that differ little from one to the next. */
PetscErrorCode KwExchangeStartInCode(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize,
                                     const void *items, KwExchange *exchange, void *receivedAddress);
PetscErrorCode KwExchangeDestroy(KwExchange *exchange);

KwLocal KwExchangeReceivedCount(KwExchange exchange);

/* The rank that each received item came from. */
void KwExchangeGetSenders(KwExchange exchange, int senders[]);

/* Collective. Sends other items the same way. */
PetscErrorCode KwExchangeSend(KwExchange exchange, size_t itemSize, const void *items, void *receivedAddress);

/* Collective. Returns one answer for each received item, to the position of that item at its sender. */
PetscErrorCode KwExchangeAnswer(KwExchange exchange, size_t answerSize, const void *given, void *answers);

/* Collective. The answer to received item i is the list of entries from start[i] to start[i + 1], which is not empty.
   The lists arrive in a new array, in the order of the items' destinations. */
PetscErrorCode KwExchangeAnswerWithLists(KwExchange exchange, size_t entrySize, const KwLocal start[],
                                         const void *given, void *answersAddress);

/* Collective. Start and destroy, for items that need no answer. */
PetscErrorCode KwDeliver(MPI_Comm comm, KwLocal count, const int destination[], size_t itemSize, const void *items,
                         KwLocal *receivedCount, void *receivedAddress);
