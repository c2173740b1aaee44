/* Marking. Thresholds come from reductions, and values within a relative 1e-6 of the last one taken are taken too, so
   that the marks keep a problem's symmetry and do not depend on the ranks. Both are collective. */
#pragma once
#include "analysis/settings.h"

PetscErrorCode KwMarkLargest(MPI_Comm comm, KwMarkingType type, double theta, KwLocal count, const double values[],
                             bool marks[]);
/* The ceil(share * count) smallest. */
PetscErrorCode KwMarkSmallest(MPI_Comm comm, double share, KwLocal count, const double values[], bool marks[]);
