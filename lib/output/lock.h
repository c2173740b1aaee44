/* Keeps a second run out of a directory, also from another machine and where the file system has no locks. No MPI. */
#pragma once
#include "base/error.h"

#define KW_FILE_LOCK "knotwork.lock"

typedef struct KwLock_ *KwLock;

/* Returns 0, EBUSY if another run has the directory, or the errno value of a failure. After a run on another machine
   was killed, this takes some seconds. A process whose lock is taken over, because it was suspended for that long where
   there are no locks, ends at once. */
int KwLockTake(const char *directory, KwLock *lock);
/* Ends the process if one of its locks was taken over. Call it before changing a file: after a suspension, the thread
   that watches a lock may wake later than the one that writes. */
void KwConfirmLocks(void);
/* The lock may be NULL. */
void KwLockRelease(KwLock *lock);
