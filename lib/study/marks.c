#include "study/marks.h"

#include "base/hash.h"
#include "base/number.h"
#include "input/yaml/value.h"
#include "study/study_file.h"

#include <ctype.h>

uint64_t KwMarkOfText(const char *text) {
  uint64_t mark = 1;
  for (; *text; text++) mark = KwMix(mark + (unsigned char)*text);
  return mark;
}

static bool IsLetter(char c) {
  return isalpha((unsigned char)c) || c == '_';
}

/* It errs towards yes, which only keeps runs apart. */
static bool Mentions(const char *formula, const char *name) {
  for (const char *at = *name ? strstr(formula, name) : NULL; at; at = strstr(at + 1, name))
    if ((at == formula || !IsLetter(at[-1])) && !IsLetter(at[strlen(name)])) return true;
  return false;
}

typedef struct {
  KwYamlNode let;
  bool *counted; /* of its entries */
} Names;

/* A sum over the scalars, each mixed with its path, so that the order of keys does not matter. */
static uint64_t Mark(Names *names, KwYamlNode node, uint64_t path) { // NOLINT(misc-no-recursion)
  if (!node) return 0;
  path = KwMix(path + (node->key ? KwMarkOfText(node->key) : (uint64_t)node->index + 1));
  uint64_t mark = node->kind == KW_YAML_SCALAR ? KwMix(path + KwMarkOfText(node->text)) : 0;
  KwYamlForEach (child, node) mark += Mark(names, child, path);
  if (!names->let || !*node->text || KwNumberParse(node->text, &(double){0})) return mark;
  KwYamlForEach (entry, names->let) {
    if (names->counted[entry->index] || !Mentions(node->text, entry->key)) continue;
    names->counted[entry->index] = true;
    mark += Mark(names, entry, 0);
  }
  return mark;
}

static uint64_t MarkEstimator(Names *names, KwYamlNode root) {
  static const char *const keys[] = {"estimator", "robust", "size", "goal"};
  KwYamlNode adapt = KwYamlFind(root, "adapt");
  uint64_t mark = KwYamlFind(adapt, "goal") ? Mark(names, KwYamlFind(root, "quantities"), 0) : 0;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(keys); k++) mark += Mark(names, KwYamlFind(adapt, keys[k]), 0);
  return mark;
}

PetscErrorCode KwMarkProblemAndEstimator(KwCase input, uint64_t *problem, uint64_t *estimator) {
  PetscFunctionBegin;
  /* These choose a method too. The text of a geometry file counts in place of its path. */
  static const char *const removals[] = {"problem.method=null",         "problem.local=null",
                                         "problem.stabilisation=null",  "problem.time.step=null",
                                         "problem.time.tolerance=null", "geometry.file=null"};
  KwYamlDocument document = NULL;
  PetscCall(KwYamlCreate(input->path, input->text, &document));
  KwYamlNode root = document->root;
  Names names = {.let = KwYamlFind(root, "let")};
  const int nameCount = names.let ? names.let->count : 0;
  PetscCall(PetscCalloc1(nameCount + 1, &names.counted));
  *estimator = MarkEstimator(&names, root);

  PetscCall(PetscArrayzero(names.counted, nameCount));
  KwYamlRemove(names.let);
  for (int k = 0; KwMethodSections[k]; k++) KwYamlRemove(KwYamlFind(root, KwMethodSections[k]));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(removals); k++)
    PetscCall(KwYamlOverride(document, removals[k], (const char *[]){NULL}));
  *problem = Mark(&names, root, 0) + KwMarkOfText(input->geometryText ? input->geometryText : "");
  PetscCall(PetscFree(names.counted));
  PetscCall(KwYamlDestroy(&document));
  PetscFunctionReturn(PETSC_SUCCESS);
}
