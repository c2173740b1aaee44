/* Reads numbers from a text and knows its line and column. A `#` starts a comment that ends with its line.

   The first mistake is noted in the fault. From then on the text seems to have ended and every number is the lowest
   allowed, so a reader needs to look at the fault only before it uses what it read. */
#pragma once
#include "base/array.h"
#include "base/error.h"

typedef KW_ARRAY(double) KwNumbers;

typedef struct {
  const char *name, *next;
  int line, column;
  bool withinLine;  /* a line's end is the end */
  bool unplaced;    /* the text was made from a binary file, so its lines mean nothing */
  const char *unit; /* what it is that ends, for messages: "the file" */
  KwFault *fault;
} KwScanner;

/* "file:line:column" */
typedef struct {
  char text[KW_MESSAGE_LENGTH / 2];
} KwSource;

KwScanner KwScannerStart(const char *name, const char *text, KwFault *fault);
void KwScannerAdvance(KwScanner *scanner, size_t bytes);
/* Skips blanks and comments, and tells whether anything follows. */
bool KwScannerHasMore(KwScanner *scanner);
KwSource KwScannerSource(const KwScanner *scanner);
void KwScannerRefuse(const KwScanner *scanner, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Takes the next line that is neither blank nor a comment. `what` says here and below what is expected. */
KwScanner KwScanLine(KwScanner *scanner, const char *what);
/* A decimal number, or a fraction a/b. */
double KwScanNumber(KwScanner *scanner, const char *what);
int KwScanInteger(KwScanner *scanner, const char *what, int lowest, int highest);
/* Appends `count` numbers. Memory grows with what is found, not with what is promised. */
PetscErrorCode KwScanNumbers(KwScanner *scanner, const char *what, size_t count, KwNumbers *numbers);
/* Takes the next word if it is this one, and tells whether it was. */
bool KwScannerTake(KwScanner *scanner, const char *word);
void KwScanKeyword(KwScanner *scanner, const char *word);
/* Refuses anything that follows `what`. */
void KwScanEnd(KwScanner *scanner, const char *what);
/* The numbers up to the end, or -1 if there is anything else. */
int KwScannerCountNumbers(KwScanner scanner);
