/* The section `output`. */
#include "io/case_reader.h"

PetscErrorCode KwCaseReadOutput(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  static const char *const keys[] = {"fields", "checkpoint", "report", "matrices", "probes", NULL};
  static const char *const choices[] = {"last", "all", "none", NULL};
  KwOutputOptions *output = &reader->result->output;
  KwYamlNode section = NULL;
  int fields = KW_FIELDS_LAST;
  PetscCall(KwYamlOpenChild(root, "output", keys, &section));
  PetscCall(KwYamlGetChoice(section, "fields", choices, &fields));
  output->fields = (KwFieldOutput)fields;
  output->checkpoint = true;
  output->report = true;
  PetscCall(KwYamlGetFlag(section, "checkpoint", &output->checkpoint));
  PetscCall(KwYamlGetFlag(section, "report", &output->report));
  PetscCall(KwYamlGetFlag(section, "matrices", &output->matrices));
  KwYamlNode probes = KwYamlFind(section, "probes");
  if (probes) PetscCall(KwCaseReadPointsInDomain(reader, probes, &output->probeCount, &output->probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
