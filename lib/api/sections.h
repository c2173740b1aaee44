/* Some sections of a case, on a geometry that the caller has. */
#pragma once
#include "input/case.h"

typedef enum { KW_SECTIONS_PROBLEM, KW_SECTIONS_SPACE } KwSections;

/* The result borrows the geometry, so KwSectionsDestroy ends it. Without its section, the problem is the default. */
PetscErrorCode KwSectionsRead(KwSections which, KwGeometry geometry, const char *text, KwCase *part);
PetscErrorCode KwSectionsDestroy(KwCase *part);
