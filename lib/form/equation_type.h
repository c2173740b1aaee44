/* What a file of equations/ states. */
#pragma once
#include "formula/expression.h"

#include <knotwork/problem.h>

enum { KW_MAX_KEYS = 8, KW_MAX_TERMS = 24, KW_MAX_CHOICES = 2, KW_MAX_UNKNOWNS = 8, KW_MAX_COMPONENTS = 12 };

typedef enum {
  KW_TAKES_SCALAR,
  KW_TAKES_VECTOR,           /* with an entry for each coordinate; 0 stands for one of zeros */
  KW_TAKES_SCALAR_OR_MATRIX, /* a scalar stands for its multiple of I */
  KW_TAKES_INTEGRAND         /* a scalar that is linear in the test functions */
} KwKeyShape;

/* A condition that a key must meet, or should. Such a key cannot depend on the solution. */
typedef struct {
  double above, below; /* the open interval of good values */
  const char *text;    /* what is said of other values; NULL if there is no condition */
  const char *unless;  /* a word whose choice lifts the condition; may be NULL */
} KwKeyRange;

/* A coefficient, given in `problem` and in its materials. It may hold the unknowns and their gradients. */
typedef struct {
  const char *name, *meaning;
  double fallback;
  KwKeyShape shape;
  bool positive; /* for a matrix, positive definite */
  bool steady;   /* it cannot depend on t */
  bool load;     /* where it is given, no source is derived from the exact solution */
  bool optional; /* it has no fallback, and is 0 if left out */
  bool required; /* it has no fallback, and every patch needs it */
  bool planar;   /* it does not apply to a volume */
  KwKeyRange valid, advisable;
  const char *standsFor; /* the term, such as "diffusion", that messages name by this key; may be NULL */
} KwEquationKey;

/* A key of `problem` that takes one of some words. */
typedef struct {
  const char *name;
  bool planar;
} KwEquationChoice;

/* A name for a formula in the keys, the unknowns and the earlier names. Of several for one name, the first that applies
   counts. */
typedef struct {
  const char *name, *text;
  const char *when; /* it applies only if this word is chosen; NULL for always */
  bool output;      /* users' formulas know it, and it is written beside the unknowns */
} KwEquationTerm;

typedef enum { KW_TIME_NEVER, KW_TIME_ALWAYS, KW_TIME_BY_FORM } KwTimeRule;

/* Lists end at an entry without a name. */
typedef struct {
  const char *name, *title; /* in problem.type, and in reports */
  KwTimeRule time;
  bool typed;  /* the case states the unknowns and the form; otherwise the unknown is u */
  bool vector; /* u has an entry for each coordinate */
  KwEquationKey keys[KW_MAX_KEYS + 1];
  KwEquationChoice choices[KW_MAX_CHOICES + 1];
  KwEquationTerm terms[KW_MAX_TERMS + 1];
  /* Why it does not suit the geometry or the chosen words; NULL if it does. May be NULL. */
  const char *(*objection)(KwProblem problem);

  /* Formulas in the keys, the terms and the unknowns; each may be NULL. The integral of the form, plus the variation of
     that of the energy, vanishes. */
  const char *form, *energy;
  const char *flow;     /* the key of the velocity along which `stabilisation` acts */
  const char *inertia;  /* the integrand of the mass for problem.eigenvalues; NULL for the L2 product */
  const char *depth;    /* the factor of the natural conditions; NULL for 1 */
  const char *pressure; /* the traction of a unit pressure; NULL if the sides take none */

  bool vibrates;          /* an eigenvalue is the square of an angular frequency */
  bool displaces;         /* u moves the body, a scalar along z. Sides are free by default, and points can hold it. */
  const char *deformsFar; /* the word whose choice lets a vector u deform the body by any amount; may be NULL */
  const char *shown;      /* the output by which pictures are coloured; NULL for the unknown */
} KwEquationType;

/* Its number, or -1. */
static inline int KwFindEquationKey(const KwEquationType *type, const char *name) {
  for (int key = 0; name && type->keys[key].name; key++)
    if (!strcmp(name, type->keys[key].name)) return key;
  return -1;
}
