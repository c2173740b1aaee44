/* What a kind of space provides, and what it may use. Only for files under space/. */
#pragma once
#include "space/dof_map.h"
#include "space/plan.h"
#include "space/storage.h"

/* See the functions of the same names in space.h and storage.h. */
struct KwSpaceOps_ {
  PetscErrorCode (*destroy)(KwSpace space); /* frees `data`; the blocks, tables and unknowns are freed for it */
  PetscErrorCode (*setUp)(KwSpace space);
  void (*getCell)(KwSpace space, KwLocal cell, KwCellBox *box);
  PetscErrorCode (*listFaces)(KwSpace space, bool smooth, KwFaceList *faces);
  PetscErrorCode (*createBroken)(KwSpace space, KwGeometry broken, KwSpace *result);
  PetscErrorCode (*saveMesh)(KwSpace space, KwMeshTable *table);
  PetscErrorCode (*loadMesh)(KwSpace first, const KwMeshTable *table, KwSpace *space); /* `first` is unrefined */
  PetscErrorCode (*getStoredOrder)(KwSpace space, KwLocal unknowns[]);
  PetscErrorCode (*refine)(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined);
  PetscErrorCode (*refineAtPoints)(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined);
  PetscErrorCode (*refineByPlans)(KwSpace space, const KwCellPlan plans[], KwSpace *refined); /* optional */
  PetscErrorCode (*coarsen)(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened);
  PetscErrorCode (*createRefinementMatrix)(KwSpace coarse, KwSpace fine, Mat *K);
  PetscErrorCode (*createCoarser)(KwSpace space, KwSpace *coarser, Mat *P);
  PetscErrorCode (*createStableTwin)(KwSpace space, KwSpace *twin, Mat *change); /* optional */
  void (*getOrderKeys)(KwSpace space, KwOrderKey keys[]);                        /* optional */
  PetscErrorCode (*getUnity)(KwSpace space, double coefficients[]);
  PetscErrorCode (*getFunctionSizes)(KwSpace space, KwSizeRule rule, const double cellSizes[], double sizes[]);
  PetscErrorCode (*listBlossoms)(KwSpace space, KwLocal cell, KwBlossoms *blossoms);
  PetscErrorCode (*convertBlossoms)(KwSpace space, Vec values); /* may be NULL */

  /* See projection_mesh.h. All but the first are optional. */
  PetscErrorCode (*findEnclosures)(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]);
  PetscErrorCode (*createTruncated)(KwSpace space, KwSpace *truncated, Mat *change);
  PetscErrorCode (*findProjectionElements)(KwSpace space, PetscSFNode generators[]);
  PetscErrorCode (*checkAssumptions)(KwSpace space, KwAssumptionReport *report);
  bool (*canConform)(KwSpace space);
  PetscErrorCode (*conform)(KwSpace *space); /* replaces the space by a refinement */
};

/* A space with no cells yet. In its options, directions beyond the dimension have degree 0 and one cell. */
PetscErrorCode KwSpaceAllocate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, const KwSpaceOps *ops,
                               KwSpace *space);

/* The diameter of the image of some boxes, from their corners, their centres and the middles of their sides. */
PetscErrorCode KwMappedDiameter(KwGeometry geometry, int count, const KwPatchBox boxes[], double *diameter);

PetscErrorCode KwHierarchicalSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options,
                                         KwSpace *space);
PetscErrorCode KwLrCheckOptions(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options);
PetscErrorCode KwLrSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwSpace *space);
