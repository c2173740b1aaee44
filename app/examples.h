/* The cases of config/, which are built into the program with the files that they name. */
#pragma once
#include "base/embedded.h"
#include "base/error.h"

typedef struct {
  const KwEmbeddedFile *file;
  char name[NAME_MAX + 1]; /* the file's stem; its path without the ending if another example has that name */
} Example;

/* Start from a zeroed one. False after the last. */
bool NextExample(Example *example);
/* Notes a fault, with the nearest name, if there is none. */
const KwEmbeddedFile *FindExample(const char *name, KwFault *fault);
void ListExamples(FILE *out);

/* A path within the text of an example. */
typedef struct {
  const char *start, *name, *end; /* the name is its last part */
  const KwEmbeddedFile *file;
} Reference;

/* Start from a zeroed one. False after the last. */
bool NextReference(const KwEmbeddedFile *example, Reference *reference);
