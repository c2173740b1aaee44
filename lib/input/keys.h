/* The one table of a case's keys. A path joins keys with '.', and "[]" stands for any entry of a list, as in
   "problem.boundary[].alpha". tests/input/test_keys.c holds the readers and the manual against it. */
#pragma once
#include "base/base.h"

typedef enum {
  KW_KEY_MAP,        /* of the keys below its path */
  KW_KEY_NAMES,      /* a map from names of the user's to formulas, or to its choices */
  KW_KEY_NAMED_MAPS, /* a map from names of the user's to maps, whose keys are below PATH.NAME */
  KW_KEY_CHOICE,     /* nothing but one of its choices */
  KW_KEY_FLAG,
  KW_KEY_INTEGER, /* a constant formula will do for this and for reals */
  KW_KEY_REAL,
  KW_KEY_REALS,   /* a list of them, such as a point */
  KW_KEY_FORMULA, /* a vector or a matrix may be a list */
  KW_KEY_FIELDS,  /* a formula, or a map of them by unknown */
  KW_KEY_NAME,
  KW_KEY_PATH,
  KW_KEY_SIDE /* a number or a name */
} KwKeyKind;

typedef struct KwKey_ {
  const char *path;
  KwKeyKind kind;
  const char *meaning;
  const char *const *choices; /* words that it takes beside its kind, in the order of the reader's enum; or NULL */
  const char *standard;       /* the usual default, as YAML; NULL if there is none, or other keys decide it */
  bool list;                  /* of values of that kind; most readers take a single one too */
  bool required;              /* wherever its map is given */
  const struct KwKey_ *rows;  /* only in key_rows.h */
} KwKey;

/* The keys of a map are in the order in which messages list them. One without a path ends the table. */
const KwKey *KwKeyTable(void);

/* NULL if there is none. */
const KwKey *KwKeyFind(const char *path);

/* Both lists end with NULL and last for ever. A path that has no such list is a defect, and aborts. */

/* The keys of a map, such as "adapt.stop" or "problem.boundary[]"; "" is the whole case. */
const char *const *KwKeysOf(const char *map);
const char *const *KwChoicesOf(const char *path);
