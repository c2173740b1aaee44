/* geometry.shapes: what its readers share. */
#pragma once
#include "geometry/shapes.h"
#include "input/case_geometry.h"

/* A primitive or an operation. `node` is the value of its key, in an entry of the list. */
typedef struct {
  const char *key;
  PetscErrorCode (*read)(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes);
} KwShapeStep;

/* Each ends with an entry without a key. */
extern const KwShapeStep KwPrimitives[], KwOperations[];

PetscErrorCode KwCaseReadShapes(KwCaseReader *reader, KwYamlNode list, KwGeometryBuilder builder);
/* The keys degree, knots, points and weights of an open map. */
PetscErrorCode KwCaseReadNurbs(KwCaseReader *reader, KwYamlNode node, KwNurbsPatch *patch);

/* Checks the keys of a step's map. */
PetscErrorCode KwShapeOpen(KwYamlNode node);
/* Coordinates that are left out are 0. A node that is NULL leaves the point as it is. */
PetscErrorCode KwShapeReadPoint(KwCaseReader *reader, KwYamlNode node, double point[KW_MAX_DIM]);
PetscErrorCode KwShapeReadAngle(KwCaseReader *reader, KwYamlNode node, double *angle);
