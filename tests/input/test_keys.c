/* The table of keys, against the readers and the reference page. */
#include "input/case.h"
#include "input/keys.h"
#include "input/text_file.h"
#include "input/yaml/value.h"
#include "support/harness.h"

/* Each key applies to one of these, and each default is filled into one. */
static const char *const cases[] = {
    "geometry: square\nproblem: {boundary: {robin: 1}}\nmesh: {refine: {where: x < 0.5}}",
    "geometry: square\nproblem: {type: heat, time: {end: 1, step: 1}}",
    "geometry: square\nproblem: {type: approximation, exact: x}\nspace: {type: lr}",
    "geometry: square\nproblem: {type: approximation, exact: x, method: bezier}",
    "geometry: square\nproblem: {convection: [1, 0]}\noutput: {lines: {from: [0, 0], to: [1, 1]}}",
    "geometry: square\nproblem: {type: form, form: u * test(u), exact: x}",
    "geometry: square\nproblem: {type: elasticity, young: 1, poisson: 0, boundary: {support: clamped}}",
    "geometry: {patches: {degree: 1, knots: [[0, 0, 1, 1]], points: [0, 1]}}",
};
enum { CASE_COUNT = PETSC_STATIC_ARRAY_LENGTH(cases), LENGTH = 1000 };

/* Whether some case, with the key set to this value, is refused by a message that offers just these names. */
static bool Offers(const char *path, const char *value, const char *const names[]) {
  char assignment[LENGTH], offer[LENGTH] = "se "; /* of "use" or "Use" */
  (void)snprintf(assignment, sizeof assignment, "%s=%s", path, value);
  for (int i = 0; names[i]; i++) {
    if (i) assert_ok(PetscStrlcat(offer, names[i + 1] ? ", " : " or ", sizeof offer));
    assert_ok(PetscStrlcat(offer, names[i], sizeof offer));
  }
  for (int k = 0; k < CASE_COUNT; k++) {
    KwFault fault = {0};
    KwCase loaded = NULL;
    assert_ok(PetscPushErrorHandler(KwCaptureError, &fault));
    (void)KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", cases[k], 1, (const char *[]){assignment}, &loaded);
    assert_ok(PetscPopErrorHandler());
    assert_ok(KwCaseDestroy(&loaded));
    const char *found = strstr(fault.message, offer);
    if (found && strlen(found) == strlen(offer)) return true;
  }
  return false;
}

TEST(the_readers_take_the_keys_and_choices_of_the_table) {
  for (const KwKey *key = KwKeyTable(); key->path; key++) {
    char map[LENGTH];
    (void)snprintf(map, sizeof map, "%s%s", key->path, key->list ? "[]" : "");
    assert_ptr_equal(KwKeyFind(key->path), key);
    if (strstr(key->path, "[]")) continue; /* --set needs the entry to be there */
    if (key->kind == KW_KEY_MAP && !Offers(key->path, "{nonsense: 1}", KwKeysOf(map)))
      fail_msg("the reader of %s takes other keys", key->path);
    if (key->kind == KW_KEY_CHOICE && !Offers(key->path, "nonsense", KwChoicesOf(key->path)))
      fail_msg("the reader of %s takes other choices", key->path);
  }
}

/* Of a list, it takes the first entry. */
static KwYamlNode Follow(KwYamlNode node, const char *path) {
  while (node && *path) {
    char name[LENGTH];
    const size_t length = strcspn(path, ".[");
    (void)snprintf(name, sizeof name, "%.*s", (int)length, path);
    node = KwYamlFind(node, name);
    if (node && path[length] == '[' && node->kind == KW_YAML_LIST) node = node->first;
    path += length + strspn(path + length, ".[]");
  }
  return node;
}

static bool FillsIn(const char *text, const KwKey *key) {
  KwCase loaded = NULL;
  KwYamlDocument given = NULL, filled = NULL;
  double value = 0, wanted = 0;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, 0, NULL, &loaded));
  assert_ok(KwYamlCreate("given", text, &given));
  assert_ok(KwYamlCreate("filled", loaded->text, &filled));
  KwYamlNode node = Follow(given->root, key->path) ? NULL : Follow(filled->root, key->path);
  const bool same =
      node && (KwNumberParse(key->standard, &wanted) ? KwNumberParse(node->text, &value) && value == wanted
                                                     : strcmp(node->text, key->standard) == 0);
  assert_ok(KwYamlDestroy(&given));
  assert_ok(KwYamlDestroy(&filled));
  assert_ok(KwCaseDestroy(&loaded));
  return same;
}

TEST(the_readers_fill_in_the_defaults_of_the_table) {
  for (const KwKey *key = KwKeyTable(); key->path; key++) {
    bool seen = !key->standard;
    for (int k = 0; k < CASE_COUNT && !seen; k++) seen = FillsIn(cases[k], key);
    if (!seen) fail_msg("%s is never filled in as %s", key->path, key->standard);
  }
}

static void CheckRowHas(const char *row, const KwKey *key, const char *word) {
  char quoted[LENGTH];
  (void)snprintf(quoted, sizeof quoted, "`%s`", word);
  if (!strstr(row, quoted)) fail_msg("the row of %s in the manual lacks %s", key->path, quoted);
}

/* The first cell names keys, as `key` or `key: value`. */
static void CheckRow(const char *row, const char *map, bool documented[]) {
  const char *end = strchr(row + 1, '|');
  for (const char *open = strchr(row, '`'); open && open < end; open = strchr(strchr(open + 1, '`') + 1, '`')) {
    char path[2 * LENGTH];
    (void)snprintf(path, sizeof path, "%s%s%.*s", map, *map ? "." : "", (int)strcspn(open + 1, ":`"), open + 1);
    const KwKey *key = KwKeyFind(path);
    if (!key) {
      fail_msg("the manual has %s, and the table does not", path);
      return;
    }
    documented[key - KwKeyTable()] = true;
    if (key->standard) CheckRowHas(end, key, key->standard);
    for (int i = 0; key->kind != KW_KEY_FORMULA && key->choices && key->choices[i]; i++)
      CheckRowHas(end, key, key->choices[i]);
  }
}

/* A table of keys is headed "Key", for whole paths, or "Key of `MAP`". */
static void CheckPage(const char *path, bool documented[]) {
  char *page = NULL, map[LENGTH] = "";
  bool inTable = false;
  assert_ok(KwTextFileRead(PETSC_COMM_WORLD, path, 1 << 20, &page));
  for (char *line = page, *end = NULL; (end = strchr(line, '\n')); line = end + 1) {
    *end = 0;
    inTable = inTable && *line == '|';
    if (inTable) CheckRow(line, map, documented);
    if (strncmp(line, "| Key ", 6) != 0) continue;
    inTable = true;
    if (sscanf(line, "| Key of `%200[^`]", map) != 1) *map = 0;
  }
  assert_ok(PetscFree(page));
}

TEST(the_reference_page_has_the_keys_of_the_table_and_no_others) {
  bool documented[LENGTH] = {0};
  CheckPage(KW_TEST_DIR "/../docs/case-file.md", documented);
  CheckPage(KW_TEST_DIR "/../docs/geometry.md", documented);
  CheckPage(KW_TEST_DIR "/../docs/shapes.md", documented);
  for (const KwKey *key = KwKeyTable(); key->path; key++)
    if (!documented[key - KwKeyTable()]) fail_msg("the manual lacks %s", key->path);
}

TEST_MAIN(cmocka_unit_test(the_readers_take_the_keys_and_choices_of_the_table),
          cmocka_unit_test(the_readers_fill_in_the_defaults_of_the_table),
          cmocka_unit_test(the_reference_page_has_the_keys_of_the_table_and_no_others))
