#include "input/case_eigenvalues.h"
#include "input/text_file.h"

static PetscErrorCode Read(KwCaseReader *reader, const char *text, KwOverrides overrides) {
  PetscFunctionBegin;
  static const char *const ownNames[] = {"let", "quantities", "derived", "unknowns", NULL};
  PetscCall(KwYamlCreate(reader->result->path, text, &reader->document));
  KwYamlNode root = reader->document->root;
  KwYamlCheck(!KwYamlFind(root, "vary") && !KwYamlFind(root, "cases"), root,
              "this is a study, not a case; use knotwork study");
  PetscCall(KwYamlOpen(root, KwKeysOf("")));
  /* `adapt: null` is the empty section, which adapts. */
  if (KwYamlOmits(root, "adapt")) PetscCall(KwYamlAdd(root, "adapt", NULL, NULL));
  for (int i = 0; i < overrides.count; i++)
    PetscCall(KwYamlOverride(reader->document, overrides.assignments[i], ownNames));
  for (int i = 0; i < overrides.variedCount; i++)
    PetscCall(KwYamlOverrideWithItem(reader->document, overrides.varied[i], ownNames));
  PetscCall(KwYamlOpen(root, KwKeysOf("")));
  PetscCall(KwCaseReadLet(reader, root));
  PetscCall(KwCaseReadGeometry(reader, root));
  PetscCall(KwCaseReadBreaks(reader, root));
  PetscCall(KwCaseReadProblem(reader, root));
  PetscCall(KwCaseReadSpace(reader, root));
  PetscCall(KwCaseReadMesh(reader, root));
  PetscCall(KwCaseReadAdapt(reader, root));
  PetscCall(KwCaseReadSolver(reader, root));
  PetscCall(KwCaseCheckEigenvalues(reader, root));
  PetscCall(KwCaseReadQuantities(reader, root));
  PetscCall(KwCaseListEigenvalues(reader, root));
  PetscCall(KwCaseReadOutput(reader, root));
  PetscCall(KwYamlWrite(root, false, &reader->result->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseLoadStored(MPI_Comm comm, const char *path, const char *text, const char *geometryText,
                                KwOverrides overrides, KwCase *loaded) {
  PetscFunctionBegin;
  PetscCall(PetscNew(loaded));
  PetscCall(PetscStrallocpy(path, &(*loaded)->path));
  PetscCall(PetscStrallocpy(geometryText, &(*loaded)->geometryText));
  KwCaseReader reader = {.comm = comm, .result = *loaded};
  const PetscErrorCode code = Read(&reader, text, overrides);
  PetscCall(KwCaseReaderClear(&reader));
  if (code) PetscCall(KwCaseDestroy(loaded));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseLoadText(MPI_Comm comm, const char *path, const char *text, int overrideCount,
                              const char *const overrides[], KwCase *loaded) {
  PetscFunctionBegin;
  KwRequire(path);
  KwRequire(text);
  KwRequire(loaded);
  PetscCheck(overrideCount >= 0, comm, KW_ERR_INPUT, "the number of overrides is %d", overrideCount);
  if (overrideCount) KwRequire(overrides);
  for (int i = 0; i < overrideCount; i++) KwRequire(overrides[i]);
  PetscCall(KwCaseLoadStored(comm, path, text, NULL, (KwOverrides){.count = overrideCount, .assignments = overrides},
                             loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseLoad(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                          KwCase *loaded) {
  PetscFunctionBegin;
  KwRequire(path);
  KwRequire(loaded);
  char *text = NULL;
  *loaded = NULL;
  PetscCall(KwTextFileRead(comm, path, KW_MAX_YAML_BYTES, &text));
  const PetscErrorCode code = KwCaseLoadText(comm, path, text, overrideCount, overrides, loaded);
  PetscCall(PetscFree(text));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseDestroy(KwCase *loaded) {
  PetscFunctionBegin;
  KwRequire(loaded);
  KwCase old = *loaded;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < old->loop.refineCount; i++) {
    KwRefineRule *rule = &old->loop.refine[i];
    PetscCall(PetscFree(rule->name));
    PetscCall(KwFormulaDestroy(&rule->where));
    PetscCall(PetscFree(rule->points));
  }
  PetscCall(PetscFree(old->loop.refine));
  PetscCall(PetscFree(old->loop.outputTimes.items));
  for (int k = 0; k < 2; k++) PetscCall(KwCustomIndicatorDestroy(&old->loop.adapt.custom[k]));
  PetscCall(KwQuantityListDestroy(&old->loop.quantities));
  PetscCall(KwProblemDestroy(&old->loop.problem));
  PetscCall(KwGeometryDestroy(&old->geometry));
  PetscCall(KwOutputOptionsClear(&old->output));
  PetscCall(PetscFree(old->text));
  PetscCall(PetscFree(old->geometryText));
  PetscCall(PetscFree(old->path));
  PetscCall(PetscFree(*loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}
