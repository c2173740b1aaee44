#include "report/field_report.h"

#include "base/number.h"
#include "output/directory.h"
#include "output/probes.h"
#include "report/field_plots.h"
#include "report/page.h"

void KwPageFieldPictures(FILE *out, const char *directory, KwCase input) {
  const KwFieldList *fields = &input->output.list;
  KwPlotName names[2 * KW_MAX_NAMED_FIELDS];
  const char *list[2 * KW_MAX_NAMED_FIELDS] = {KW_DEFORMED_PICTURE};
  const int count = 2 * (fields->count - 1);
  for (int k = 0; k < count; k++) {
    names[k] = KwNamePicture(fields, 1 + k / 2, k % 2);
    list[1 + k] = names[k].text;
  }
  KwPagePlots(out, directory, 1 + count, list);
}

/* Where the values are more than the probes, each probe gets a column, so that the table fits the page. */
static void WriteProbesAsColumns(FILE *out, KwCase input, const double rows[]) {
  const KwFieldList *fields = &input->output.list;
  fputs("<div class=\"table\"><table>\n<tr><th></th>", out);
  for (int i = 0; i < input->output.probeCount; i++)
    fprintf(out, "<th>(%s)</th>", KwNamePoint(input->geometry, input->output.probes[i], ", ").text);
  fputs("</tr>\n", out);
  for (int f = 0; f < fields->count; f++)
    for (int entry = 0; entry < KwEntryCount(fields->at[f].shape); entry++) {
      const double *value = rows + fields->column[f] + entry;
      fputs("<tr>", out);
      KwPageElement(out, "td class=\"left\"", KwNameEntry(&fields->at[f], entry).text);
      for (int i = 0; i < input->output.probeCount; i++)
        KwPageElement(out, "td", KwFormatValue(KW_SCALAR, value + (size_t)i * fields->width, false).text);
      fputs("</tr>\n", out);
    }
  fputs("</table></div>\n", out);
}

static void WriteProbesAsRows(FILE *out, KwCase input, const double rows[]) {
  const KwFieldList *fields = &input->output.list;
  fputs("<div class=\"table\"><table>\n<tr>", out);
  for (int d = 0; d < input->geometry->spaceDim; d++) fprintf(out, "<th>%c</th>", "xyz"[d]);
  for (const KwNamedField *field = fields->at; field < fields->at + fields->count; field++)
    for (int entry = 0; entry < KwEntryCount(field->shape); entry++)
      KwPageElement(out, "th", KwNameEntry(field, entry).text);
  fputs("</tr>\n", out);
  for (int i = 0; i < input->output.probeCount; i++) {
    char text[KW_NUMBER_LENGTH];
    fputs("<tr>", out);
    for (int d = 0; d < input->geometry->spaceDim; d++)
      KwPageElement(out, "td", KwNumberFormat(input->output.probes[i][d], text));
    for (int column = 0; column < fields->width; column++)
      KwPageElement(out, "td", KwFormatValue(KW_SCALAR, rows + (size_t)i * fields->width + column, false).text);
    fputs("</tr>\n", out);
  }
  fputs("</table></div>\n", out);
}

static void WritePlots(FILE *out, const char *directory, const KwFieldList *fields, int line) {
  KwPlotName names[KW_MAX_NAMED_FIELDS];
  const char *list[KW_MAX_NAMED_FIELDS];
  for (int f = 0; f < fields->count; f++) {
    names[f] = KwNameFieldPlot(fields, line, f);
    list[f] = names[f].text;
  }
  KwPagePlots(out, directory, fields->count, list);
}

static void WriteLine(FILE *out, const char *directory, KwCase input, int k) {
  const KwLine *line = &input->output.lines[k];
  fprintf(out, "<h2>Line %d</h2>\n", k + 1);
  WritePlots(out, directory, &input->output.list, k);
  fprintf(out, "<p class=\"note\">The values are in " KW_FILE_LINE ".", k + 1);
  if (line->outside) fprintf(out, " Of its %d points, %d lie outside the domain.", line->count, line->outside);
  fputs("</p>\n", out);
}

void KwPageFieldValues(FILE *out, const char *directory, KwCase input, const KwRunResult *result) {
  const bool series = input->output.probeCount && result->history.traits.timed && result->history.steps.count;
  if (result->probes || series) fputs("<h2>Probes</h2>\n", out);
  const bool wide = input->output.list.width > PetscMax(input->output.probeCount, 4);
  if (result->probes) (wide ? WriteProbesAsColumns : WriteProbesAsRows)(out, input, result->probes);
  if (series) {
    WritePlots(out, directory, &input->output.list, -1);
    fputs("<p class=\"note\">" KW_FILE_PROBES " has all probes at every step.</p>\n", out);
  }
  for (int k = 0; k < input->output.lineCount && (result->stop || result->history.traits.timed); k++)
    WriteLine(out, directory, input, k);
}
