#include "base/large_pages.h"

#include "base/base.h"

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

void KwUseLargePages(void) {
  if (PetscTrMalloc == AdvisingMalloc) return;
  plainMalloc = PetscTrMalloc;
  PetscTrMalloc = AdvisingMalloc;
}

#else

void KwUseLargePages(void) {
}

#endif
