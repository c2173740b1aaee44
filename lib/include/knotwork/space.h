/* A distributed spline space with its mesh. It never changes: refining one makes another. */
#pragma once
#include <knotwork/types.h>
#include <petscmat.h>

/* Collective. The text has the sections `let`, `space` and `mesh` of a case file; "" gives the defaults. */
KW_API PetscErrorCode KwSpaceCreateFromText(MPI_Comm comm, KwGeometry geometry, const char *text, KwSpace *space);
/* Collective. There is a mark for each local cell. K, with u_refined = K u, may be NULL. */
KW_API PetscErrorCode KwSpaceRefineCells(KwSpace space, const bool marks[], KwSpace *refined, Mat *K);
/* Collective. */
KW_API PetscErrorCode KwSpaceDestroy(KwSpace *space);

/* On this rank, and on all. Either may be NULL. */
KW_API PetscErrorCode KwSpaceGetCellCounts(KwSpace space, int64_t *local, int64_t *global);
KW_API PetscErrorCode KwSpaceGetDofCounts(KwSpace space, int64_t *local, int64_t *global);
/* The image of the middle of a local cell, and its level. Either may be NULL. */
KW_API PetscErrorCode KwSpaceGetCellCentre(KwSpace space, int64_t cell, double centre[3], int *level);

/* Collective. Zeros, one for each unknown. */
KW_API PetscErrorCode KwSpaceCreateVector(KwSpace space, Vec *vector);
/* Collective, with the same points on every rank, as x, y and z of each. Every rank gets all values. */
KW_API PetscErrorCode KwSpaceEvaluate(KwSpace space, Vec field, int count, const double points[], double values[]);
/* The same for a solution with several components, in the order of problem.unknowns: values[point][component]. */
KW_API PetscErrorCode KwSpaceEvaluateComponents(KwSpace space, Vec field, int components, int count,
                                                const double points[], double values[]);
/* Collective. The text is like an entry of `quantities`, such as "{max: u}". The rate, du/dt, may be NULL. */
KW_API PetscErrorCode KwSpaceEvaluateQuantity(KwSpace space, KwProblem problem, double time, Vec solution, Vec rate,
                                              const char *text, double *value);
