/* Which of a problem's data an integral depends on, so that their features can be looked for. */
#pragma once
#include "form/form.h"

typedef enum {
  KW_TOPIC_NONE,      /* nothing: every cell gets one Gauss rule */
  KW_TOPIC_EQUATION,  /* the terms in cells, and on sides those of natural conditions, and a function if there is one */
  KW_TOPIC_DIRICHLET, /* on sides, of one component */
  KW_TOPIC_PARTS,     /* on sides: where each condition of one component holds */
  KW_TOPIC_ERROR,     /* the exact solution, its gradient, and the weights of the energy norm */
  KW_TOPIC_FUNCTION,  /* the capacity of one component, and a function if there is one */
  KW_TOPIC_ALGEBRA    /* all coefficients of an algebra */
} KwTopic;

typedef struct {
  KwTopic topic;
  KwProblem problem;
  KwCoefficient function;
  double time;
  int component;
  const KwAlgebra *const *algebraOfPatch; /* for KW_TOPIC_ALGEBRA; an entry may be NULL */
} KwSubject;

typedef struct {
  KwCoefficient coefficient;
  KwDerivative derivative;
  bool onSide; /* a formula for a side, whose switches are decided on it */
  bool inFlux; /* the solution bends where it jumps */
} KwWatch;

typedef KW_ARRAY(KwWatch) KwWatchList;

/* Replaces the list by the data on a patch, or on one of its sides unless that is -1, that may have a feature. */
PetscErrorCode KwListWatches(const KwSubject *subject, int patch, int side, KwWatchList *watches);
