/* mesh.breaks. They become part of the geometry, so they are read before the problem. */
#include "geometry/breaks.h"
#include "input/case_reader.h"

static PetscErrorCode ReadValues(KwCaseReader *reader, KwYamlNode list, KwBreak line, KwBreak breaks[], size_t *count) {
  PetscFunctionBegin;
  const int dim = reader->result->geometry->dim;
  KwYamlCheckKey(line.direction < dim, list, "the patches have no such coordinate; use %s", dim == 1 ? "u" : "u or v");
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_POINTS));
  KwYamlCheckKey(list->count, list, "the list is empty; give coordinates between 0 and 1, or remove the key");
  KwYamlForEach (item, list) {
    KwYamlCheck(*count < KW_MAX_CASE_POINTS, item, "more than the limit of %d breaks", KW_MAX_CASE_POINTS);
    PetscCall(KwCaseReadReal(reader, item, KW_ANY_REAL, &line.at));
    KwYamlCheck(line.at >= KW_LEAST_SPAN && line.at <= 1 - KW_LEAST_SPAN, item,
                "%.60s is not inside the patch; a break is no length, but a patch coordinate between 0 and 1",
                item->text);
    breaks[(*count)++] = line;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(KwCaseReader *reader, KwYamlNode entry, KwBreak breaks[], size_t *count) {
  PetscFunctionBegin;
  const int patches = reader->result->geometry->patchCount;
  const size_t before = *count;
  int patch = 1;
  PetscCall(KwYamlOpen(entry, KwKeysOf("mesh.breaks[]")));
  KwYamlCheck(patches == 1 || KwYamlFind(entry, "patch"), entry,
              "the key 'patch' is missing; give a number from 1 to %d, as knotwork check lists them", patches);
  PetscCall(KwCaseGetInt(reader, entry, "patch", 1, patches, &patch));
  for (int d = 0; d < KW_MAX_DIM; d++) {
    KwYamlNode list = KwYamlFind(entry, (const char[]){"uvw"[d], 0});
    if (list) PetscCall(ReadValues(reader, list, (KwBreak){.patch = patch - 1, .direction = d}, breaks, count));
  }
  KwYamlCheck(*count > before, entry, "give coordinates, as in {patch: 1, u: [0.55, 0.57]}");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadBreaks(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwYamlNode section = KwYamlFind(root, "mesh");
  if (!section) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlOpen(section, KwKeysOf("mesh")));
  KwYamlNode list = KwYamlFind(section, "breaks");
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  KwBreak *breaks = NULL;
  size_t count = 0;
  KwFault fault = {0};
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(KwYamlAllocate(reader->document, KW_MAX_CASE_POINTS * sizeof *breaks, &breaks));
  KwYamlForEach (entry, list) PetscCall(ReadEntry(reader, entry, breaks, &count));
  if (count) KwTry(&fault, KwGeometryAddBreaks(reader->result->geometry, count, breaks));
  KwYamlCheckKey(!fault.code, list, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
