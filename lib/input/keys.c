#include "equations/equations.h"
#include "input/key_rows.h"

enum { MOST_ROWS = 512, MOST_EQUATIONS = 32 };

/* Documents keep the strings and lists, so all is made once, in storage that stays. */
static struct {
  int count;
  KwKey rows[MOST_ROWS];
  char paths[MOST_ROWS][64], standards[MOST_ROWS][32];
  const char *types[MOST_EQUATIONS];
} table;

static KwKey *FindRow(const char *path) {
  for (int k = 0; k < table.count; k++)
    if (strcmp(table.rows[k].path, path) == 0) return &table.rows[k];
  return NULL;
}

static void AddRow(KwKey row) {
  if (table.count + 1 == MOST_ROWS) SETERRABORT(PETSC_COMM_SELF, PETSC_ERR_PLIB, "the table of keys is full");
  table.rows[table.count++] = row;
}

static void AddEquationKeys(const char *pattern) {
  const int length = (int)strlen(pattern) - 1;
  for (const KwEquationType *const *type = KwEquationTypes; *type; type++)
    for (const KwEquationKey *key = (*type)->keys; key->name; key++) {
      char *path = table.paths[table.count], *standard = table.standards[table.count];
      const bool hasStandard = !key->optional && !key->required && !key->load && !strchr(pattern, '[');
      (void)snprintf(path, sizeof *table.paths, "%.*s%s", length, pattern, key->name);
      (void)snprintf(standard, sizeof *table.standards, "%g", key->fallback);
      if (!FindRow(path))
        AddRow((KwKey){path, KW_KEY_FORMULA, key->meaning, .standard = hasStandard ? standard : NULL});
    }
}

const KwKey *KwKeyTable(void) {
  if (table.count) return table.rows;
  for (const KwKey *row = KwKeyRows; row->path; row++)
    if (strchr(row->path, '*'))
      AddEquationKeys(row->path);
    else if (row->rows)
      for (const KwKey *inner = row->rows; inner->path; inner++) AddRow(*inner);
    else
      AddRow(*row);
  for (int k = 0; KwEquationTypes[k] && k + 1 < MOST_EQUATIONS; k++) table.types[k] = KwEquationTypes[k]->name;
  FindRow("problem.type")->choices = table.types;
  return table.rows;
}

const KwKey *KwKeyFind(const char *path) {
  (void)KwKeyTable();
  return FindRow(path);
}

/* The last part of the key's path if the rest is `map`, else NULL. */
static const char *NameWithin(const KwKey *key, const char *map) {
  const char *dot = strrchr(key->path, '.');
  const size_t length = dot ? (size_t)(dot - key->path) : 0;
  if (strlen(map) != length || strncmp(key->path, map, length) != 0) return NULL;
  return dot ? dot + 1 : key->path;
}

/* A map is known by its first key. */
const char *const *KwKeysOf(const char *map) {
  static const char *names[2 * MOST_ROWS];
  static const char *const *lists[MOST_ROWS];
  static size_t used;
  const KwKey *first = KwKeyTable();
  while (first->path && !NameWithin(first, map)) first++;
  if (!first->path) SETERRABORT(PETSC_COMM_SELF, PETSC_ERR_PLIB, "the table of keys has no map '%s'", map);
  if (lists[first - table.rows]) return lists[first - table.rows];
  lists[first - table.rows] = names + used;
  for (const KwKey *key = first; key->path; key++)
    if (NameWithin(key, map)) names[used++] = NameWithin(key, map);
  names[used++] = NULL;
  return lists[first - table.rows];
}

const char *const *KwChoicesOf(const char *path) {
  const KwKey *key = KwKeyFind(path);
  if (!key || !key->choices) SETERRABORT(PETSC_COMM_SELF, PETSC_ERR_PLIB, "the table has no choices for '%s'", path);
  return key->choices;
}
