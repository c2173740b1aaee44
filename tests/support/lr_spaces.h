/* Seeded LR spaces. Cells and unknowns have the same global numbers on any ranks, so marks go by those. */
#pragma once
#include "space/lr/lr.h"

KwSpaceOptions LrOptions(KwLrStrategy strategy, int degree, int cells);

/* A random multipatch geometry, with options that fit it: degrees 1 to 4, also mixed, and any continuity. */
KwGeometry RandomLrSetting(uint64_t *seed, KwLrStrategy strategy, KwSpaceOptions *options);

/* Sets the space up, and marks a few of its cells or functions: some anywhere, and some among the finest. */
KwSpace RefineLrAtRandom(uint64_t *seed, KwSpace space);
/* Offers long runs of cells or functions. */
KwSpace CoarsenLrAtRandom(uint64_t *seed, KwSpace space, KwSpace refined);

/* Replaces the space by the next one. */
void ReplaceSpace(KwSpace *space, KwSpace next);

/* The unweighted B-spline at a point of a cell, by the recurrence of Cox and de Boor. */
double LrValue(const KwLrMesh *mesh, KwLocal function, const KwLrBox *cell, const double local[2]);
