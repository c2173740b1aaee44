#pragma once
#include <petscsys.h>
#include <stdbool.h>
#include <stdint.h>

/* Marks what the shared library exports. */
#ifdef __cplusplus
#define KW_API extern "C" __attribute__((visibility("default")))
#else
#define KW_API __attribute__((visibility("default")))
#endif

/* Error codes that come with a message for the user, and are returned on every rank. */
#define KW_ERR_INPUT PETSC_ERR_USER_INPUT /* the case, the geometry or an argument is wrong */
#define KW_ERR_FAILED PETSC_ERR_USER      /* the computation or a write failed */

typedef struct KwGeometry_ *KwGeometry;
typedef struct KwProblem_ *KwProblem;
typedef struct KwSpace_ *KwSpace;
typedef struct KwCase_ *KwCase;
typedef struct KwStep_ KwStep;

/* A coefficient at the point (x, y, z, t); coordinates that the domain lacks are 0. `gradient` is by x, y, z and t,
   `hessian` by x, y and z; each is NULL unless it is needed. All results start as NaN, and one that is needed and not
   finite fails the computation on all ranks. It must not communicate. */
typedef void KwCoefficientFunction(const double point[4], double *value, double gradient[4], double hessian[3][3],
                                   void *context);

/* A component of the solution at a point. As a derivative, each member is that by the member of the solution. */
typedef struct {
  double value, gradient[3], rate; /* `rate` is du/dt, which is 0 in a stationary problem */
} KwState;

/* A point of a cell, or of one of its faces, for one component of the equation. */
typedef struct {
  double point[4], normal[3]; /* (x, y, z, t); the normal points out of the cell on a face, and is 0 inside */
  bool onFace;
  int component;
  double h;         /* the size of the cell */
  double residual;  /* R inside, and J on a face */
  const KwState *u; /* all components of the solution */
} KwIndicatorPoint;

/* The integrand of a cell's squared indicator. It must not communicate. */
typedef double KwIndicatorFunction(const KwIndicatorPoint *at, void *context);

/* Sets the marks, which start as false, of the rank's cells, or of its functions for the estimator `function`. It is
   called on every rank of `comm`, and may communicate. */
typedef void KwMarkingFunction(MPI_Comm comm, int count, const double indicators[], bool marks[], void *context);

/* The terms of a weak form that hold one component v of the test function: value v + gradient . grad v. */
typedef struct {
  double value, gradient[3];
} KwTestFactors;

/* The derivatives of those factors by one component of the solution. */
typedef struct {
  KwState value, gradient[3];
} KwTestJacobian;

/* A weak form at the point (x, y, z, t). `normal` points outwards on a side, and is 0 in a cell. The arrays have an
   entry for each of the n components, in the order of the unknowns; jacobian[i * n + j] is the derivative of factors[i]
   by u[j]. All results start as 0. It must not communicate. */
typedef void KwFormFunction(const double point[4], const double normal[3], const KwState u[], KwTestFactors factors[],
                            KwTestJacobian jacobian[], void *context);
