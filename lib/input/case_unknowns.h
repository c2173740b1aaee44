/* problem.unknowns, and the data that a case gives for each of them. */
#pragma once
#include "input/case_reader.h"

/* None without the key. */
PetscErrorCode KwCaseReadUnknowns(KwCaseReader *reader, KwYamlNode problemSection, int *count,
                                  KwUnknown unknowns[KW_MAX_UNKNOWNS]);
/* The one that the node names. */
PetscErrorCode KwCaseFindUnknown(KwCaseReader *reader, KwYamlNode node, const KwUnknown **unknown);
/* The one that an entry's key `unknown` names, or else the only one. */
PetscErrorCode KwCaseGetUnknown(KwCaseReader *reader, KwYamlNode entry, const KwUnknown **unknown);

typedef enum { KW_DATUM_GIVEN, KW_DATUM_EXACT, KW_DATUM_FREE } KwDatumKind;

/* A formula of the unknown's shape, which the reader keeps as its expression. The word `exact` may stand for it or
   for an entry of its list, and `free` for such an entry; they count as 0 there. */
PetscErrorCode KwCaseReadDatum(KwCaseReader *reader, KwYamlNode node, const KwUnknown *unknown, KwVariableSet symbols,
                               KwDatumKind kinds[KW_MAX_DIM]);

/* A formula for the only unknown, or a map of formulas by unknown. With `all`, none may be left out. */
PetscErrorCode KwCaseReadFields(KwCaseReader *reader, KwYamlNode node, bool all, KwCoefficient byComponent[]);
