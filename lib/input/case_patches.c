#include "input/case_patches.h"

#include "base/spelling.h"

static bool IsLetName(KwCaseReader *reader, const char *name) {
  KwYamlNode let = KwYamlFind(reader->document->root, "let");
  return let && KwYamlFind(let, name);
}

/* The number that an item gives, or -1 if it is the name of patches. */
static PetscErrorCode ReadNumber(KwCaseReader *reader, KwYamlNode item, int *number) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  KwSuggestion suggestion = {.typed = item->text};
  bool named = false;
  int64_t value = 0;
  PetscCall(KwYamlExpect(item, KW_YAML_SCALAR, "a patch's number or name"));
  for (int patch = 0; patch < geometry->patchCount && !named; patch++) {
    const char *name = geometry->patches[patch].name;
    named = name && KwSameName(name, item->text);
    if (name) KwSuggestionOffer(&suggestion, name);
  }
  const bool let = IsLetName(reader, item->text);
  KwYamlCheck(!named || !let, item, "'%.60s' names both a patch and an entry of `let`; rename one", item->text);
  KwYamlCheck(named || let || !suggestion.best || strchr("0123456789", *item->text), item,
              "no patch is named '%.60s'; did you mean '%s'?", item->text, suggestion.best);
  if (!named) PetscCall(KwCaseReadInteger(reader, item, 1, geometry->patchCount, &value));
  *number = (int)value - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSelectListedPatches(KwCaseReader *reader, KwYamlNode list, KwYamlNode **by) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  PetscCall(KwYamlMakeList(list, geometry->patchCount + 1));
  KwYamlCheckKey(list->count, list, "the list is empty; give patch numbers from 1 to %d", geometry->patchCount);
  PetscCall(KwYamlAllocate(reader->document, geometry->patchCount * sizeof **by, by));
  KwYamlForEach (item, list) {
    int number = 0;
    PetscCall(ReadNumber(reader, item, &number));
    for (int patch = 0; patch < geometry->patchCount; patch++) {
      const KwPatch *own = &geometry->patches[patch];
      if (number < 0 ? !own->name || !KwSameName(own->name, item->text) : patch != number && own->whole != number)
        continue;
      KwYamlCheck(!(*by)[patch], item, "patch %d is listed twice", patch + 1);
      (*by)[patch] = item;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
