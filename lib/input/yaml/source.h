/* YAML text as people type it, tidied for the parser, and places in it. */
#pragma once
#include "base/array.h"

typedef struct {
  size_t start; /* in the tidied text */
  int shift;    /* columns that expanding tabs added */
} KwYamlLine;

typedef struct {
  const char *name; /* borrowed */
  bool numbered;    /* whether messages give line and column */
  KW_ARRAY(char) text;
  KW_ARRAY(KwYamlLine) lines;
} KwYamlSource;

/* In characters of the tidied text, from 0. */
typedef struct {
  const KwYamlSource *source;
  int line, column;
} KwYamlPlace;

typedef struct {
  char text[768];
} KwYamlLabel;

/* Sets text and lines. Tabs in the indentation, no-break spaces and typographic quotes round a value become ASCII. */
PetscErrorCode KwYamlSourceFill(KwYamlSource *source, const char *text, int tabWidth);
PetscErrorCode KwYamlSourceClear(KwYamlSource *source);

KwYamlPlace KwYamlPlaceAtByte(const KwYamlSource *source, size_t offset);
/* Where byte `offset` of a scalar's value is, for the scalar that is written at `start`. */
KwYamlPlace KwYamlPlaceInScalar(KwYamlPlace start, const char *value, size_t offset);

/* "file:line:column", as an editor counts. */
KwYamlLabel KwYamlPlaceLabel(KwYamlPlace place);
