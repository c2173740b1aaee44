/* Cells round a collapsed side are slivers. Where only some of a ring are split, the error varies round it, and the
   estimate, which weighs that by their length, leaps. So cells of one ring count as tied within a wide factor. */
#pragma once
#include "space/space.h"

/* Collective. Adds to the marks of cells those that have half the indicator of a marked cell in their ring. */
PetscErrorCode KwCompleteRings(KwSpace space, const double values[], bool marks[]);
