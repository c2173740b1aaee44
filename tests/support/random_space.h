/* Seeded random hierarchical spaces. The results do not depend on the number of ranks. */
#pragma once
#include "space/space.h"
#include "support/geometries.h"

/* Random degrees up to `mostDegree`, continuity, cells and admissibility; per direction only if `perDirection`. */
KwSpaceOptions RandomSpaceOptions(uint64_t *seed, KwSpaceType type, int mostDegree, bool perDirection);

/* A flag for each local cell: those near a few random points, and some others. PetscFree them. */
bool *RandomCellFlags(uint64_t *seed, KwSpace space);

/* Replaces the space by a random refinement, which is set up. */
void RefineRandomly(uint64_t *seed, int passes, KwSpace *space);

/* A small random geometry with a randomly refined space on it, cycling through the dimensions, HB and THB, both bases,
   both subdivisions and the kinds of geometry as `trial` counts up. */
KwSpace RandomSpace(int trial, uint64_t *seed);
/* Destroys a space from RandomSpace, or one made from it, with its geometry. */
void DestroyWithGeometry(KwSpace *space);

/* Entries in (-1, 1); they do depend on the number of ranks. */
Vec RandomField(uint64_t *seed, KwSpace space);

/* A new vector with the same field, in a space that contains the first. */
Vec Prolong(KwSpace coarse, Vec field, KwSpace fine);
