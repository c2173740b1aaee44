#include "form/named_field.h"

void KwFieldListAdd(KwFieldList *list, KwNamedField field) {
  KwAssert(list->count < KW_MAX_NAMED_FIELDS);
  list->column[list->count] = list->width;
  list->unknownCount += !field.formula;
  list->at[list->count++] = field;
  list->width += KwEntryCount(field.shape);
}

KwFieldList KwListUnknowns(KwProblem problem) {
  KwFieldList list = {0};
  for (const KwUnknown *unknown = problem->unknowns; unknown < problem->unknowns + problem->unknownCount; unknown++) {
    KwNamedField field = {.shape = unknown->shape, .first = unknown->first};
    memcpy(field.name, unknown->name, sizeof field.name);
    KwFieldListAdd(&list, field);
  }
  return list;
}

int KwFindField(const KwFieldList *list, const char *name) {
  for (int f = 0; f < list->count; f++)
    if (!strcmp(list->at[f].name, name)) return f;
  return -1;
}

KwComponentName KwNameEntry(const KwNamedField *field, int entry) {
  KwComponentName name;
  const int columns = field->shape.columns;
  if (field->shape.rank == 2)
    (void)snprintf(name.text, sizeof name.text, "%s[%c][%c]", field->name, '0' + entry / columns,
                   '0' + entry % columns);
  else if (field->shape.rank == 1)
    (void)snprintf(name.text, sizeof name.text, "%s[%d]", field->name, entry);
  else
    (void)snprintf(name.text, sizeof name.text, "%s", field->name);
  return name;
}
