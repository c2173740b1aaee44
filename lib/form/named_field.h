/* What is written of a solution: its unknowns, and the fields that are derived from them. */
#pragma once
#include "form/observable.h"

enum { KW_MAX_DERIVED = 32, KW_MAX_NAMED_FIELDS = KW_MAX_UNKNOWNS + KW_MAX_DERIVED };

typedef struct {
  char name[KW_MAX_NAME_LENGTH + 1];
  KwShape shape;
  int first;            /* of an unknown: its first component among all */
  KwObservable formula; /* of a derived field; the case owns it */
} KwNamedField;

/* Values at a point come as a row: field after field, and a matrix row by row. */
typedef struct {
  int count, unknownCount; /* the unknowns come first */
  int width;               /* of a row */
  KwNamedField at[KW_MAX_NAMED_FIELDS];
  int column[KW_MAX_NAMED_FIELDS]; /* where each starts in a row */
} KwFieldList;

KwFieldList KwListUnknowns(KwProblem problem);
void KwFieldListAdd(KwFieldList *list, KwNamedField field);
/* Its number, or -1. */
int KwFindField(const KwFieldList *list, const char *name);

static inline int KwEntryCount(KwShape shape) {
  return shape.rows * shape.columns;
}

/* As formulas name it: "T", "u[1]" and "stress[0][1]". */
KwComponentName KwNameEntry(const KwNamedField *field, int entry);
