#include "input/case_reader.h"

PetscErrorCode KwCaseReaderClear(KwCaseReader *reader) {
  PetscFunctionBegin;
  PetscCall(KwFormulaDestroy(&reader->selector));
  PetscCall(KwExpressionDestroy(&reader->expression));
  PetscCall(KwScopeDestroy(&reader->scope));
  PetscCall(KwYamlDestroy(&reader->document));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseFormat(KwCaseReader *reader, const char **text, const char *format, ...) {
  PetscFunctionBegin;
  char *made = NULL;
  va_list arguments;
  va_start(arguments, format);
  const size_t size = PetscMin(vsnprintf(NULL, 0, format, arguments), KW_MAX_FORMULA_LENGTH + 1) + 1;
  va_end(arguments);
  PetscCall(KwYamlAllocate(reader->document, size, &made));
  va_start(arguments, format);
  (void)vsnprintf(made, size, format, arguments);
  va_end(arguments);
  *text = made;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseWarn(KwCaseReader *reader, KwYamlNode node, const char *format, ...) {
  PetscFunctionBegin;
  char message[KW_MESSAGE_LENGTH], *copy = NULL;
  const int length = snprintf(message, sizeof message, "%s: ", KwYamlName(node).text);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message + length, sizeof message - length, format, arguments);
  va_end(arguments);
  PetscCall(PetscStrallocpy(message, &copy));
  KwArrayAppend(&reader->result->loop.problem->warnings, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}
