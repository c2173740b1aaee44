#include "report/page.h"
#include "base/embedded.h"
#include "output/escape.h"
#include "report/plot.h"
#include "report/png.h"

#include <unistd.h>

extern const KwEmbeddedFile KwWebFiles[];

const char *KwWebFile(const char *name) {
  const KwEmbeddedFile *file = KwWebFiles;
  while (file->name && strcmp(file->name, name) != 0) file++;
  KwAssert(file->name);
  return file->text;
}

static bool IsScript(const KwEmbeddedFile *file) {
  return strcmp(strrchr(file->name, '.'), ".js") == 0;
}

void KwPageScripts(FILE *out) {
  for (const KwEmbeddedFile *file = KwWebFiles; file->name; file++)
    if (IsScript(file)) fprintf(out, "<script>%s</script>\n", file->text);
}

/* The browser fetches nothing, and runs no script but ours, which it knows by their digests. */
static void WritePolicy(FILE *out) {
  fputs("<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
        "style-src 'unsafe-inline'; script-src",
        out);
  for (const KwEmbeddedFile *file = KwWebFiles; file->name; file++) {
    if (!IsScript(file)) continue;
    fputs(" 'sha256-", out);
    KwWriteBase64(out, file->sha256, sizeof file->sha256);
    fputc('\'', out);
  }
  fputs("\">\n", out);
}

void KwPageElement(FILE *out, const char *tag, const char *text) {
  fprintf(out, "<%s>", tag);
  KwWriteMarkupText(out, text);
  fprintf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void KwPageBegin(FILE *out, const char *kind, const char *path) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
        out);
  WritePolicy(out);
  KwPageElement(out, "title", name);
  fprintf(out, "\n<style>\n%s</style>\n</head>\n<body>\n<main>\n<h1>", KwWebFile("page.css"));
  KwWriteMarkupText(out, name);
  fprintf(out, " <small>Knotwork %s</small></h1>\n", kind);
}

void KwPageEnd(FILE *out, int ranks) {
  fprintf(out,
          "<footer>Knotwork " KW_VERSION " on %d rank%s. Each plot is also an SVG file beside this page.</footer>\n"
          "</main>\n</body>\n</html>\n",
          ranks, ranks > 1 ? "s" : "");
}

void KwPageFact(FILE *out, const char *name, const char *value) {
  fputs("<div>", out);
  KwPageElement(out, "b", value);
  KwWriteMarkupText(out, name);
  fputs("</div>\n", out);
}

void KwPagePlots(FILE *out, const char *directory, int count, const char *const names[]) {
  fputs("<div class=\"plots\">\n", out);
  for (int i = 0; i < count; i++) {
    FILE *plot = fopen(KwPlotPath(directory, names[i]).text, "r");
    if (!plot) continue;
    char buffer[BUFSIZ];
    fputs("<figure>", out);
    for (size_t size; (size = fread(buffer, 1, sizeof buffer, plot)) > 0;) fwrite(buffer, 1, size, out);
    fputs("</figure>\n", out);
    fclose(plot);
  }
  fputs("</div>\n", out);
}

void KwPagePictures(FILE *out, const char *directory, const char *heading) {
  static const char *const names[] = {"mesh", "solution", "mesh-cut", "solution-cut"};
  if (access(KwPlotPath(directory, names[0]).text, R_OK) != 0) return;
  KwPageElement(out, "h2", heading);
  KwPagePlots(out, directory, PETSC_STATIC_ARRAY_LENGTH(names), names);
}
