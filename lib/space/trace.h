/* The restriction of a space to parts of the boundary. */
#pragma once
#include "space/dof_map.h"

typedef struct {
  KW_ARRAY(KwBlock) blocks;
  KW_ARRAY(int) groups; /* of each block */

  /* After KwTraceNumber: */
  KwDofMap dofs;
  KwLocal *spaceDof; /* [dofs.ownedCount]: the same function as an unknown of the space */
} KwTrace;

/* Blocks for the sides with groupOfSide[patch][side] >= 0; none mixes groups. Their columns are the space's unknowns.
 */
PetscErrorCode KwTraceCreate(KwSpace space, int (*groupOfSide)[KW_MAX_SIDES], KwTrace *trace);
/* The same, but on those sides groupOfFace[cell][side] gives the group, and leaves out the faces where it is negative.
 */
PetscErrorCode KwTraceCreateOnFaces(KwSpace space, int (*groupOfSide)[KW_MAX_SIDES], int (*groupOfFace)[KW_MAX_SIDES],
                                    KwTrace *trace);
/* Collective. Makes the functions that are not zero on those sides the unknowns of a space of their own. */
PetscErrorCode KwTraceNumber(KwSpace space, KwTrace *trace);
PetscErrorCode KwTraceDestroy(KwTrace *trace);

/* A side of a cell that lies on the boundary. */
typedef struct {
  int32_t group, side;
  KwLocal member; /* the cell's place in its block */
} KwBoundaryFace;

typedef KW_ARRAY(KwBoundaryFace) KwBoundaryFaceList;

/* Replaces the list by the faces of a block's cells on those sides, sorted by group and side. */
PetscErrorCode KwListBoundaryFaces(KwSpace space, const KwBlock *block, int (*groupOfSide)[KW_MAX_SIDES],
                                   KwBoundaryFaceList *faces);
/* The end of the run of faces from `begin` with one group and side. */
size_t KwBoundaryRunEnd(const KwBoundaryFaceList *faces, size_t begin);
