/* What an estimate learns about its own limits. Squares are in the energy norm. */
#pragma once
#include "formula/coefficient.h"
#include "geometry/geometry.h"

/* A part of a squared estimate that one kind of data causes. A zeroed one is empty. */
typedef struct {
  double squared; /* over all ranks, once the estimate is complete */
  /* The rank's largest contribution: */
  double worst, x[KW_MAX_DIM];
  KwCoefficient cause;
} KwTrouble;

static inline void KwTroubleAdd(KwTrouble *trouble, double squared, KwCoefficient cause, const double x[KW_MAX_DIM]) {
  trouble->squared += squared;
  if (!(squared > trouble->worst) || !cause) return;
  trouble->worst = squared;
  trouble->cause = cause;
  memcpy(trouble->x, x, sizeof trouble->x);
}

typedef enum {
  KW_TROUBLE_NARROW,   /* a feature much narrower than its cell, or one that the quadrature may have missed */
  KW_TROUBLE_SINGULAR, /* an unbounded source */
  KW_TROUBLE_KINK,     /* a jump of the diffusion where the space is smooth */
  KW_TROUBLE_COUNT
} KwTroubleKind;

/* A line of constant parameter in a patch. */
typedef struct {
  int patch, direction;
  double parameter;
} KwMeshLine;

enum { KW_MOST_LINES = 12 };

/* Adds the line unless it is there. Of too many, the first in the order of patch, direction and parameter stay. */
void KwAddMeshLine(KwMeshLine line, int *count, KwMeshLine lines[KW_MOST_LINES]);

/* A zeroed one has nothing to say. */
typedef struct {
  double data;      /* the part of the estimate that is due to unresolved data */
  double energy;    /* the norm of the solution */
  double variation; /* the least norm of the solution minus a constant; 0 if it is not known */
  KwTrouble troubles[KW_TROUBLE_COUNT];
  int lineCount;
  KwMeshLine lines[KW_MOST_LINES]; /* of this rank: those along which the diffusion jumps */

  /* The solution has infinite energy at these, and the norm is weighted within `reach` of them. */
  int pointSources;
  KwTrouble
      dirichletJump; /* `worst` is the height of the rank's largest, and `squared` is positive if any rank has one */
  double reach;

  double stretch;                /* by how much the estimate would fall if each cell were as short as it is thin */
  double elongation[KW_MAX_DIM]; /* the typical ratio of a cell's width in each direction to its least width */
  KwTrouble atCollapsedSides;    /* of the slivers there; its cause is NULL */
} KwAppraisal;

/* Adds that of another component. */
void KwAppraisalMerge(KwAppraisal *sum, const KwAppraisal *other);
