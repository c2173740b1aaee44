/* The operations of space/projection_mesh.h on a hierarchical space. Omega_l is the region of the cells of level l and
   finer. Each patch is looked at alone, as the paper's domain. */
#pragma once
#include "space/hierarchical/hierarchy.h"

/* What the paper's definitions make of an active cell. */
typedef struct {
  bool nearBorder;       /* a B-spline of its level that lives on it is passive */
  bool thin;             /* it is a well-behaved border element that breaks assumption 3.3 */
  int elementCount;      /* the projection elements of border elements that hold it */
  PetscSFNode generator; /* of the one that it joins, if there is any */
} KwCellRole;

/* Collective. PetscFree the roles of the local cells. */
PetscErrorCode KwFindCellRoles(KwSpace space, KwCellRole **roles);

/* NULL if the space is of the kind that the paper treats, else how it differs. */
const char *KwDepartureFromSetting(KwSpace space);

PetscErrorCode KwHierarchicalCreateTruncated(KwSpace space, KwSpace *truncated, Mat *change);
PetscErrorCode KwHierarchicalFindProjectionElements(KwSpace space, PetscSFNode generators[]);
PetscErrorCode KwHierarchicalCheckAssumptions(KwSpace space, KwAssumptionReport *report);
bool KwHierarchicalCanConform(KwSpace space);
PetscErrorCode KwHierarchicalConform(KwSpace *space);
PetscErrorCode KwHierarchicalFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]);
