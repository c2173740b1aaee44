#include "petsc_options.h"
#include "base/spelling.h"

#include <errno.h>
#include <petscksp.h>
#include <sys/stat.h>
#include <unistd.h>

void CheckOptionFiles(int count, char *words[], KwFault *fault) {
  static char empty[] = "/dev/null";
  for (int i = 1; i + 1 < count; i++) {
    if (strcmp(words[i], "-options_file") != 0 && strcmp(words[i], "-options_file_yaml") != 0) continue;
    struct stat status;
    const bool readable = stat(words[i + 1], &status) == 0 && access(words[i + 1], R_OK) == 0;
    if (readable && !S_ISDIR(status.st_mode)) continue;
    KwFaultNote(fault, KW_ERR_INPUT, "%s %s: cannot open: %s", words[i], words[i + 1],
                strerror(readable ? EISDIR : errno));
    words[i + 1] = empty;
  }
}

static bool EndsWith(const char *text, const char *end) {
  return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static PetscErrorCode CheckListed(PetscFunctionList list, const char *name, const char *value, KwFault *fault) {
  PetscFunctionBegin;
  const char **known = NULL;
  int count = 0;
  bool listed = false;
  KwSuggestion suggestion = {.typed = value};
  PetscCall(PetscFunctionListGet(list, &known, &count));
  for (int i = 0; i < count && known[i]; i++) {
    listed |= strcmp(known[i], value) == 0;
    KwSuggestionOffer(&suggestion, known[i]);
  }
  if (!listed && suggestion.best)
    KwFaultNote(fault, KW_ERR_INPUT, "-%s %s: PETSc has no such type; did you mean '%s'?", name, value,
                suggestion.best);
  else if (!listed)
    KwFaultNote(fault, KW_ERR_INPUT, "-%s %s: PETSc has no such type; -help lists them", name, value);
  PetscCall(PetscFree(known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckName(const char *name, const char *value, KwFault *fault) {
  PetscFunctionBegin;
  PetscBool installed = PETSC_TRUE;
  if (EndsWith(name, "ksp_type")) PetscCall(CheckListed(KSPList, name, value, fault));
  if (EndsWith(name, "pc_type")) PetscCall(CheckListed(PCList, name, value, fault));
  if (EndsWith(name, "pc_factor_mat_ordering_type") && strcmp(value, MATORDERINGEXTERNAL) != 0)
    PetscCall(CheckListed(MatOrderingList, name, value, fault));
  if (EndsWith(name, "pc_factor_mat_solver_type"))
    PetscCall(MatSolverTypeGet(value, MATSEQAIJ, MAT_FACTOR_LU, &installed, NULL, NULL));
  if (!installed)
    KwFaultNote(fault, KW_ERR_INPUT, "-%s %s: this PETSc has no such package; check the spelling, or leave it out",
                name, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the whole matrix. `kind` and `package` are the options, or NULL; the direct solver's own kind is Cholesky. */
static PetscErrorCode CheckFactorisation(int ranks, const char *kind, const char *package, KwFault *fault) {
  PetscFunctionBegin;
  static const struct {
    const char *name;
    MatFactorType type;
  } kinds[] = {
      {PCCHOLESKY, MAT_FACTOR_CHOLESKY}, {PCLU, MAT_FACTOR_LU}, {PCICC, MAT_FACTOR_ICC}, {PCILU, MAT_FACTOR_ILU}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(kinds) && (kind || package); i++) {
    if (strcmp(kind ? kind : PCCHOLESKY, kinds[i].name) != 0) continue;
    PetscErrorCode (*create)(Mat, MatFactorType, Mat *) = NULL;
    PetscCall(MatSolverTypeGet(package, ranks > 1 ? MATMPIAIJ : MATSEQAIJ, kinds[i].type, NULL, NULL, &create));
    if (!create && package)
      KwFaultNote(fault, KW_ERR_INPUT,
                  "-pc_factor_mat_solver_type %s: it has no %s factorisation on %d rank%s; choose another package or "
                  "-pc_type",
                  package, kinds[i].name, ranks, ranks > 1 ? "s" : "");
    else if (!create)
      KwFaultNote(fault, KW_ERR_INPUT, "-pc_type %s: it does not run on %d ranks; use -pc_type bjacobi -sub_pc_type %s",
                  kind, ranks, kind);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It looks at the options that are left, so that it marks none as used. */
PetscErrorCode CheckSolverOptions(MPI_Comm comm) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscInt count = 0;
  char **names = NULL, **values = NULL;
  const char *kind = NULL, *package = NULL;
  PetscCall(MatInitializePackage());
  PetscCall(PCInitializePackage());
  PetscCall(KSPInitializePackage());
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    if (!values[i]) continue;
    PetscCall(CheckName(names[i], values[i], &fault));
    if (strcmp(names[i], "pc_type") == 0) kind = values[i];
    if (strcmp(names[i], "pc_factor_mat_solver_type") == 0) package = values[i];
  }
  PetscCall(CheckFactorisation(KwRankCount(comm), kind, package, &fault));
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
