#include "base/large_pages.h"

#include "base/base.h"
#include "base/page_pool.h"

#include <sys/mman.h>
#include <unistd.h>

#if defined(MADV_HUGEPAGE) && defined(__GLIBC__)
#include <malloc.h>

/* Arrays from VAST on come from the pool. The others lie in the heap. */
enum { VAST = 4 * KW_LARGE_PAGE, HEAP_STEP = 8 * KW_LARGE_PAGE };

static PetscErrorCode (*plainMalloc)(size_t, PetscBool, int, const char[], const char[], void **);
static PetscErrorCode (*plainRealloc)(size_t, int, const char[], const char[], void **);
static PetscErrorCode (*plainFree)(void *, int, const char[], const char[]);
static char *advisedHeapEnd;
static bool poolRefused; /* until then, every array outside the pool is smaller than VAST */

static void FollowHeap(void) {
  char *heapEnd = sbrk(0);
  if (heapEnd > advisedHeapEnd) {
    char *start = advisedHeapEnd - (uintptr_t)advisedHeapEnd % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise(start, heapEnd - start, MADV_HUGEPAGE); /* only advice */
    KwPoolShrink(heapEnd - advisedHeapEnd);
  }
  advisedHeapEnd = heapEnd;
}

static PetscErrorCode PooledMalloc(size_t size, PetscBool clear, int line, const char function[], const char file[],
                                   void **result) {
  const bool large = size >= KW_LARGE_PAGE;
  *result = size >= VAST ? KwPoolTake(size) : NULL;
  if (size >= VAST && !*result) poolRefused = true;
  if (!*result) PetscCall(plainMalloc(size, clear && !large, line, function, file, result));
  FollowHeap();
  if (large && clear) memset(*result, 0, size);
  return PETSC_SUCCESS;
}

static PetscErrorCode PooledFree(void *array, int line, const char function[], const char file[]) {
  if (!KwPoolCapacity(array)) return plainFree(array, line, function, file);
  KwPoolResize(array, 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode PooledRealloc(size_t size, int line, const char function[], const char file[], void **array) {
  size_t capacity = KwPoolCapacity(*array);
  if (capacity && KwPoolResize(*array, size)) {
    if (!size) *array = NULL;
    return PETSC_SUCCESS;
  }
  if (!capacity && (size < VAST || poolRefused)) return plainRealloc(size, line, function, file, array);
  if (!capacity) PetscCall(plainRealloc(capacity = VAST, line, function, file, array));
  void *moved = NULL;
  PetscCall(PooledMalloc(size, PETSC_FALSE, line, function, file, &moved));
  memcpy(moved, *array, capacity);
  PetscCall(PooledFree(*array, line, function, file));
  *array = moved;
  return PETSC_SUCCESS;
}

/* SuperLU, which PETSc may link, forbids all mapping. In the heap, the holes that one step's matrices leave fit none of
   the next step's, and make up a third of the peak. */
void KwUseLargePages(void) {
  if (PetscTrMalloc == PooledMalloc) return;
  (void)mallopt(M_MMAP_MAX, 1 << 16);
  (void)mallopt(M_MMAP_THRESHOLD, VAST);
  (void)mallopt(M_TRIM_THRESHOLD, -1);
  (void)mallopt(M_TOP_PAD, HEAP_STEP);
  advisedHeapEnd = sbrk(0);
  plainMalloc = PetscTrMalloc;
  plainRealloc = PetscTrRealloc;
  plainFree = PetscTrFree;
  PetscTrMalloc = PooledMalloc;
  PetscTrRealloc = PooledRealloc;
  PetscTrFree = PooledFree;
}

#else

void KwUseLargePages(void) {
}

#endif
