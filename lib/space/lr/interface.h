/* Looking across patch interfaces. Both patches have the same integer coordinates along one, or reversed ones. */
#pragma once
#include "space/lr/mesh.h"

/* Whether the box touches this side of its patch, and another patch lies beyond. */
bool KwLrOnInterface(const KwLrMesh *mesh, const KwLrBox *box, int side);

/* The same point, as the neighbour sees it. */
KwLrContact KwLrCrossContact(const KwLrMesh *mesh, KwLrContact contact);
/* The strip of width 1 in the neighbour along which the box touches it. */
KwLrBox KwLrCrossBox(const KwLrMesh *mesh, const KwLrBox *box, int side);

/* Whether the function is nonzero on that side of its patch. */
bool KwLrHasTrace(const KwLrMesh *mesh, KwLocal function, int side);

/* Replaces the list by the functions that join to one continuous function with this one, which comes first. */
PetscErrorCode KwLrFindPieces(const KwLrMesh *mesh, KwLocal function, KwLrList *pieces);
