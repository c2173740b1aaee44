/* A problem: an equation, its data and its boundary conditions, as they are given. */
#pragma once
#include "form/equation_type.h"
#include "geometry/geometry.h"

typedef enum { KW_PROBLEM_STATIONARY, KW_PROBLEM_TRANSIENT, KW_PROBLEM_APPROXIMATION } KwProblemType;
typedef enum { KW_BOUNDARY_DIRICHLET, KW_BOUNDARY_NEUMANN, KW_BOUNDARY_ROBIN, KW_BOUNDARY_FORM } KwBoundaryKind;
typedef enum { KW_METHOD_L2, KW_METHOD_BEZIER, KW_METHOD_QUASI_INTERPOLATION } KwApproximationMethod;

/* What holds beside the values, weakly; see ties.h. */
typedef enum {
  KW_TIE_NOTHING,
  KW_TIE_SLOPE, /* of a fourth-order unknown: it is the exact solution's, or 0 */
  KW_TIE_MIRROR /* the same, and a vector does not move across the side */
} KwTieKind;

/* For one component: u = g, flux = g, flux + alpha u = g, or its share of an integrand. */
typedef struct {
  KwBoundaryKind kind;
  int entry, component; /* the entry of problem.boundary that it comes from, or -1 */
  int row;              /* of `term` */
  /* Each is NULL to derive g from the exact solution, or for 0 if there is none. */
  KwCoefficient data; /* of a Dirichlet condition */
  KwExpression term;  /* of the others */
  KwExpression alpha; /* NULL for 1 */
  KwTieKind tie;
  bool pressure;      /* `term` is a scalar, the factor of the equation's `pressure` */
  bool unloaded;      /* g is 0, whatever the exact solution */
  bool leftFree;      /* the entry says nothing of this component */
  KwCoefficient part; /* for a condition of KwBoundaryPart: it holds where this is not 0 */
} KwBoundaryCondition;

/* A condition on some of a side. Of those that hold at a point the first counts, and conditionOfSide takes the rest. */
typedef struct {
  int patch, side, condition;
} KwBoundaryPart;

/* The value of each of the equation's keys. */
typedef struct {
  KwExpression value[KW_MAX_KEYS];
} KwMaterial;

/* A concentrated source, or a value of the solution: it removes a free constant, or holds a solid. */
typedef struct {
  double at[KW_MAX_DIM]; /* within the domain */
  int entry, component;
  bool dirichlet;
  KwCoefficient value;
} KwPointCondition;

/* The problem owns its coefficients and expressions. NULL stands for the default. Arrays are by component. */
struct KwProblem_ {
  const KwEquationType *equation;
  KwProblemType type;
  KwGeometry geometry; /* borrowed */
  int unknownCount, componentCount;
  KwUnknown unknowns[KW_MAX_UNKNOWNS];

  const char *chosen[KW_MAX_CHOICES]; /* the word for each of the equation's choices, or NULL */
  KwMaterial base;
  KW_ARRAY(KwMaterial) materials; /* what they leave NULL is as in the base */
  int *materialOfPatch;           /* -1 for none */
  bool blended; /* the last material chooses among the others and the base point by point, with copies of them */
  bool stabilised;
  KwCoefficient exact[KW_MAX_COMPONENTS]; /* all or none */
  bool manufactured;                      /* its strong residual is taken off the equation, where no load is given */
  bool plain; /* adapt.robust is false: one Gauss rule a cell, and estimators without weights */
  KW_ARRAY(KwPointCondition) points;

  KW_ARRAY(KwBoundaryCondition) conditions; /* the first of each component is its default, without data */
  /* [component][patch][side]; -1 off the boundary; for collapsed sides see collapsed.h */
  int (*conditionOfSide[KW_MAX_COMPONENTS])[KW_MAX_SIDES];
  KW_ARRAY(KwBoundaryPart) parts;

  KwCoefficient initial[KW_MAX_COMPONENTS]; /* the exact solution at t = 0, or 0 */
  KwCoefficient guess[KW_MAX_COMPONENTS];   /* for Newton's method; 0 */
  int eigenvalueCount;                      /* if not 0, the form has the equation's inertia, as a term in du/dt */
  double endTime, timeStep;
  double timeTolerance; /* 0 for a fixed step */

  KwApproximationMethod method;
  bool localMassMatrix; /* bezier: solve the local projections with their mass matrices, not by QR */
  int samples;          /* points per direction and patch for the maximum error; 0 to sample every cell instead */

  bool edited;               /* the public interface has replaced a coefficient or a form */
  struct KwForm_ *form;      /* what KwProblemDerive has made of all this */
  KW_ARRAY(char *) warnings; /* from reading it; a run starts with them */
};

/* With the unknown u, unless the list has others; their `first` is set here. */
PetscErrorCode KwProblemCreate(KwGeometry geometry, const KwEquationType *equation, int unknownCount,
                               const KwUnknown unknowns[], KwProblem *problem);

/* False for NULL. */
bool KwProblemChose(KwProblem problem, const char *word);

/* The keys' values in a material, or in none for -1; borrowed. */
KwMaterial KwProblemMaterial(KwProblem problem, int material);

const KwUnknown *KwUnknownOfComponent(KwProblem problem, int component);

typedef struct {
  char text[KW_MAX_NAME_LENGTH + 16];
} KwComponentName;

/* As in "u" and "u[1]". */
KwComponentName KwNameComponent(KwProblem problem, int component);

typedef struct {
  char text[64];
} KwTermName;

/* For messages: "problem.diffusion" if the equation has that key, and else "the diffusion in the form". */
KwTermName KwNameTerm(KwProblem problem, const char *key);

/* The coordinates, the time if there is one, and the given symbols. Without symbols, derivatives are those in space. */
KwVocabulary KwProblemVocabulary(KwProblem problem, KwVariableSet symbols);
/* The box round the domain, with its tolerance. */
KwFrame KwProblemFrame(KwProblem problem, KwLooseness looseness);

/* KwFormulaParse, in that frame. */
PetscErrorCode KwProblemParse(KwProblem problem, KwScope scope, const char *text, KwVariableSet allowed,
                              KwLooseness looseness, KwFormula *formula, KwFormulaError *error);

static inline bool KwProblemHasExact(KwProblem problem) {
  return problem->exact[0] != NULL;
}

/* NULL for 0. */
static inline KwCoefficient KwProblemInitialValue(KwProblem problem, int component) {
  return problem->initial[component] ? problem->initial[component] : problem->exact[component];
}
