#include "geometry/draft.h"

#include <float.h>

typedef struct {
  char text[KW_MESSAGE_LENGTH / 2];
} Prefix;

static Prefix MakePrefix(const char *source) {
  Prefix prefix = {""};
  if (source && *source) (void)snprintf(prefix.text, sizeof prefix.text, "%.500s: ", source);
  return prefix;
}

PetscErrorCode KwGeometryBuilderCreate(double tolerance, KwGeometryBuilder *builder) {
  PetscFunctionBegin;
  PetscCheck(tolerance >= 0 && tolerance < 1, PETSC_COMM_SELF, KW_ERR_INPUT,
             "geometry.tolerance is %.6g; it is relative to the diameter, and must lie between 0 and 1", tolerance);
  PetscCall(PetscNew(builder));
  (*builder)->tolerance = tolerance > 0 ? tolerance : KW_GEOMETRY_TOLERANCE;
  (*builder)->bounds = KwBoundsEmpty();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderDestroy(KwGeometryBuilder *builder) {
  PetscFunctionBegin;
  KwGeometryBuilder owned = *builder;
  if (!owned) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < owned->patches.count; i++) PetscCall(KwDraftPatchDestroy(&owned->patches.items[i]));
  for (size_t i = 0; i < owned->interfaces.count; i++) PetscCall(PetscFree(owned->interfaces.items[i].prefix));
  for (size_t i = 0; i < owned->boundaryNames.count; i++) PetscCall(PetscFree(owned->boundaryNames.items[i]));
  PetscCall(PetscFree(owned->patches.items));
  PetscCall(PetscFree(owned->interfaces.items));
  PetscCall(PetscFree(owned->boundaryNames.items));
  PetscCall(PetscFree(owned->boundarySides.items));
  PetscCall(PetscFree(owned->contacts.items));
  PetscCall(KwGeometryDestroy(&owned->geometry));
  PetscCall(PetscFree(*builder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderAddPatch(KwGeometryBuilder builder, const KwNurbsPatch *patch) {
  PetscFunctionBegin;
  const Prefix prefix = MakePrefix(patch->source);
  const size_t number = builder->patches.count + 1;
  char name[96];
  if (patch->alias)
    (void)snprintf(name, sizeof name, "patch %zu (%.60s)", number, patch->alias);
  else
    (void)snprintf(name, sizeof name, "patch %zu", number);
  PetscCheck(number <= KW_MAX_PATCHES, PETSC_COMM_SELF, KW_ERR_INPUT, "%smore patches than the limit of %d",
             prefix.text, KW_MAX_PATCHES);
  PetscCheck(patch->pointCount <= KW_MAX_GEOMETRY_POINTS - builder->pointCount, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%swith %s the geometry has more control points than the limit of %d", prefix.text, name,
             KW_MAX_GEOMETRY_POINTS);
  PetscCheck(number == 1 || patch->dim == builder->dim, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s%s has dimension %d, but patch 1 has dimension %d; all patches must have the same", prefix.text, name,
             patch->dim, builder->dim);
  KwArrayAppend(&builder->patches, (KwDraftPatch){.whole = (int)number - 1, .to = {1, 1, 1}});
  KwDraftPatch *draft = &builder->patches.items[number - 1];
  PetscCall(PetscStrallocpy(prefix.text, &draft->prefix));
  PetscCall(PetscStrallocpy(name, &draft->name));
  PetscCall(PetscStrallocpy(patch->name, &draft->ownName));
  for (int side = 0; side < KW_MAX_SIDES; side++)
    PetscCall(PetscStrallocpy(patch->sideNames[side], &draft->sideNames[side]));
  PetscCall(KwDraftPatchFill(patch, draft, &builder->bounds));
  builder->dim = patch->dim;
  builder->pointCount += patch->pointCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSide(KwGeometryBuilder builder, const char *source, int patch, int side) {
  PetscFunctionBegin;
  PetscCheck(patch >= 0 && (size_t)patch < builder->patches.count, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%sthere is no patch %lld; the patches are 1 to %zu", MakePrefix(source).text, patch + 1LL,
             builder->patches.count);
  PetscCheck(side >= 0 && side < 2 * builder->dim, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%sthere is no side %lld; the sides of a patch are 1 to %d", MakePrefix(source).text, side + 1LL,
             2 * builder->dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderAddInterface(KwGeometryBuilder builder, const KwInterface *interface) {
  PetscFunctionBegin;
  const Prefix prefix = MakePrefix(interface->source);
  for (int k = 0; k < 2; k++) PetscCall(CheckSide(builder, interface->source, interface->patch[k], interface->side[k]));
  PetscCheck(interface->patch[0] != interface->patch[1] || interface->side[0] != interface->side[1], PETSC_COMM_SELF,
             KW_ERR_INPUT, "%sthe interface joins a side to itself", prefix.text);
  PetscCheck(builder->interfaces.count < 2 * (size_t)builder->dim * builder->patches.count, PETSC_COMM_SELF,
             KW_ERR_INPUT, "%smore interfaces than the patches have sides", prefix.text);
  bool taken[KW_MAX_DIM] = {false};
  taken[KwSideDirection(interface->side[1])] = true;
  for (int d = 0; d < builder->dim; d++) {
    if (KwIsNormalTo(interface->side[0], d)) continue;
    const int partner = interface->direction[d];
    PetscCheck(partner >= 0 && partner < builder->dim && !taken[partner], PETSC_COMM_SELF, KW_ERR_INPUT,
               "%sthe interface does not pair the directions along side %d of %s with those along side %d of %s",
               prefix.text, interface->side[0] + 1, builder->patches.items[interface->patch[0]].name,
               interface->side[1] + 1, builder->patches.items[interface->patch[1]].name);
    taken[partner] = true;
  }
  KwDraftInterface declared = {*interface, NULL};
  declared.interface.source = NULL;
  PetscCall(PetscStrallocpy(prefix.text, &declared.prefix));
  KwArrayAppend(&builder->interfaces, declared);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Control characters and Unicode's line separators could be neither typed in a case nor printed in a line. */
static void BlankControls(unsigned char *text) {
  for (; *text; text++) {
    if (*text < ' ' || *text == 0x7f) *text = ' ';
    if (text[0] == 0xc2 && text[1] >= 0x80 && text[1] < 0xa0) memset(text, ' ', 2);
    if (text[0] == 0xe2 && text[1] == 0x80 && (text[2] == 0xa8 || text[2] == 0xa9)) memset(text, ' ', 3);
  }
}

PetscErrorCode KwGeometryBuilderAddBoundary(KwGeometryBuilder builder, const char *name) {
  PetscFunctionBegin;
  char *copy = NULL;
  PetscCall(PetscStrallocpy(name, &copy));
  if (copy) BlankControls((unsigned char *)copy);
  KwArrayAppend(&builder->boundaryNames, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderKeepOpen(KwGeometryBuilder builder, const char *source, int patch, int side) {
  PetscFunctionBegin;
  PetscCall(CheckSide(builder, source, patch, side));
  builder->patches.items[patch].open[side] = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderAddBoundarySide(KwGeometryBuilder builder, const char *source, int patch, int side) {
  PetscFunctionBegin;
  const int number = (int)builder->boundaryNames.count;
  PetscCheck(number > 0, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Add a boundary before its sides");
  PetscCall(KwGeometryBuilderKeepOpen(builder, source, patch, side));
  int *latest = &builder->patches.items[patch].boundary[side];
  if (*latest != number) KwArrayAppend(&builder->boundarySides, (KwDraftBoundarySide){number - 1, patch, side});
  *latest = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwGeometryBuilderNumberEachSide(KwGeometryBuilder builder) {
  builder->numberEachSide = true;
}

/* The geometry with each patch on its own knots, no Bezier nets and no interfaces. */
static PetscErrorCode StartGeometry(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  PetscCall(KwGeometryDestroy(&builder->geometry));
  PetscCall(PetscNew(&builder->geometry));
  KwGeometry geometry = builder->geometry;
  const KwBounds *bounds = &builder->bounds;
  geometry->dim = geometry->spaceDim = builder->dim;
  memcpy(geometry->lower, bounds->lower, sizeof geometry->lower);
  memcpy(geometry->upper, bounds->upper, sizeof geometry->upper);
  geometry->diameter = KwDistance(bounds->lower, bounds->upper);
  for (int c = builder->dim; c < KW_MAX_DIM; c++)
    if (fmax(-bounds->lower[c], bounds->upper[c]) > 1e-12 * geometry->diameter) geometry->spaceDim = c + 1;
  PetscCall(PetscCalloc1(builder->patches.count, &geometry->patches));
  geometry->patchCount = (int)builder->patches.count;
  const double tolerance = builder->tolerance * geometry->diameter + 32 * DBL_EPSILON * KwBoundsMagnitude(bounds);
  geometry->tolerance = tolerance;
  for (int i = 0; i < geometry->patchCount; i++) {
    KwDraftPatch *draft = &builder->patches.items[i];
    KwPatch *patch = &geometry->patches[i];
    /* The opposite sides of a thin patch must stay apart. */
    draft->tolerance = fmin(tolerance, 0.1 * draft->thickness);
    geometry->tolerance = fmin(geometry->tolerance, draft->tolerance);
    memset(draft->weightRatio, 0, sizeof draft->weightRatio);
    patch->rational = draft->rational;
    patch->whole = draft->whole;
    for (int d = 0; d < KW_MAX_DIM; d++) {
      patch->from[d] = draft->warped[d] ? NAN : draft->from[d];
      patch->to[d] = draft->warped[d] ? NAN : draft->to[d];
    }
    PetscCall(PetscStrallocpy(draft->ownName, &patch->name));
    for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(KwAxisFromKnots(&draft->nurbs.axis[d], &patch->axis[d]));
    for (int side = 0; side < KW_MAX_SIDES; side++) patch->side[side] = (KwPatchSide){.patch = -1, .side = -1};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderFinish(KwGeometryBuilder builder, KwGeometry *geometry) {
  PetscFunctionBegin;
  const KwFault *fault = &builder->fault;
  bool changed = false;
  PetscCheck(builder->patches.count > 0, PETSC_COMM_SELF, KW_ERR_INPUT, "the geometry has no patch");
  for (int round = 0; !fault->code && (!round || builder->contacts.count); round++) {
    PetscCall(StartGeometry(builder));
    PetscCall(KwDraftExtract(builder));
    if (!fault->code) KwDraftCheckFolds(builder);
    if (!fault->code) PetscCall(KwDraftJoin(builder));
    if (!fault->code) PetscCall(KwDraftFindContacts(builder));
    if (!fault->code && builder->contacts.count) PetscCall(KwDraftMendContacts(builder, round));
  }
  if (!fault->code) PetscCall(KwDraftConform(builder, &changed));
  if (!fault->code && changed) PetscCall(KwDraftExtract(builder));
  PetscCheck(!fault->code, PETSC_COMM_SELF, KW_ERR_INPUT, "%s", fault->message);
  PetscCall(KwDraftScaleWeights(builder));
  PetscCall(KwDraftNumberBoundaries(builder));
  PetscCall(KwOrientSurface(builder->geometry));
  *geometry = builder->geometry;
  builder->geometry = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryBuilderClose(PetscErrorCode added, KwGeometryBuilder *builder, KwGeometry *geometry) {
  PetscFunctionBegin;
  const PetscErrorCode code = added ? added : KwGeometryBuilderFinish(*builder, geometry);
  PetscCall(KwGeometryBuilderDestroy(builder));
  PetscFunctionReturn(code);
}
