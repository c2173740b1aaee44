/* Which of a problem's data an integral depends on, so that their features can be looked for. */
#pragma once
#include "form/equation.h"

typedef enum {
  KW_TOPIC_NONE,      /* nothing: every cell gets one Gauss rule */
  KW_TOPIC_EQUATION,  /* the terms in cells, and the Neumann and Robin terms on sides */
  KW_TOPIC_DIRICHLET, /* on sides */
  KW_TOPIC_PARTS,     /* on sides: where each condition holds */
  KW_TOPIC_ERROR,     /* the exact solution, its gradient, and the weights of the energy norm */
  KW_TOPIC_FUNCTION   /* the capacity, and a function if there is one */
} KwTopic;

typedef struct {
  KwTopic topic;
  KwProblem problem;
  KwCoefficient function;
  double time;
} KwSubject;

/* What a datum multiplies, or stands for, in an integrand. */
typedef enum {
  KW_ROLE_SOURCE,    /* f or g */
  KW_ROLE_REACTION,  /* c or alpha */
  KW_ROLE_DIFFUSION, /* a */
  KW_ROLE_CAPACITY,  /* rho */
  KW_ROLE_PART,      /* where a condition holds */
  KW_ROLE_VALUE,     /* these three are of the exact solution, or of the subject's function */
  KW_ROLE_SLOPE,
  KW_ROLE_LAPLACIAN,
  KW_ROLE_COUNT
} KwRole;

typedef struct {
  KwCoefficient coefficient;
  KwRole role;
  KwDerivative derivative;
  bool onSide; /* a formula for a side, whose switches are decided on it */
} KwWatch;

typedef KW_ARRAY(KwWatch) KwWatchList;

/* Replaces the list by the data on a patch, or on one of its sides unless that is -1, that may have a feature. */
PetscErrorCode KwListWatches(const KwSubject *subject, int patch, int side, KwWatchList *watches);

/* Whether any of the problem's formulas has a switch. */
bool KwProblemHasSwitches(KwProblem problem);
