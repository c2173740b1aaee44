/* The operations of geometry.shapes. Each works on the chosen pieces. */
#include "base/spelling.h"
#include "geometry/net.h"
#include "input/case_shapes.h"

/* The key `about`, and a direction: x, y, z or a vector. */
static PetscErrorCode ReadAxis(KwCaseReader *reader, KwYamlNode map, const char *key, const char *fallback,
                               KwAxisLine *axis) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  *axis = (KwAxisLine){0};
  PetscCall(KwShapeOpen(map));
  PetscCall(KwShapeReadPoint(reader, KwYamlFind(map, "about"), axis->point));
  PetscCall(KwYamlGet(map, key, fallback, &node));
  if (node->kind == KW_YAML_LIST) {
    PetscCall(KwShapeReadPoint(reader, node, axis->direction));
  } else {
    int coordinate = 0;
    PetscCall(KwYamlChoose(node, KwChoicesOf("geometry.shapes[].turn.axis"), &coordinate));
    axis->direction[coordinate] = 1;
  }
  const double length = KwNorm(axis->direction);
  KwYamlCheck(length > 0 && isfinite(length), node, "this vector has no direction");
  for (int c = 0; c < KW_MAX_DIM; c++) axis->direction[c] /= length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(KwCaseReader *reader, KwYamlNode node, KwMotion motion, KwShapes *shapes) {
  PetscFunctionBegin;
  KwYamlNode given = KwYamlFind(node->parent, "copies");
  int64_t copies = 0;
  if (given) PetscCall(KwCaseReadInteger(reader, given, 1, KW_MAX_SHAPE_PIECES, &copies));
  KwCallAt(node, KwShapesMove(shapes, &motion, (int)copies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMove(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  double shift[KW_MAX_DIM] = {0};
  PetscCall(KwShapeReadPoint(reader, node, shift));
  PetscCall(Move(reader, node, KwMotionShift(shift), shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTurn(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwAxisLine axis;
  KwYamlNode given = NULL;
  double angle = 0;
  PetscCall(ReadAxis(reader, node, "axis", "z", &axis));
  PetscCall(KwYamlGet(node, "angle", NULL, &given));
  PetscCall(KwShapeReadAngle(reader, given, &angle));
  PetscCall(Move(reader, node, KwMotionTurn(&axis, angle, 1), shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadScale(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  double factors[KW_MAX_DIM] = {1, 1, 1};
  if (node->kind == KW_YAML_LIST) {
    KwYamlCheck(node->count == 2 || node->count == 3, node,
                "expected one factor, or a list of one for each coordinate");
    KwYamlForEach (item, node) PetscCall(KwCaseReadReal(reader, item, KW_POSITIVE, &factors[item->index]));
  } else {
    PetscCall(KwCaseReadReal(reader, node, KW_POSITIVE, &factors[0]));
    factors[1] = factors[2] = factors[0];
  }
  PetscCall(Move(reader, node, KwMotionStretch(factors, (const double[]){0, 0, 0}), shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMirror(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwAxisLine normal;
  PetscCall(ReadAxis(reader, node, "normal", NULL, &normal));
  PetscCall(Move(reader, node, KwMotionMirror(&normal), shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasSide(const KwShapes *shapes, const char *name) {
  for (size_t i = 0; i < shapes->pieces.count; i++)
    for (int side = 0; side < KW_MAX_SIDES && shapes->pieces.items[i].chosen; side++) {
      const char *own = shapes->pieces.items[i].sides[side];
      if (own && KwSameName(own, name)) return true;
    }
  return false;
}

/* The two sides that a sweep adds must not fall under the name of others by accident. The entry's `sides` renames the
   new ones, and these only. */
static PetscErrorCode NameEnds(KwYamlNode node, const KwShapes *shapes, const char *ends[2]) {
  PetscFunctionBegin;
  KwYamlNode renamed = KwYamlFind(node->parent, "sides");
  for (int end = 0; end < 2; end++) {
    KwYamlNode name = renamed ? KwYamlFind(renamed, ends[end]) : NULL;
    KwYamlCheckKey(name || !HasSide(shapes, ends[end]), node,
                   "a side is named '%s' already; give the new one another name, as in sides: {%s: %s}", ends[end],
                   ends[end], end ? "outlet" : "inlet");
    if (name) ends[end] = name->text;
  }
  if (renamed)
    KwYamlForEach (name, renamed)
      KwYamlCheckKey(name->text == ends[0] || name->text == ends[1], name,
                     "here `sides` renames only the two new sides; rename the others in an entry of its own");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadExtrude(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  const char *ends[] = {"back", "front"};
  double vector[KW_MAX_DIM] = {0};
  PetscCall(node->kind == KW_YAML_LIST ? KwShapeReadPoint(reader, node, vector)
                                       : KwCaseReadReal(reader, node, KW_ANY_REAL, &vector[2]));
  KwYamlCheck(KwNorm(vector) > 0, node, "the length is 0");
  PetscCall(NameEnds(node, shapes, ends));
  KwCallAt(node, KwShapesExtrude(shapes, vector, ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRevolve(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwAxisLine axis;
  PetscCall(ReadAxis(reader, node, "axis", NULL, &axis));
  KwYamlNode given = KwYamlFind(node, "angle"), renamed = KwYamlFind(node->parent, "sides");
  const char *ends[] = {given ? "start" : NULL, given ? "end" : NULL};
  double angle = 360;
  if (given) {
    PetscCall(KwShapeReadAngle(reader, given, &angle));
    KwYamlCheck(angle != 0 && fabs(angle) <= 360, given, "expected an angle from -360 to 360 degrees, other than 0");
    PetscCall(NameEnds(node, shapes, ends));
  }
  KwYamlCheckKey(given || !renamed, renamed, "a whole turn has no new sides; for a slit, write angle: 360");
  KwCallAt(node, KwShapesRevolve(shapes, &axis, angle, ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSplit(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  PetscCall(KwShapeOpen(node));
  KwYamlCheck(node->count, node, "say where, as in {x: 0.3} or {u: [0.25, 0.5]}");
  KwYamlForEach (list, node) {
    const bool plane = *list->key >= 'x';
    double *at = NULL;
    PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
    KwYamlCheckKey(list->count, list, "the list is empty; give values, or remove the key");
    PetscCall(KwYamlAllocate(reader->document, list->count * sizeof *at, &at));
    KwYamlForEach (item, list) {
      PetscCall(KwCaseReadReal(reader, item, plane ? KW_ANY_REAL : KW_PROPER_SHARE, &at[item->index]));
      if (plane) KwCallAt(item, KwShapesSplitAtPlane(shapes, *list->key - 'x', at[item->index]));
      KwYamlCheck(plane || !item->index || at[item->index] > at[item->index - 1], item, "the values must rise");
    }
    if (!plane) KwCallAt(list, KwShapesSplit(shapes, *list->key - 'u', list->count, at));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwShapeStep KwOperations[] = {
    {"move", ReadMove},   {"turn", ReadTurn},       {"scale", ReadScale},     {"mirror", ReadMirror},
    {"split", ReadSplit}, {"extrude", ReadExtrude}, {"revolve", ReadRevolve}, {0}};
