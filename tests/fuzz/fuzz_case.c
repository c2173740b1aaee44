/* A case or study file. A first line "#KEY=VALUE" is also an override. */
#include "fuzz/fuzz.h"
#include "input/case.h"
#include "input/text_file.h"
#include "study/study_file.h"

/* The linker puts this in the place of KwTextFileReadWith, so that no input opens a file. */
PetscErrorCode ReadSquare(MPI_Comm comm, const char *path, size_t limit, KwBinaryReader *binary,
                          char **text) __asm__("__wrap_KwTextFileReadWith");

PetscErrorCode ReadSquare(MPI_Comm comm PETSC_UNUSED, const char *path PETSC_UNUSED, size_t limit PETSC_UNUSED,
                          KwBinaryReader *binary PETSC_UNUSED, char **text) {
  return PetscStrallocpy("200 1 0 0  2 0  2 2 0 0 1 1  2 2 0 0 1 1  0 0 1 0 0 1 1 1", text);
}

static void CheckTextLoadsAgain(KwCase loaded) {
  KwCase again = NULL;
  char *text = NULL;
  Require(KwTextDecode("text", loaded->text, strlen(loaded->text), 1 << 24, &text));
  Require(KwCaseLoadText(PETSC_COMM_SELF, "elsewhere/case.yaml", text, 0, NULL, &again));
  if (strcmp(again->text, loaded->text) != 0) {
    (void)fprintf(stderr, "%s\nloads again as\n%s", loaded->text, again->text);
    abort();
  }
  Require(KwCaseDestroy(&again));
  Require(PetscFree(text));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *text = NULL, *override = NULL;
  if (!Accepted(KwTextDecode("case.yaml", data, size, 1 << 16, &text))) return 0;
  Require(PetscStrallocpy(text + 1, &override));
  override[strcspn(override, "\n")] = 0;
  KwCase loaded = NULL;
  KwStudyFile study = NULL;
  if (Accepted(KwCaseLoadText(PETSC_COMM_SELF, "case.yaml", text, *text == '#', (const char *[]){override}, &loaded)))
    CheckTextLoadsAgain(loaded);
  else if (strstr(text, "vary"))
    (void)Accepted(KwStudyFileLoadText("study.yaml", text, &study));
  Require(KwStudyFileDestroy(&study));
  Require(KwCaseDestroy(&loaded));
  Require(PetscFree(override));
  Require(PetscFree(text));
  return 0;
}
