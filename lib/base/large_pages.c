#include "base/large_pages.h"

#include "base/base.h"

#include <sys/mman.h>
#include <unistd.h>

#if defined(MADV_HUGEPAGE)
#include <malloc.h>

enum { LARGE_PAGE = 2 << 20 };

static PetscErrorCode (*plainMalloc)(size_t, PetscBool, int, const char[], const char[], void **);
static PetscErrorCode (*plainRealloc)(size_t, int, const char[], const char[], void **);
static char *heapStart, *heapEnd;

static void Advise(char *start, size_t size) {
  const size_t lead = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
  (void)madvise(start - lead, size + lead, MADV_HUGEPAGE); /* only advice */
}

static void AdviseHeap(void) {
  char *end = sbrk(0);
  if (end != heapEnd && end > heapStart) Advise(heapStart, (size_t)(end - heapStart));
  heapEnd = end;
}

static PetscErrorCode AdvisingMalloc(size_t size, PetscBool clear, int line, const char function[], const char file[],
                                     void **result) {
  PetscCall(plainMalloc(size, PETSC_FALSE, line, function, file, result));
  AdviseHeap();
  if (size >= LARGE_PAGE) Advise(*result, size); /* it may be mapped outside the heap */
  if (clear && size) memset(*result, 0, size);
  return PETSC_SUCCESS;
}

/* Advice on the moved block itself makes steps of many gigabytes slower. */
static PetscErrorCode AdvisingRealloc(size_t size, int line, const char function[], const char file[], void **result) {
  PetscCall(plainRealloc(size, line, function, file, result));
  AdviseHeap();
  return PETSC_SUCCESS;
}

void KwUseLargePages(void) {
  if (PetscTrMalloc == AdvisingMalloc) return;
#if defined(__GLIBC__)
  /* The heap grows in long strides, because malloc touches a small page at the ends of each before the advice comes.
     Setting that freezes the two thresholds at their low first values, so they are set too. */
  (void)mallopt(M_TOP_PAD, 32 * LARGE_PAGE);
  (void)mallopt(M_MMAP_THRESHOLD, 32 << 20);
  (void)mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
  heapStart = sbrk(0);
  plainMalloc = PetscTrMalloc;
  plainRealloc = PetscTrRealloc;
  PetscTrMalloc = AdvisingMalloc;
  PetscTrRealloc = AdvisingRealloc;
}

#else

void KwUseLargePages(void) {
}

#endif
