#include "report/table.h"

#include "output/directory.h"
#include "output/escape.h"
#include "output/history.h"
#include "report/page.h"

static PetscErrorCode Keep(KwTable *table, const char **text) {
  PetscFunctionBegin;
  char *copy = NULL;
  if (!*text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(*text, &copy));
  KwArrayAppend(&table->copies, copy);
  *text = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTableAdd(KwTable *table, KwTableCell cell) {
  PetscFunctionBegin;
  PetscCall(Keep(table, &cell.text));
  PetscCall(Keep(table, &cell.link));
  KwArrayAppend(&table->cells, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwTableEndRow(KwTable *table) {
  if (!table->columnCount) table->columnCount = table->cells.count;
  KwAssert(table->cells.count % table->columnCount == 0);
}

PetscErrorCode KwTableDestroy(KwTable *table) {
  PetscFunctionBegin;
  for (size_t k = 0; k < table->copies.count; k++) PetscCall(PetscFree(table->copies.items[k]));
  PetscCall(PetscFree(table->copies.items));
  PetscCall(PetscFree(table->cells.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The headings are row -1. */
static KwTableCell CellAt(const KwTable *table, long row, size_t column) {
  KwTableCell cell = table->cells.items[PetscMax(row, 0) * table->columnCount + column];
  if (row < 0) cell.text = cell.heading, cell.link = NULL;
  return cell;
}

static long RowCount(const KwTable *table) {
  return (long)(table->cells.count / table->columnCount);
}

static KwTableEntry NumberOf(const KwTableCell *cell) {
  return KwTableNumber(cell->conversion, cell->digits, cell->number);
}

PetscErrorCode KwTableWritePlain(FILE *out, const KwTable *table) {
  PetscFunctionBegin;
  int *widths = NULL;
  PetscCall(PetscCalloc1(table->columnCount, &widths));
  for (long row = -1; row < RowCount(table); row++)
    for (size_t column = 0; column < table->columnCount; column++) {
      const KwTableCell cell = CellAt(table, row, column);
      widths[column] = PetscMax(widths[column], (int)(cell.text ? strlen(cell.text) : strlen(NumberOf(&cell).text)));
    }
  fprintf(out, "%s:\n\n", table->title);
  for (long row = -1; row < RowCount(table); row++) {
    const char *gap = "";
    for (size_t column = 0; column < table->columnCount; column++) {
      const KwTableCell cell = CellAt(table, row, column);
      const KwTableEntry number = NumberOf(&cell);
      if (!(cell.shownIn & KW_IN_TERMINAL)) continue;
      fprintf(out, "%s%*s", gap, cell.conversion ? widths[column] : -widths[column],
              cell.text ? cell.text : number.text);
      gap = "  ";
    }
    fputc('\n', out);
  }
  PetscCall(PetscFree(widths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What stands round the cells of a row in a document. */
typedef struct {
  const char *start, *between, *end;
  void (*writeCell)(FILE *out, const KwTableCell *cell, bool heading);
} RowSyntax;

static void WriteRow(FILE *out, const RowSyntax *syntax, const KwTable *table, long row) {
  const char *gap = syntax->start;
  for (size_t column = 0; column < table->columnCount; column++) {
    const KwTableCell cell = CellAt(table, row, column);
    if (!(cell.shownIn & KW_IN_DOCUMENTS)) continue;
    fputs(gap, out);
    syntax->writeCell(out, &cell, row < 0);
    gap = syntax->between;
  }
  fputs(syntax->end, out);
}

static void WriteHtmlCell(FILE *out, const KwTableCell *cell, bool heading) {
  const KwTableEntry number = NumberOf(cell);
  fprintf(out, "<t%c%s>", heading ? 'h' : 'd', cell->conversion ? "" : " class=\"left\"");
  if (cell->link) fputs("<a href=\"", out), KwWriteMarkupText(out, cell->link), fputs("\">", out);
  KwWriteMarkupText(out, cell->text ? cell->text : number.text);
  fprintf(out, "%s</t%c>", cell->link ? "</a>" : "", heading ? 'h' : 'd');
}

void KwTableWriteHtml(FILE *out, const KwTable *table) {
  KwPageElement(out, "h2", table->title);
  fputs("\n<div class=\"table\"><table>\n", out);
  for (long row = -1; row < RowCount(table); row++)
    WriteRow(out, &(RowSyntax){"<tr>", "", "</tr>\n", WriteHtmlCell}, table, row);
  fputs("</table></div>\n", out);
}

static void WriteMarkdownCell(FILE *out, const KwTableCell *cell, bool heading PETSC_UNUSED) {
  const KwTableEntry number = NumberOf(cell);
  KwWriteMarkdownText(out, cell->text ? cell->text : number.text);
}

static void WriteMarkdownRule(FILE *out, const KwTableCell *cell, bool heading PETSC_UNUSED) {
  fputs(cell->conversion ? "--:" : "---", out);
}

static void WriteMarkdown(FILE *out, const KwTable *table) {
  KwWriteMarkdownText(out, table->title);
  fputs(":\n\n", out);
  for (long row = -1; row < RowCount(table); row++) {
    WriteRow(out, &(RowSyntax){"| ", " | ", " |\n", WriteMarkdownCell}, table, row);
    if (row < 0) WriteRow(out, &(RowSyntax){"|", "|", "|\n", WriteMarkdownRule}, table, row);
  }
}

static void WriteLatexCell(FILE *out, const KwTableCell *cell, bool heading PETSC_UNUSED) {
  const KwTableEntry number = NumberOf(cell);
  const char *exponent = strchr(number.text, 'e');
  if (cell->text)
    KwWriteLatexText(out, cell->text);
  else if (!isfinite(cell->number))
    fputs("--", out);
  else if (exponent)
    fprintf(out, "$%.*s \\cdot 10^{%ld}$", (int)(exponent - number.text), number.text, strtol(exponent + 1, NULL, 10));
  else
    fprintf(out, "$%s$", number.text);
}

static void WriteLatexAlignment(FILE *out, const KwTableCell *cell, bool heading PETSC_UNUSED) {
  fputc(cell->conversion ? 'r' : 'l', out);
}

/* It needs no package. The title is a comment, for the caption that the user writes. */
static void WriteLatex(FILE *out, const KwTable *table) {
  fputs("% ", out);
  KwWriteLatexText(out, table->title);
  WriteRow(out, &(RowSyntax){"\n\\begin{tabular}{", "", "}\n\\hline\n", WriteLatexAlignment}, table, -1);
  for (long row = -1; row < RowCount(table); row++)
    WriteRow(out, &(RowSyntax){"", " & ", row < 0 ? " \\\\\n\\hline\n" : " \\\\\n", WriteLatexCell}, table, row);
  fputs("\\hline\n\\end{tabular}\n", out);
}

static void WriteCsvRow(FILE *out, const KwTable *table, long row) {
  const char *gap = "";
  for (size_t column = 0; column < table->columnCount; column++) {
    const KwTableCell cell = CellAt(table, row, column);
    if (!(cell.shownIn & KW_IN_CSV)) continue;
    fputs(gap, out);
    if (row < 0 || !cell.conversion)
      KwWriteCsvField(out, row < 0 ? cell.name : cell.text);
    else if (isfinite(cell.number))
      fprintf(out, "%.12g", cell.number);
    gap = ",";
  }
  fputc('\n', out);
}

typedef struct {
  int count;
  const KwTable *tables;
  void (*writeDocument)(FILE *out, const KwTable *table);
} File;

static PetscErrorCode WriteCsvFile(FILE *out, const void *context) {
  const File *file = context;
  for (int k = 0; k < file->count; k++)
    for (long row = k ? 0 : -1; row < RowCount(&file->tables[k]); row++) WriteCsvRow(out, &file->tables[k], row);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteDocumentFile(FILE *out, const void *context) {
  const File *file = context;
  for (int k = 0; k < file->count; k++) {
    if (k) fputc('\n', out);
    file->writeDocument(out, &file->tables[k]);
  }
  return PETSC_SUCCESS;
}

static KwPath TablePath(const char *directory, const char *name, const char *extension) {
  char file[64];
  snprintf(file, sizeof file, KW_FILE_TABLE, name, extension);
  return KwPathJoin(directory, file);
}

PetscErrorCode KwTablesWrite(MPI_Comm comm, const char *directory, const char *name, int count,
                             const KwTable tables[]) {
  PetscFunctionBegin;
  const File markdown = {count, tables, WriteMarkdown}, latex = {count, tables, WriteLatex};
  PetscCall(KwFileReplace(comm, TablePath(directory, name, "csv").text, WriteCsvFile, &(File){count, tables, NULL}));
  PetscCall(KwFileReplace(comm, TablePath(directory, name, "md").text, WriteDocumentFile, &markdown));
  PetscCall(KwFileReplace(comm, TablePath(directory, name, "tex").text, WriteDocumentFile, &latex));
  PetscFunctionReturn(PETSC_SUCCESS);
}
