/* A case file, read and checked. */
#pragma once
#include "analysis/settings.h"
#include "form/named_field.h"

#include <knotwork/case.h>

typedef enum { KW_FIELDS_LAST, KW_FIELDS_ALL, KW_FIELDS_NONE } KwFieldOutput;

/* A straight line with equally spaced points, ends included. */
typedef struct {
  double from[KW_MAX_DIM], to[KW_MAX_DIM], length;
  int count, outside;   /* points, and those of them that are not in the domain */
  KwPatchPoint *places; /* [count]; see KwPlaceOf */
} KwLine;

void KwLinePoint(const KwLine *line, int k, double x[KW_MAX_DIM]);

/* A zeroed one writes all cells exactly. */
typedef struct {
  bool single, boundary, sliced;
  int degree, grid;                          /* 0 if left out */
  double at[KW_MAX_DIM], normal[KW_MAX_DIM]; /* of the slice */
} KwParaViewOptions;

typedef struct {
  KwFieldOutput fields;
  KwParaViewOptions paraView;
  bool checkpoint, report, matrices;
  int probeCount;
  double (*probes)[KW_MAX_DIM]; /* each is in the domain */
  KwPatchPoint *probePlaces;
  KwFieldList list; /* the unknowns, and output.derived */
  int lineCount;
  KwLine *lines;
} KwOutputOptions;

PetscErrorCode KwOutputOptionsClear(KwOutputOptions *output);

/* The case owns everything that it points to. */
struct KwCase_ {
  char *path;
  KwGeometry geometry;
  KwLoopSettings loop;
  KwOutputOptions output;
  char *text;         /* YAML with the defaults filled in; it gives the same case from any directory */
  char *geometryText; /* what geometry.file holds; NULL without one */
};

/* What is set in a case before it is read. */
typedef struct {
  int count;
  const char *const *assignments; /* "KEY=VALUE", as for --set */
  int variedCount;
  struct KwYamlNode_ *const *varied; /* after those, items of the lists of a study file */
} KwOverrides;

/* KwCaseLoadText. `geometryText` stands in for the geometry file, unless it is NULL. */
PetscErrorCode KwCaseLoadStored(MPI_Comm comm, const char *path, const char *text, const char *geometryText,
                                KwOverrides overrides, KwCase *loaded);
