#include "report/page.h"
#include "output/escape.h"
#include "report/plot.h"

#include <unistd.h>

static const char style[] =
    "body{font:15px/1.5 system-ui,Helvetica,Arial,sans-serif;color:#1f2933;background:#f5f7fa;margin:0}\n"
    "main{max-width:1140px;margin:0 auto;padding:24px 16px}\n"
    "h1{font-size:28px;margin:0;overflow-wrap:anywhere}h1 small{font-size:16px;font-weight:400;color:#616e7c}\n"
    "h2{font-size:19px;margin:32px 0 10px}p{margin:8px 0;overflow-wrap:anywhere}\n"
    "footer,.note{color:#616e7c;font-size:13px}footer{margin-top:32px}\n"
    ".facts{display:flex;flex-wrap:wrap;gap:12px;margin:16px 0}\n"
    ".facts div,figure,pre,.table{background:#fff;border:1px solid #d9dee4;border-radius:6px}\n"
    ".facts div{flex:1;padding:10px 16px;color:#616e7c;font-size:13px;white-space:nowrap}\n"
    ".facts b{display:block;font-size:22px;color:#1f2933}\n"
    ".plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:12px;margin:12px 0}\n"
    "figure{margin:0;overflow:hidden;break-inside:avoid}svg{display:block;width:100%;height:auto}\n"
    ".table,pre{overflow-x:auto}pre{padding:12px 16px;font-size:13px;margin:0}\n"
    "table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:4px 12px;text-align:right;white-space:nowrap}th{border-bottom:1px solid #d9dee4;padding:8px 12px}\n"
    ".left{text-align:left}tr:nth-child(even){background:#f8fafc}a{color:#1b6ca8}\n"
    ".failure,.warning{padding:10px 14px;border-left:4px solid #c22f2f;background:#fdecec}\n"
    ".warning{border-color:#d4a514;background:#fdf6df}\n";

void KwPageElement(FILE *out, const char *tag, const char *text) {
  fprintf(out, "<%s>", tag);
  KwWriteMarkupText(out, text);
  fprintf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void KwPageBegin(FILE *out, const char *kind, const char *path) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
        "style-src 'unsafe-inline'\">\n",
        out);
  KwPageElement(out, "title", name);
  fprintf(out, "\n<style>\n%s</style>\n</head>\n<body>\n<main>\n<h1>", style);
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
