/* The lock is a file that names its holder, who also has a POSIX lock on it and raises a count in it every two seconds.
   A POSIX lock shows that the holder lives. Its absence shows nothing, since it may be local to a machine. */
#include "output/lock.h"

#include "output/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum { BEAT_SECONDS = 2, PATIENCE_SECONDS = 20, LOOKS_A_SECOND = 10 };

/* "MACHINE PROCESS COUNT" */
typedef struct {
  char text[320];
} Record;

struct KwLock_ {
  KwPath path;
  int descriptor;
  char machine[256];
  long beats;
  pthread_t heart;
  pthread_mutex_t mutex;
  pthread_cond_t released;
  bool stops;
  KwLock next;
};

static KwLock heldLocks; /* by this process; the hearts do not use the list */

static Record OwnRecord(KwLock lock) {
  Record record;
  snprintf(record.text, sizeof record.text, "%s %ld %ld\n", lock->machine, (long)getpid(), lock->beats);
  return record;
}

static Record Read(int descriptor) {
  Record record = {""};
  if (pread(descriptor, record.text, sizeof record.text - 1, 0) < 0) record.text[0] = 0;
  return record;
}

static int Write(KwLock lock) {
  const Record record = OwnRecord(lock);
  if (pwrite(lock->descriptor, record.text, strlen(record.text), 0) < 0) return errno;
  (void)fsync(lock->descriptor);
  return 0;
}

/* The number of the process, if the record is from this machine; else 0. */
static long LocalHolder(KwLock lock, const Record *record) {
  const size_t length = strlen(lock->machine);
  const bool local = strncmp(record->text, lock->machine, length) == 0 && record->text[length] == ' ';
  return local ? strtol(record->text + length, NULL, 10) : 0;
}

static bool NamesAnother(KwLock lock, Record record) {
  return *record.text && LocalHolder(lock, &record) != getpid();
}

static bool IsRefused(int descriptor, int command) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(descriptor, command, &whole) != 0) return errno == EAGAIN || errno == EACCES;
  return command == F_GETLK && whole.l_type != F_UNLCK;
}

static void Pause(int looks) {
  nanosleep(&(struct timespec){.tv_nsec = looks * (1000000000L / LOOKS_A_SECOND)}, NULL);
}

/* The file is opened anew each time, because only that makes NFS look at the server. No clocks are compared. */
static bool HolderLives(KwLock lock) {
  Record first = {""};
  for (int look = 0; look < PATIENCE_SECONDS * LOOKS_A_SECOND; look++) {
    const int descriptor = open(lock->path.text, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    const bool locked = IsRefused(descriptor, F_GETLK);
    const Record record = Read(descriptor);
    close(descriptor);
    if (locked || (look > 0 && strcmp(record.text, first.text) != 0)) return true;
    first = record;
    const long holder = LocalHolder(lock, &record);
    if (holder > 0 && kill((pid_t)holder, 0) != 0 && errno == ESRCH) return false;
    if (look == (BEAT_SECONDS + 1) * LOOKS_A_SECOND)
      fprintf(stderr, "%s seems to be left from a run that was killed; making sure takes %d seconds.\n",
              lock->path.text, PATIENCE_SECONDS);
    Pause(1);
  }
  return false;
}

static int Acquire(KwLock lock) {
  lock->descriptor = open(lock->path.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  const bool inherited = lock->descriptor < 0 && errno == EEXIST;
  if (inherited && HolderLives(lock)) return EBUSY;
  if (inherited) lock->descriptor = open(lock->path.text, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (lock->descriptor < 0) return errno;
  if (IsRefused(lock->descriptor, F_SETLK)) return EBUSY;
  const int cause = inherited && ftruncate(lock->descriptor, 0) != 0 ? errno : Write(lock);
  if (cause) (void)unlink(lock->path.text);
  if (cause || !inherited) return cause;
  /* Of two that take over at once without locks, the later one wins. */
  Pause(3);
  return NamesAnother(lock, Read(lock->descriptor)) ? EBUSY : 0;
}

static void EndIfTakenOver(KwLock lock) {
  if (!NamesAnother(lock, Read(lock->descriptor))) return;
  fprintf(stderr, "%s: another run has taken this directory over, so this one ends.\n", lock->path.text);
  _exit(1);
}

void KwConfirmLocks(void) {
  for (KwLock lock = heldLocks; lock; lock = lock->next) EndIfTakenOver(lock);
}

static void *Beat(void *context) {
  KwLock lock = context;
  pthread_mutex_lock(&lock->mutex);
  while (!lock->stops) {
    struct timespec next;
    clock_gettime(CLOCK_REALTIME, &next);
    next.tv_sec += BEAT_SECONDS;
    if (pthread_cond_timedwait(&lock->released, &lock->mutex, &next) != ETIMEDOUT) continue;
    EndIfTakenOver(lock);
    lock->beats++;
    (void)Write(lock);
  }
  pthread_mutex_unlock(&lock->mutex);
  return NULL;
}

/* Signals stay with the thread that computes. */
static int StartHeart(KwLock lock) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const int cause = pthread_create(&lock->heart, NULL, Beat, lock);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (cause) (void)unlink(lock->path.text);
  return cause;
}

int KwLockTake(const char *directory, KwLock *lock) {
  KwLock made = malloc(sizeof *made);
  *lock = NULL;
  if (!made) return ENOMEM;
  *made = (struct KwLock_){.path = KwPathJoin(directory, KW_FILE_LOCK),
                           .mutex = PTHREAD_MUTEX_INITIALIZER,
                           .released = PTHREAD_COND_INITIALIZER,
                           .next = heldLocks};
  (void)gethostname(made->machine, sizeof made->machine - 1);
  int cause = Acquire(made);
  if (!cause) cause = StartHeart(made);
  if (cause && made->descriptor >= 0) close(made->descriptor);
  if (cause)
    free(made);
  else
    *lock = heldLocks = made;
  return cause;
}

void KwLockRelease(KwLock *lock) {
  KwLock held = *lock;
  if (!held) return;
  KwLock *link = &heldLocks;
  while (*link != held) link = &(*link)->next;
  *link = held->next;
  pthread_mutex_lock(&held->mutex);
  held->stops = true;
  pthread_cond_signal(&held->released);
  pthread_mutex_unlock(&held->mutex);
  pthread_join(held->heart, NULL);
  if (!NamesAnother(held, Read(held->descriptor))) (void)unlink(held->path.text);
  close(held->descriptor);
  free(held);
  *lock = NULL;
}
