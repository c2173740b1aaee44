/* Which patches a case means by a number or a name. */
#pragma once
#include "input/case_reader.h"

/* Reads a list of numbers and names. by[patch] is the item that selects the patch, or NULL; it belongs to the document.
   The number of a patch that was cut at a T-junction selects all its pieces. */
PetscErrorCode KwSelectListedPatches(KwCaseReader *reader, KwYamlNode list, KwYamlNode **by);
