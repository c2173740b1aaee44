/* The Bezier projection of Dijkstra and Toshniwal: an L2 projection on each projection element, then for each function
   the average of its coefficients, weighted by its integrals over the elements. Integrals are over the parameters.

   It exists for every space: an element whose functions are dependent grows until they are not. */
#pragma once
#include "formula/coefficient.h"
#include "space/space.h"

/* The paper's choices 1 and 2. They differ by rounding: the mass matrix squares the condition number. */
typedef enum { KW_LOCAL_QR, KW_LOCAL_MASS_MATRIX } KwLocalSolver;

/* A zeroed one gives the defaults. */
typedef struct {
  KwLocalSolver solver;
  /* Unless NULL, is called once for each element, on one rank, with its own cells and then the borrowed ones. */
  void (*observe)(void *context, int ownCount, int count, const PetscSFNode cells[]);
  void *context;
  int64_t *factorisations; /* unless NULL, gets the number of local operators that this rank made */
} KwBezierOptions;

/* About how large the rounding errors of the result are, relative to the function. Coefficients are extrapolated from
   single cells, which costs a digit for each degree above 3, in each direction. */
double KwBezierRounding(const KwSpaceOptions *options, int dim);
/* Above this, a global L2 projection is the better choice. */
#define KW_BEZIER_TOLERABLE_ROUNDING 1e-8

/* Both are collective, and make the vector. `options` may be NULL; see moments.h for the moments. */
PetscErrorCode KwBezierProject(KwSpace space, KwCoefficient function, double time, const KwBezierOptions *options,
                               Vec *result);
PetscErrorCode KwBezierProjectMoments(KwSpace space, const double moments[], const KwBezierOptions *options,
                                      Vec *result);
