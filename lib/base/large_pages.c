#include "base/large_pages.h"

#include "base/base.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif
#include <sys/mman.h>
#include <unistd.h>

#if defined(MADV_HUGEPAGE)

enum { LARGE_PAGE = 2 << 20 };

static PetscErrorCode (*plainMalloc)(size_t, PetscBool, int, const char[], const char[], void **);

static PetscErrorCode AdvisingMalloc(size_t size, PetscBool clear, int line, const char function[], const char file[],
                                     void **result) {
  if (size < LARGE_PAGE) return plainMalloc(size, clear, line, function, file, result);
  PetscCall(plainMalloc(size, PETSC_FALSE, line, function, file, result));
  const size_t lead = (uintptr_t)*result % (size_t)sysconf(_SC_PAGESIZE);
  (void)madvise((char *)*result - lead, size + lead, MADV_HUGEPAGE); /* only advice */
  if (clear) memset(*result, 0, size);
  return PETSC_SUCCESS;
}

/* SuperLU, which PETSc may link, tells the allocator never to give memory back. The holes that one step's matrices
   leave then fit none of the next step's, and the peak nearly doubles. Small arrays are still better used again. */
static void ReturnLargeArrays(void) {
#ifdef __GLIBC__
  (void)mallopt(M_MMAP_MAX, 1 << 16);
  (void)mallopt(M_MMAP_THRESHOLD, 2 * LARGE_PAGE);
#endif
}

void KwUseLargePages(void) {
  ReturnLargeArrays();
  if (PetscTrMalloc == AdvisingMalloc) return;
  plainMalloc = PetscTrMalloc;
  PetscTrMalloc = AdvisingMalloc;
}

#else

void KwUseLargePages(void) {
}

#endif
