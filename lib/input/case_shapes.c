/* geometry.shapes: the entries in their order, with the parts that each works on and the names that it gives. */
#include "input/case_shapes.h"

#include "base/spelling.h"

enum { MAX_NAME_LENGTH = 60 };

PetscErrorCode KwShapeOpen(KwYamlNode node) {
  char path[64];
  (void)snprintf(path, sizeof path, "geometry.shapes[].%s", node->key);
  return KwYamlOpen(node, KwKeysOf(path));
}

PetscErrorCode KwShapeReadPoint(KwCaseReader *reader, KwYamlNode node, double point[KW_MAX_DIM]) {
  int size = 0;
  if (!node) return PETSC_SUCCESS;
  memset(point, 0, KW_MAX_DIM * sizeof *point);
  return KwCaseReadPoint(reader, node, &size, point);
}

PetscErrorCode KwShapeReadAngle(KwCaseReader *reader, KwYamlNode node, double *angle) {
  PetscFunctionBegin;
  PetscCall(KwCaseReadReal(reader, node, KW_ANY_REAL, angle));
  /* Nobody means such a fraction of pi as degrees. */
  const double turns = *angle / (2 * M_PI), shares = 360 * turns;
  KwYamlCheck(fabs(turns) > 1 + 1e-9 || fabs(shares) < 0.5 || fabs(shares - round(shares)) > 1e-9, node,
              "angles are in degrees, and this looks like radians; write %.0f", shares);
  KwYamlCheck(fabs(*angle) <= 1e6, node, "an angle of more than a million degrees has lost its digits");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckName(KwYamlNode node) {
  PetscFunctionBegin;
  static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "a name"));
  const size_t length = strspn(node->text, allowed);
  KwYamlCheck(length && length <= MAX_NAME_LENGTH && !node->text[length] && !strchr("0123456789_-", *node->text), node,
              "a name is up to %d letters, digits, _ and -, and starts with a letter", MAX_NAME_LENGTH);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Matches(const char *own, KwSuggestion *suggestion) {
  if (!own) return false;
  if (KwSameName(own, suggestion->typed)) return true;
  if (own != suggestion->best) KwSuggestionOffer(suggestion, own);
  return false;
}

static PetscErrorCode RefuseName(KwYamlPlace place, KwYamlNode node, const char *what, const KwSuggestion *suggestion) {
  PetscFunctionBegin;
  KwYamlCheckAt(!suggestion->best, place, node, "no %s is named '%.60s'; did you mean '%s'?", what, suggestion->typed,
                suggestion->best);
  KwYamlRaise(place, node, "no %s is named '%.60s'; knotwork check lists the names", what, suggestion->typed);
  return KW_ERR_INPUT;
}

static PetscErrorCode ChooseNamed(KwYamlNode list, KwShapes *shapes) {
  PetscFunctionBegin;
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  KwYamlCheckKey(list->count, list, "the list is empty; give the names of parts");
  KwYamlForEach (item, list) {
    KwSuggestion suggestion = {.typed = item->text};
    bool found = false;
    PetscCall(CheckName(item));
    for (size_t i = 0; i < shapes->pieces.count; i++)
      if (Matches(shapes->pieces.items[i].name, &suggestion)) found = shapes->pieces.items[i].chosen = true;
    if (!found) return RefuseName(item->place, item, "part before this entry", &suggestion);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entries of `sides` act at once, so that two names can be exchanged. With `slit`, they are a list of the sides to
   keep open. */
static PetscErrorCode MarkSides(KwYamlNode entries, bool slit, KwShapes *shapes) {
  PetscFunctionBegin;
  const char *(*renamed)[KW_MAX_SIDES] = NULL;
  KwYamlNode unknown = NULL;
  KwSuggestion suggestion = {0};
  PetscCall(PetscCalloc1(shapes->pieces.count, &renamed));
  for (KwYamlNode entry = entries->first; entry && !unknown; entry = entry->next) {
    suggestion = (KwSuggestion){.typed = slit ? entry->text : entry->key};
    unknown = entry;
    for (size_t i = 0; i < shapes->pieces.count; i++)
      for (int side = 0; side < KW_MAX_SIDES && shapes->pieces.items[i].chosen; side++) {
        if (!Matches(shapes->pieces.items[i].sides[side], &suggestion)) continue;
        unknown = NULL;
        renamed[i][side] = entry->text;
      }
  }
  for (size_t i = 0; i < shapes->pieces.count; i++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      if (!renamed[i][side]) continue;
      shapes->pieces.items[i].slit[side] |= slit;
      if (!slit) shapes->pieces.items[i].sides[side] = renamed[i][side];
    }
  PetscCall(PetscFree(renamed));
  if (unknown)
    return RefuseName(slit ? unknown->place : unknown->keyPlace, unknown, "side of these parts", &suggestion);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNames(KwYamlNode entry) {
  PetscFunctionBegin;
  KwYamlNode name = KwYamlFind(entry, "name"), sides = KwYamlFind(entry, "sides"), slit = KwYamlFind(entry, "slit");
  if (name) PetscCall(CheckName(name));
  if (sides) {
    PetscCall(KwYamlExpect(sides, KW_YAML_MAP, "present and new names, as in {left: inlet}"));
    KwYamlCheck(sides->count <= KW_MAX_CASE_ENTRIES, sides, "more than the limit of %d names", KW_MAX_CASE_ENTRIES);
    KwYamlForEach (item, sides) {
      PetscCall(CheckName(item));
      KwYamlCheckKey(KwYamlFind(sides, item->key) == item, item, "the name is repeated; keep one");
    }
  }
  if (slit) {
    PetscCall(KwYamlMakeList(slit, KW_MAX_CASE_ENTRIES));
    KwYamlForEach (item, slit) PetscCall(CheckName(item));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const KwShapeStep *FindStep(const KwShapeStep steps[], const char *key) {
  while (steps->key && strcmp(steps->key, key) != 0) steps++;
  return steps->key ? steps : NULL;
}

static bool IsOneOf(KwYamlNode node, const char *const keys[]) {
  while (node && *keys && strcmp(*keys, node->key) != 0) keys++;
  return node && *keys;
}

/* Finds the entry's primitive or operation, if it has one, and chooses the pieces that it starts from. */
static PetscErrorCode Prepare(KwYamlNode entry, KwShapes *shapes, KwYamlNode *step) {
  PetscFunctionBegin;
  PetscCall(KwYamlOpen(entry, KwKeysOf("geometry.shapes[]")));
  PetscCall(CheckNames(entry));
  KwYamlForEach (node, entry) {
    if (!FindStep(KwPrimitives, node->key) && !FindStep(KwOperations, node->key)) continue;
    KwYamlCheckKey(!*step, node, "cannot go with '%s'; give each primitive and operation an entry of its own",
                   (*step)->key);
    *step = node;
  }
  KwYamlNode only = KwYamlFind(entry, "only"), copies = KwYamlFind(entry, "copies");
  const bool primitive = *step && FindStep(KwPrimitives, (*step)->key);
  KwYamlCheckKey(!copies || IsOneOf(*step, (const char *const[]){"move", "turn", "scale", "mirror", NULL}), copies,
                 "goes with move, turn, scale or mirror");
  KwYamlCheck(primitive || shapes->pieces.count, entry, "there is no part yet; start with one, such as `rectangle`");
  KwYamlCheck(entry->count > (only != NULL), entry, "give a primitive, an operation, `name`, `sides` or `slit`");
  KwYamlCheckKey(!primitive || !only, only, "a primitive is a new part; to name it, write `name`");
  for (size_t i = 0; i < shapes->pieces.count; i++) shapes->pieces.items[i].chosen = !primitive && !only;
  if (only) PetscCall(ChooseNamed(only, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(KwCaseReader *reader, KwYamlNode entry, KwShapes *shapes) {
  PetscFunctionBegin;
  KwYamlNode step = NULL;
  const char *source = NULL;
  PetscCall(Prepare(entry, shapes, &step));
  if (step) {
    const KwShapeStep *primitive = FindStep(KwPrimitives, step->key);
    PetscCall((primitive ? primitive : FindStep(KwOperations, step->key))->read(reader, step, shapes));
  }
  KwYamlNode name = KwYamlFind(entry, "name"), sides = KwYamlFind(entry, "sides"), slit = KwYamlFind(entry, "slit");
  const bool sweeps = IsOneOf(step, (const char *const[]){"extrude", "revolve", NULL});
  const KwYamlLabel place = KwYamlName(entry);
  PetscCall(KwYamlCopyText(reader->document, place.text, strlen(place.text), &source));
  for (size_t i = 0; i < shapes->pieces.count; i++) {
    KwPiece *piece = &shapes->pieces.items[i];
    if (piece->chosen && name) piece->name = name->text;
    if (piece->chosen && (!piece->source || sweeps || KwYamlFind(entry, "copies"))) piece->source = source;
  }
  if (sides && !sweeps) PetscCall(MarkSides(sides, false, shapes));
  if (slit) PetscCall(MarkSides(slit, true, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadShapes(KwCaseReader *reader, KwYamlNode list, KwGeometryBuilder builder) {
  PetscFunctionBegin;
  KwShapes shapes = {0};
  PetscErrorCode code = PETSC_SUCCESS;
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  for (KwYamlNode entry = list->first; entry && !code; entry = entry->next) code = ReadEntry(reader, entry, &shapes);
  if (!code) code = KwShapesAddToBuilder(&shapes, builder);
  PetscCall(KwShapesDestroy(&shapes));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
