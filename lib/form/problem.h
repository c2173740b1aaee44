/* A problem: an equation's data and its boundary conditions. */
#pragma once
#include "base/array.h"
#include "formula/coefficient.h"
#include "formula/frame.h"
#include "geometry/geometry.h"

#include <knotwork/problem.h>

typedef enum { KW_PROBLEM_POISSON, KW_PROBLEM_HEAT, KW_PROBLEM_APPROXIMATION } KwProblemType;
typedef enum { KW_BOUNDARY_DIRICHLET, KW_BOUNDARY_NEUMANN, KW_BOUNDARY_ROBIN } KwBoundaryKind;
typedef enum { KW_METHOD_L2, KW_METHOD_BEZIER, KW_METHOD_QUASI_INTERPOLATION } KwApproximationMethod;

/* u = g, a du/dn = g, or a du/dn + alpha u = g. */
typedef struct {
  KwBoundaryKind kind;
  KwCoefficient data;  /* g; NULL to derive it from the exact solution, or for 0 if there is none */
  KwCoefficient alpha; /* NULL for 1 */
  KwCoefficient part;  /* for a condition of KwBoundaryPart: it holds where this is not 0 */
} KwBoundaryCondition;

/* A condition on some of a side. Of those that hold at a point the first counts, and conditionOfSide takes the rest. */
typedef struct {
  int patch, side, condition;
} KwBoundaryPart;

typedef struct {
  KwCoefficient diffusion, reaction, source, capacity;
} KwMaterial;

/* A concentrated source, or the value of the solution that removes a free constant. */
typedef struct {
  double at[KW_MAX_DIM]; /* within the domain */
  bool dirichlet;
  KwCoefficient value;
} KwPointCondition;

/* The problem owns its coefficients. NULL stands for the default. */
struct KwProblem_ {
  KwProblemType type;
  KwGeometry geometry;     /* borrowed */
  KwCoefficient diffusion; /* 1 */
  KwCoefficient reaction;  /* 0 */
  KwCoefficient source;    /* derived from the exact solution, or 0 */
  KwCoefficient capacity;  /* heat: 1 */
  KwCoefficient exact;
  bool plain;                     /* adapt.robust is false: one Gauss rule a cell, and estimators without weights */
  KW_ARRAY(KwMaterial) materials; /* what they leave NULL is as above */
  int *materialOfPatch;           /* -1 for none */
  bool blended; /* the last material chooses among the others and the above point by point, with copies of them */
  KW_ARRAY(KwPointCondition) points;

  int conditionCount;
  KwBoundaryCondition *conditions;      /* the first is the default: Dirichlet, without data */
  int (*conditionOfSide)[KW_MAX_SIDES]; /* [patch][side]; -1 off the boundary; for collapsed sides see collapsed.h */
  KW_ARRAY(KwBoundaryPart) parts;

  KwCoefficient initial; /* heat: the exact solution at t = 0, or 0 */
  double endTime, timeStep;
  double timeTolerance; /* 0 for a fixed step */

  KwApproximationMethod method;
  bool localMassMatrix; /* bezier: solve the local projections with their mass matrices, not by QR */
  int samples;          /* points per direction and patch for the maximum error; 0 to sample every cell instead */

  KW_ARRAY(char *) warnings; /* from reading it; a run starts with them */
};

PetscErrorCode KwProblemCreate(KwGeometry geometry, KwProblemType type, KwProblem *problem);

/* Takes over the coefficients. The condition holds on no side until conditionOfSide names its number. */
PetscErrorCode KwProblemAddCondition(KwProblem problem, KwBoundaryCondition condition, int *number);

/* The coefficients that hold on the patch, borrowed. NULL stands for the default. */
KwMaterial KwProblemMaterial(KwProblem problem, int patch);

/* KwFormulaParse, for the problem's domain and its tolerance. */
PetscErrorCode KwProblemParse(KwProblem problem, KwScope scope, const char *text, KwVariableSet allowed,
                              KwLooseness looseness, KwFormula *formula, KwFormulaError *error);
