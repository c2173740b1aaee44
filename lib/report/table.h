/* A table of texts and numbers, written for the terminal, for a page, and as CSV, Markdown and LaTeX. */
#pragma once
#include "base/array.h"
#include "base/error.h"

/* Where a column appears. Documents are HTML, Markdown and LaTeX. */
enum { KW_IN_TERMINAL = 1, KW_IN_DOCUMENTS = 2, KW_IN_CSV = 4, KW_IN_PRINT = 3, KW_IN_FILES = 6, KW_IN_ALL = 7 };

typedef struct {
  int shownIn;
  const char *name, *heading; /* of its column, in CSV and elsewhere; borrowed */
  char conversion;            /* of the number, as for KwTableNumber; 0 for a column of text */
  int digits;
  double number;    /* CSV has all its digits */
  const char *text; /* in a column of numbers, it stands in for the number but in CSV; may be NULL */
  const char *link; /* in HTML; may be NULL */
} KwTableCell;

static inline KwTableCell KwTextCell(int shownIn, const char *name, const char *text) {
  return (KwTableCell){.shownIn = shownIn, .name = name, .heading = name, .text = text};
}

static inline KwTableCell KwNumberCell(int shownIn, const char *name, const char *heading, char conversion, int digits,
                                       double number) {
  return (KwTableCell){shownIn, name, heading, conversion, digits, number, NULL, NULL};
}

/* A zeroed one is empty. The first row gives the columns. */
typedef struct {
  char title[256];
  size_t columnCount;
  KW_ARRAY(KwTableCell) cells;
  KW_ARRAY(char *) copies;
} KwTable;

/* Copies the text and the link. */
PetscErrorCode KwTableAdd(KwTable *table, KwTableCell cell);
void KwTableEndRow(KwTable *table);
PetscErrorCode KwTableDestroy(KwTable *table);

PetscErrorCode KwTableWritePlain(FILE *out, const KwTable *table);
void KwTableWriteHtml(FILE *out, const KwTable *table);

/* Collective. Writes table-NAME.csv, .md and .tex. The tables have the same columns in CSV, where they become one. */
PetscErrorCode KwTablesWrite(MPI_Comm comm, const char *directory, const char *name, int count, const KwTable tables[]);
