#pragma once

/* Memory for vast arrays, in large pages. Pages that an array gives back stay with the process for the next arrays.
   Whenever a fresh page is needed, an idle one goes back to the system, so that the peak is that of the arrays alone.
 */

#include <stdbool.h>
#include <stddef.h>

enum { KW_LARGE_PAGE = 2 << 20 };

/* NULL if the system refuses the memory, or the pool its addresses. The contents are undefined. */
void *KwPoolTake(size_t bytes);

/* The bytes that an array of the pool can hold; 0 for any other pointer. */
size_t KwPoolCapacity(const void *array);

/* In place, or not at all. Shrinking always succeeds, and 0 bytes give the array back. */
bool KwPoolResize(void *array, size_t bytes);

/* Returns about this many bytes of idle pages to the system, for memory that is about to be taken elsewhere. */
void KwPoolShrink(size_t bytes);
