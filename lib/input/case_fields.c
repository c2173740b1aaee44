/* What is written of the solution: output.derived, output.probes and output.lines. */
#include "input/case_reader.h"

enum { MOST_LINES = 20, MOST_LINE_POINTS = 10000, LINE_POINTS = 101 };

static PetscErrorCode ReadDerived(KwCaseReader *reader, KwYamlNode map) {
  PetscFunctionBegin;
  KwFieldList *list = &reader->result->output.list;
  if (map->kind == KW_YAML_NULL) {
    KwYamlRemove(map);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KwYamlExpect(map, KW_YAML_MAP, "names with formulas, such as {slope: norm(grad(u))}"));
  KwYamlForEach (node, map) {
    KwNamedField field = {0};
    const char *objection = KwObjectToUnknown(node->key);
    KwYamlCheckKey(!objection, node, "%s", objection);
    KwYamlCheckKey(KwYamlFind(map, node->key) == node, node, "the name is repeated; keep one");
    KwYamlCheckKey(KwFindField(list, node->key) < 0, node, "an unknown has this name; choose another");
    KwYamlCheckKey(list->count - list->unknownCount < KW_MAX_DERIVED, node, "more than the limit of %d derived fields",
                   KW_MAX_DERIVED);
    PetscCall(PetscStrncpy(field.name, node->key, sizeof field.name));
    PetscCall(KwCaseReadObservable(reader, node, false, &field.formula));
    field.shape = field.formula->shape;
    KwFieldListAdd(list, field);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equation's own outputs, unless the case has given their names to other fields. */
static PetscErrorCode AddOutputs(KwProblem problem, KwFieldList *list) {
  PetscFunctionBegin;
  for (const KwEquationTerm *term = problem->equation->terms; term->name; term++) {
    KwNamedField field = {0};
    KwFormulaError error;
    if (!term->output || KwFindField(list, term->name) >= 0 || list->count == KW_MAX_NAMED_FIELDS) continue;
    PetscCall(PetscStrncpy(field.name, term->name, sizeof field.name));
    PetscCall(KwObservableParse(problem, NULL, false, term->name, term->name, &field.formula, &error));
    PetscCheck(field.formula, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: %s", term->name, error.fault.message);
    field.shape = field.formula->shape;
    KwFieldListAdd(list, field);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadProbes(KwCaseReader *reader, KwYamlNode probes) {
  PetscFunctionBegin;
  KwOutputOptions *output = &reader->result->output;
  PetscCall(KwCaseReadPointsInDomain(reader, probes, &output->probeCount, &output->probes));
  PetscCall(PetscMalloc1(output->probeCount, &output->probePlaces));
  for (int i = 0; i < output->probeCount; i++)
    PetscCall(KwPlaceOf(reader->result->geometry, output->probes[i], &output->probePlaces[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEnd(KwCaseReader *reader, KwYamlNode entry, const char *key, double point[KW_MAX_DIM]) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  int size = reader->result->geometry->spaceDim;
  PetscCall(KwYamlGet(entry, key, NULL, &node));
  if (size > 1) PetscCall(KwYamlExpect(node, KW_YAML_LIST, "a point, with its coordinates in [ ]"));
  PetscCall(KwCaseReadPoint(reader, node, &size, point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLine(KwCaseReader *reader, KwYamlNode entry, KwLine *line) {
  PetscFunctionBegin;
  bool hasStretch = false;
  line->count = LINE_POINTS;
  PetscCall(KwYamlOpen(entry, KwKeysOf("output.lines[]")));
  PetscCall(ReadEnd(reader, entry, "from", line->from));
  PetscCall(ReadEnd(reader, entry, "to", line->to));
  PetscCall(KwCaseGetInt(reader, entry, "points", 2, MOST_LINE_POINTS, &line->count));
  for (int d = 0; d < KW_MAX_DIM; d++) line->length = hypot(line->length, line->to[d] - line->from[d]);
  KwYamlCheck(line->length > 0, entry, "`from` and `to` are the same point; move one, or use output.probes");
  PetscCall(PetscMalloc1(line->count, &line->places));
  for (int k = 0; k < line->count; k++) {
    double x[KW_MAX_DIM];
    KwLinePoint(line, k, x);
    PetscCall(KwPlaceOf(reader->result->geometry, x, &line->places[k]));
    line->outside += line->places[k].patch < 0;
    hasStretch |= k && line->places[k].patch >= 0 && line->places[k - 1].patch >= 0;
  }
  KwYamlCheck(hasStretch, entry,
              "%d of its %d points lie outside the domain, and no two neighbours inside; move `from` and `to`, or give "
              "more `points`. A line is straight: along a curve, use output.probes",
              line->outside, line->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLines(KwCaseReader *reader, KwYamlNode list) {
  PetscFunctionBegin;
  static const char *const columns[] = {"distance", "step", "time"};
  KwOutputOptions *output = &reader->result->output;
  const int columnCount = reader->result->loop.problem->type == KW_PROBLEM_TRANSIENT ? 3 : 1;
  PetscCall(KwYamlMakeList(list, MOST_LINES));
  for (int k = 0; list->count && k < columnCount; k++)
    KwYamlCheckKey(KwFindField(&output->list, columns[k]) < 0, list,
                   "their tables have a column '%s' of their own; give the field another name", columns[k]);
  PetscCall(PetscCalloc1(list->count, &output->lines));
  output->lineCount = list->count;
  KwYamlForEach (entry, list) PetscCall(ReadLine(reader, entry, &output->lines[entry->index]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadFieldOutput(KwCaseReader *reader, KwYamlNode outputSection) {
  PetscFunctionBegin;
  KwYamlNode derived = KwYamlFind(outputSection, "derived"), probes = KwYamlFind(outputSection, "probes"),
             lines = KwYamlFind(outputSection, "lines");
  reader->result->output.list = KwListUnknowns(reader->result->loop.problem);
  if (derived) PetscCall(ReadDerived(reader, derived));
  PetscCall(AddOutputs(reader->result->loop.problem, &reader->result->output.list));
  if (probes) PetscCall(ReadProbes(reader, probes));
  if (lines) PetscCall(ReadLines(reader, lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwLinePoint(const KwLine *line, int k, double x[KW_MAX_DIM]) {
  for (int d = 0; d < KW_MAX_DIM; d++)
    x[d] = k == line->count - 1 ? line->to[d] : line->from[d] + (line->to[d] - line->from[d]) * k / (line->count - 1);
}

PetscErrorCode KwOutputOptionsClear(KwOutputOptions *output) {
  PetscFunctionBegin;
  for (int f = 0; f < output->list.count; f++) PetscCall(KwObservableDestroy(&output->list.at[f].formula));
  for (int k = 0; k < output->lineCount; k++) PetscCall(PetscFree(output->lines[k].places));
  PetscCall(PetscFree(output->lines));
  PetscCall(PetscFree(output->probes));
  PetscCall(PetscFree(output->probePlaces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
