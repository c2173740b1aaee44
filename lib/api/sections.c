#include "api/sections.h"
#include "input/case_reader.h"

static PetscErrorCode Read(KwSections which, KwCaseReader *reader, const char *text) {
  PetscFunctionBegin;
  static const char *const keys[][4] = {
      [KW_SECTIONS_PROBLEM] = {"let", "problem"}, [KW_SECTIONS_SPACE] = {"let", "space", "mesh"}};
  PetscCall(KwYamlCreate("text", *text ? text : "let:", &reader->document));
  KwYamlNode root = reader->document->root;
  PetscCall(KwYamlOpen(root, keys[which]));
  PetscCall(KwCaseReadLet(reader, root));
  PetscCall(KwCaseReadProblem(reader, root));
  if (which == KW_SECTIONS_PROBLEM) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseReadSpace(reader, root));
  PetscCall(KwCaseReadMesh(reader, root));
  KwYamlNode breaks = KwYamlFind(KwYamlFind(root, "mesh"), "breaks");
  KwYamlCheckKey(!breaks, breaks, "would change a geometry that others may use; load a whole case with KwCaseLoadText");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSectionsRead(KwSections which, KwGeometry geometry, const char *text, KwCase *part) {
  PetscFunctionBegin;
  PetscCall(PetscNew(part));
  (*part)->geometry = geometry;
  KwCaseReader reader = {.comm = PETSC_COMM_SELF, .result = *part};
  const PetscErrorCode code = Read(which, &reader, text);
  PetscCall(KwCaseReaderClear(&reader));
  if (code) PetscCall(KwSectionsDestroy(part));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSectionsDestroy(KwCase *part) {
  (*part)->geometry = NULL;
  return KwCaseDestroy(part);
}
