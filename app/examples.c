#include "examples.h"

#include "base/spelling.h"

extern const KwEmbeddedFile KwExampleFiles[];

static int FolderLength(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash - path) + 1 : 0;
}

static bool HasLine(const char *text, const char *start) {
  for (const char *found = text; (found = strstr(found, start)); found++)
    if (found == text || found[-1] == '\n') return true;
  return false;
}

/* A study has no geometry. */
static bool IsCase(const KwEmbeddedFile *file) {
  const char *extension = strrchr(file->name, '.');
  return extension && strcmp(extension, ".yaml") == 0 && HasLine(file->text, "geometry:");
}

/* Of cases with one file name, that at the top of config/ keeps the short name, or else the first. */
static bool YieldsName(const KwEmbeddedFile *file) {
  const int folder = FolderLength(file->name);
  for (const KwEmbeddedFile *other = KwExampleFiles; other->name; other++) {
    const int otherFolder = FolderLength(other->name);
    if ((other < file || !otherFolder) && !strcmp(other->name + otherFolder, file->name + folder) && IsCase(other))
      return true;
  }
  return false;
}

bool NextExample(Example *example) {
  const KwEmbeddedFile *file = example->file ? example->file + 1 : KwExampleFiles;
  while (file->name && !IsCase(file)) file++;
  if (!file->name) return false;
  const char *name = file->name + (YieldsName(file) ? 0 : FolderLength(file->name));
  example->file = file;
  snprintf(example->name, sizeof example->name, "%.*s", (int)(strrchr(name, '.') - name), name);
  return true;
}

const KwEmbeddedFile *FindExample(const char *name, KwFault *fault) {
  KwSuggestion suggestion = {.typed = name};
  char advice[NAME_MAX + 32] = "";
  for (Example example = {0}; NextExample(&example);) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s", (int)(strrchr(example.file->name, '.') - example.file->name),
             example.file->name);
    if (KwSameName(name, example.name) || KwSameName(name, path)) return example.file;
    const size_t before = suggestion.best ? suggestion.distance : SIZE_MAX;
    KwSuggestionOffer(&suggestion, example.name);
    if (suggestion.best && suggestion.distance < before)
      snprintf(advice, sizeof advice, " Did you mean '%s'?", example.name);
  }
  KwFaultNote(fault, KW_ERR_INPUT, "knotwork: there is no example '%.200s'.%s 'knotwork init --list' shows them all.",
              name, advice);
  return NULL;
}

static bool ShareFolder(const KwEmbeddedFile *a, const KwEmbeddedFile *b) {
  return FolderLength(a->name) == FolderLength(b->name) && strncmp(a->name, b->name, FolderLength(a->name)) == 0;
}

static void ListFolder(FILE *out, const KwEmbeddedFile *first, int width) {
  if (FolderLength(first->name)) fprintf(out, "\n%.*s:\n", FolderLength(first->name) - 1, first->name);
  for (Example example = {0}; NextExample(&example);) {
    const char *comment = *example.file->text == '#' ? example.file->text + strspn(example.file->text, "# ") : "";
    if (ShareFolder(example.file, first))
      fprintf(out, "  %-*s  %.*s\n", width, example.name, (int)strcspn(comment, "\r\n"), comment);
  }
}

static bool IsFirstOfFolder(const KwEmbeddedFile *file) {
  Example first = {0};
  while (NextExample(&first) && !ShareFolder(first.file, file)) continue;
  return first.file == file;
}

void ListExamples(FILE *out) {
  int width = 0;
  for (Example example = {0}; NextExample(&example);) width = PetscMax(width, (int)strlen(example.name));
  fputs("Examples for 'knotwork init NAME --from EXAMPLE':\n", out);
  for (int inFolder = 0; inFolder < 2; inFolder++)
    for (Example example = {0}; NextExample(&example);)
      if ((FolderLength(example.file->name) > 0) == inFolder && IsFirstOfFolder(example.file))
        ListFolder(out, example.file, width);
}

/* NULL if the path, which starts from the example's folder, leads to none. */
static const KwEmbeddedFile *Resolve(const KwEmbeddedFile *example, const char *path, const char *end) {
  int folder = FolderLength(example->name);
  for (; folder && strncmp(path, "../", 3) == 0; path += 3)
    for (folder--; folder && example->name[folder - 1] != '/';) folder--;
  char whole[PATH_MAX];
  snprintf(whole, sizeof whole, "%.*s%.*s", folder, example->name, (int)(end - path), path);
  for (const KwEmbeddedFile *file = KwExampleFiles; file->name; file++)
    if (strcmp(file->name, whole) == 0) return file;
  return NULL;
}

bool NextReference(const KwEmbeddedFile *example, Reference *reference) {
  static const char key[] = "file:";
  for (const char *at = reference->file ? reference->end : example->text; (at = strstr(at, key));) {
    at += strlen(key);
    at += strspn(at, " \"'");
    const char *end = at + strcspn(at, " \"',}\r\n");
    const KwEmbeddedFile *file = Resolve(example, at, end);
    if (!file) continue;
    *reference = (Reference){at, end - strlen(file->name + FolderLength(file->name)), end, file};
    return true;
  }
  return false;
}
