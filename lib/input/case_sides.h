/* Which sides an entry of problem.boundary selects. */
#pragma once
#include "input/case_reader.h"

typedef struct {
  KwCaseReader *reader;
  KwGeometry geometry;
  KwYamlNode (*by)[KW_MAX_SIDES]; /* [patch][side]: the node that selects the side, or NULL */
} KwSideSelection;

/* It lives as long as the document. */
PetscErrorCode KwSideSelectionCreate(KwCaseReader *reader, KwSideSelection *selection);

/* Each replaces the selection. */
PetscErrorCode KwSelectListedSides(KwSideSelection *selection, KwYamlNode list);
/* With `whole`, it warns if the formula is true on some of a side only. */
PetscErrorCode KwSelectSidesWhere(KwSideSelection *selection, KwYamlNode where, bool whole);

/* As in "the side with its middle at (0.5, 1)". */
KwYamlLabel KwDescribeSide(KwGeometry geometry, int patch, int side);
