/* What a file of equations/ states. */
#pragma once
#include "formula/expression.h"

enum { KW_MAX_KEYS = 8, KW_MAX_UNKNOWNS = 8, KW_MAX_COMPONENTS = 12 };

typedef enum {
  KW_TAKES_SCALAR,
  KW_TAKES_VECTOR,           /* with an entry for each coordinate; 0 stands for one of zeros */
  KW_TAKES_SCALAR_OR_MATRIX, /* a scalar stands for its multiple of I */
  KW_TAKES_INTEGRAND         /* a scalar that is linear in the test functions */
} KwKeyShape;

/* A coefficient, given in `problem` and in its materials. It may hold the unknowns and their gradients. */
typedef struct {
  const char *name, *meaning;
  double fallback;
  KwKeyShape shape;
  bool positive; /* for a matrix, positive definite */
  bool steady;   /* it cannot depend on t */
  bool load;     /* where it is given, no source is derived from the exact solution */
  bool optional; /* it has no fallback, and is 0 if left out */
} KwEquationKey;

typedef enum { KW_TIME_NEVER, KW_TIME_ALWAYS, KW_TIME_BY_FORM } KwTimeRule;

typedef struct {
  const char *name, *title; /* in problem.type, and in reports */
  KwTimeRule time;
  bool typed; /* the case states the unknowns and the form; otherwise the unknown is the scalar u */
  KwEquationKey keys[KW_MAX_KEYS + 1]; /* up to one without a name */
  /* In the keys and the unknowns; either may be NULL. The integral of the form, plus the variation of that of the
     energy, vanishes. */
  const char *form, *energy;
  const char *flow;    /* the key of the velocity along which `stabilisation` acts; NULL if there is none */
  const char *inertia; /* the integrand of the mass for problem.eigenvalues; NULL for the L2 product */
  bool vibrates;       /* an eigenvalue is the square of an angular frequency */
  bool displaces;      /* u moves the body; a scalar moves it along z */
  const char *shown;   /* the output by which pictures are coloured; NULL for the unknown */
} KwEquationType;

/* Its number, or -1. */
static inline int KwFindEquationKey(const KwEquationType *type, const char *name) {
  for (int key = 0; name && type->keys[key].name; key++)
    if (!strcmp(name, type->keys[key].name)) return key;
  return -1;
}
