/* A number that a case asks of the solution. No MPI. */
#pragma once
#include "form/observable.h"

enum { KW_MAX_QUANTITIES = 128 }; /* with the eigenvalues */

typedef enum {
  KW_QUANTITY_VALUE,
  KW_QUANTITY_INTEGRAL,
  KW_QUANTITY_MEAN,
  KW_QUANTITY_MAX,
  KW_QUANTITY_MIN,
  KW_QUANTITY_FLUX,
  KW_QUANTITY_REACTION /* a flux at a held point */
} KwQuantityKind;

/* The entries of a prepared formula. They are 0 outside `where`. */
enum {
  KW_ENTRY_FORMULA,
  KW_ENTRY_INSIDE, /* 1 */
  KW_ENTRY_BRANCH, /* a number that changes where the solution takes the formula over a jump or a kink */
  KW_QUANTITY_ENTRIES
};

/* It owns all that it points to. */
typedef struct {
  char name[KW_MAX_NAME_LENGTH + 1];
  char *definition; /* as YAML, on one line */
  KwQuantityKind kind;
  KwObservable formula; /* NULL for a flux */
  int component;        /* of a flux */
  int point;            /* of a reaction: its number in problem->points */
  double at[KW_MAX_DIM];

  /* The region is what all of these leave. NULL leaves all. */
  bool *patches;
  int (*sides)[KW_MAX_SIDES]; /* [patch][side]: 0 if it counts, else -1; NULL for the inside of the cells */
  KwCoefficient where;

  bool branches;    /* cells are to be bisected where KW_ENTRY_BRANCH changes */
  bool asAssembled; /* it is a term of the equation, and takes the assembly's Gauss rule */
} KwQuantity;

typedef KW_ARRAY(KwQuantity) KwQuantityList;

/* Gives the scalar formula, which was made from this text, its three entries. */
PetscErrorCode KwQuantityPrepare(KwQuantity *quantity, const char *text);
PetscErrorCode KwQuantityListDestroy(KwQuantityList *list);

static inline bool KwIsExtremum(const KwQuantity *quantity) {
  return quantity->kind == KW_QUANTITY_MAX || quantity->kind == KW_QUANTITY_MIN;
}
