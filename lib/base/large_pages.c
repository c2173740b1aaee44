#include "base/large_pages.h"

#include "base/base.h"

#include <sys/mman.h>
#include <unistd.h>

#if defined(MADV_HUGEPAGE) && defined(__GLIBC__)
#include <malloc.h>

/* Arrays from VAST on are mapped on their own. The others lie in the heap, where they use each other's memory again. */
enum { LARGE_PAGE = 2 << 20, VAST = 4 * LARGE_PAGE, HEAP_STEP = 8 * LARGE_PAGE };

static PetscErrorCode (*plainMalloc)(size_t, PetscBool, int, const char[], const char[], void **);
static char *advisedHeapEnd;

static void Advise(char *start, size_t size) {
  const size_t lead = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
  (void)madvise(start - lead, size + lead, MADV_HUGEPAGE); /* only advice */
}

static PetscErrorCode AdvisingMalloc(size_t size, PetscBool clear, int line, const char function[], const char file[],
                                     void **result) {
  const bool large = size >= LARGE_PAGE;
  PetscCall(plainMalloc(size, clear && !large, line, function, file, result));
  char *heapEnd = sbrk(0);
  if (heapEnd > advisedHeapEnd) Advise(advisedHeapEnd, heapEnd - advisedHeapEnd);
  advisedHeapEnd = heapEnd;
  if (large) Advise(*result, size);
  if (large && clear) memset(*result, 0, size);
  return PETSC_SUCCESS;
}

/* SuperLU, which PETSc may link, forbids all mapping. The holes that one step's matrices leave in the heap then fit
   none of the next step's, and make up a third of the peak. */
void KwUseLargePages(void) {
  if (PetscTrMalloc == AdvisingMalloc) return;
  (void)mallopt(M_MMAP_MAX, 1 << 16);
  (void)mallopt(M_MMAP_THRESHOLD, VAST);
  (void)mallopt(M_TRIM_THRESHOLD, -1);
  (void)mallopt(M_TOP_PAD, HEAP_STEP);
  advisedHeapEnd = sbrk(0);
  plainMalloc = PetscTrMalloc;
  PetscTrMalloc = AdvisingMalloc;
}

#else

void KwUseLargePages(void) {
}

#endif
