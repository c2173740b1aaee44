/* A case file, read and checked. */
#pragma once
#include "adapt/settings.h"

typedef enum { KW_FIELDS_LAST, KW_FIELDS_ALL, KW_FIELDS_NONE } KwFieldOutput;

typedef struct {
  KwFieldOutput fields;
  bool checkpoint, report, matrices;
  int probeCount;
  double (*probes)[KW_MAX_DIM]; /* each is in the domain */
} KwOutputOptions;

/* The case owns everything that it points to. */
typedef struct KwCase_ {
  char *path;
  KwGeometry geometry;
  KwLoopSettings loop;
  KwOutputOptions output;
  char *text;         /* YAML with the defaults filled in; it gives the same case from any directory */
  char *geometryText; /* what geometry.file holds; NULL without one */
} * KwCase;

/* Collective: one rank reads the files, and an error is KW_ERR_INPUT on all. Each override is "KEY=VALUE". */
PetscErrorCode KwCaseLoad(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                          KwCase *loaded);
/* The same for UTF-8 text that every rank holds. `path` names it in messages, and relative paths start beside it. */
PetscErrorCode KwCaseLoadText(MPI_Comm comm, const char *path, const char *text, int overrideCount,
                              const char *const overrides[], KwCase *loaded);
/* The same, with a text that stands in for the geometry file, unless it is NULL. */
PetscErrorCode KwCaseLoadStored(MPI_Comm comm, const char *path, const char *text, const char *geometryText,
                                int overrideCount, const char *const overrides[], KwCase *loaded);
PetscErrorCode KwCaseDestroy(KwCase *loaded);
