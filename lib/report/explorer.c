#include "report/explorer.h"

#include "output/escape.h"
#include "report/colour.h"
#include "report/page.h"
#include "report/showing.h"

enum { COLOURS = 48 };

static void WriteColours(FILE *out, const char *name, KwColourScale scale) {
  fprintf(out, " data-%s=\"", name);
  for (int k = 0; k < COLOURS; k++) fputs(KwColourToCode(KwBandColour(scale, k, COLOURS)).text, out);
  fputc('"', out);
}

void KwPageExplorer(FILE *out, KwCase input, const KwFilm *film) {
  const KwFieldList *fields = &input->output.list;
  if (film->overflowed)
    fputs(
        "<p class=\"note\">With so many patches or ranks, some steps are too large to be explored in this page.</p>\n",
        out);
  if (!film->frames.count) return;
  fprintf(out, "<section id=\"explorer\" hidden data-dim=\"%d\" data-space-dim=\"%d\" data-timed=\"%d\"",
          input->geometry->dim, input->geometry->spaceDim, input->loop.problem->type == KW_PROBLEM_TRANSIENT);
  WriteColours(out, "level-colours", KW_SCALE_LEVEL);
  WriteColours(out, "value-colours", KW_SCALE_VALUE);
  fputs(" data-shown=\"", out);
  KwWriteMarkupText(out, fields->at[KwShownField(input->loop.problem, fields)].name);
  fputs("\">\n", out);
  fputs(KwWebFile("explorer.html"), out);
  fputs("</section>\n", out);
}

void KwPageExplorerData(FILE *out, const KwFilm *film) {
  fputc('\n', out);
  for (size_t k = 0; k < film->frames.count; k++) fputs(film->frames.items[k].line, out);
  if (film->frames.count) KwPageScripts(out);
}
