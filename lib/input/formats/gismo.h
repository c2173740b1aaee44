/* The parts of the G+Smo reader. */
#pragma once
#include "input/formats/formats.h"
#include "input/formats/xml.h"

/* Reads a <Geometry> and hands it to the builder. */
PetscErrorCode KwGismoReadPatch(KwImport *import, const KwXml *xml, const KwXmlElement *geometry);

/* Rewrites a patch with a hierarchical basis in the B-splines of its finest level. On entry the import has the knots of
   level 0 and one point for each active function. */
PetscErrorCode KwGismoFlatten(KwImport *import, const KwXml *xml, const KwXmlElement *basis, bool truncated);
