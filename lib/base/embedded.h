/* Files that cmake/Embed.cmake builds into the code. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* A table of them is sorted by name, and ends with one that has none. */
typedef struct {
  const char *name; /* the path below the table's folder */
  const char *text; /* followed by a zero byte */
  size_t size;
  uint8_t sha256[32];
} KwEmbeddedFile;
