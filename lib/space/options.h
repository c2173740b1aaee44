/* What defines a space before any refinement. */
#pragma once
#include "base/base.h"

#define KW_MAX_LEVELS 60

typedef enum { KW_SPACE_THB, KW_SPACE_HB, KW_SPACE_LR } KwSpaceType;
typedef enum { KW_BASIS_STANDARD, KW_BASIS_SIMPLIFIED } KwBasisKind;
typedef enum { KW_LR_N2S2, KW_LR_EFFECTIVE_GRADING, KW_LR_STRUCTURED } KwLrStrategy;
typedef enum { KW_ADMISSIBILITY_NONE, KW_ADMISSIBILITY_H, KW_ADMISSIBILITY_T } KwAdmissibilityType;

typedef struct {
  KwSpaceType type;
  int degree[KW_MAX_DIM];     /* 1 to KW_MAX_DEGREE */
  int continuity[KW_MAX_DIM]; /* 0 to degree - 1 */
  KwBasisKind basis;
  bool rational;
  KwLrStrategy strategy;
  int quadrature;        /* Gauss points per direction; 0 for degree + 1, and more for error norms */
  int cells[KW_MAX_DIM]; /* level-0 cells per knot span of the geometry */
  int subdivision;       /* 2 or 3 */
  KwAdmissibilityType admissibility;
  int admissibilityClass; /* 2 or more */
} KwSpaceOptions;

/* The defaults of a case file for this type and degree. */
KwSpaceOptions KwSpaceDefaults(KwSpaceType type, int degree);
