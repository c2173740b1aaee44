#include "base/page_pool.h"

#include <assert.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_PAGES = 1 << 18 };
enum { ABSENT, IDLE, USED };

static struct {
  char *base;
  size_t end;                  /* all pages from here on are absent */
  uint8_t state[MOST_PAGES];   /* of each page */
  uint32_t length[MOST_PAGES]; /* in pages, at the first page of each array */
} pool;

static size_t PageCount(size_t bytes) {
  return bytes / KW_LARGE_PAGE + (bytes % KW_LARGE_PAGE > 0);
}

static char *Address(size_t page) {
  return pool.base + page * KW_LARGE_PAGE;
}

/* The lowest run of free pages with the most idle ones. */
static size_t BestRun(size_t count) {
  size_t best = SIZE_MAX, mostIdle = 0, idle = 0, unused = 0;
  for (size_t page = 0; page < pool.end + count && mostIdle < count; page++) {
    if (pool.state[page] == USED) {
      idle = unused = 0;
      continue;
    }
    idle += pool.state[page] == IDLE;
    if (++unused > count) idle -= pool.state[page - count] == IDLE;
    if (unused < count || (best != SIZE_MAX && idle <= mostIdle)) continue;
    best = page + 1 - count;
    mostIdle = idle;
  }
  return best;
}

/* The address is a wish and not MAP_FIXED, which would replace whatever lies there. */
static bool Map(size_t page) {
  void *mapped = mmap(Address(page), KW_LARGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped != Address(page)) {
    if (mapped != MAP_FAILED) munmap(mapped, KW_LARGE_PAGE);
    return false;
  }
#ifdef MADV_HUGEPAGE
  (void)madvise(mapped, KW_LARGE_PAGE, MADV_HUGEPAGE);
#endif
  pool.state[page] = IDLE;
  if (page >= pool.end) pool.end = page + 1;
  return true;
}

static void Unmap(size_t count) {
  for (size_t page = pool.end; count && page-- > 0;) {
    if (pool.state[page] != IDLE || munmap(Address(page), KW_LARGE_PAGE)) continue;
    pool.state[page] = ABSENT;
    count--;
  }
}

static bool Occupy(size_t first, size_t end) {
  size_t fresh = 0;
  for (size_t page = first; page < end; page++)
    if (page == MOST_PAGES || pool.state[page] == USED) return false;
  for (size_t page = first; page < end; page++) {
    if (pool.state[page] == IDLE) continue;
    fresh++;
    if (Map(page)) continue;
    Unmap(MOST_PAGES);
    return false;
  }
  for (size_t page = first; page < end; page++) pool.state[page] = USED;
  Unmap(fresh);
  return true;
}

void *KwPoolTake(size_t bytes) {
  const size_t count = PageCount(bytes);
  if (sizeof(void *) < sizeof(uint64_t) || !count || count > MOST_PAGES - pool.end) return NULL;
  if (!pool.base) {
    /* Between the heap, which grows upward, and the system's mappings, which grow downward. */
    const uintptr_t address = ((uintptr_t)sbrk(0) / KW_LARGE_PAGE + 2 * (uintptr_t)MOST_PAGES) * KW_LARGE_PAGE;
    pool.base = (char *)address; // NOLINT(performance-no-int-to-ptr)
  }
  const size_t first = BestRun(count);
  if (!Occupy(first, first + count)) return NULL;
  pool.length[first] = (uint32_t)count;
  return Address(first);
}

size_t KwPoolCapacity(const void *array) {
  const size_t page = ((uintptr_t)array - (uintptr_t)pool.base) / KW_LARGE_PAGE;
  return page < pool.end && pool.state[page] == USED ? (size_t)pool.length[page] * KW_LARGE_PAGE : 0;
}

bool KwPoolResize(void *array, size_t bytes) {
  assert(KwPoolCapacity(array));
  const size_t first = (size_t)((char *)array - pool.base) / KW_LARGE_PAGE;
  const size_t oldEnd = first + pool.length[first], end = first + PageCount(bytes);
  if (end > oldEnd && !Occupy(oldEnd, end)) return false;
  for (size_t page = end; page < oldEnd; page++) pool.state[page] = IDLE;
  pool.length[first] = (uint32_t)(end - first);
  return true;
}

void KwPoolShrink(size_t bytes) {
  Unmap(PageCount(bytes));
}
