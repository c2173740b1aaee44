/* The section `output`. */
#include "input/case_reader.h"

enum { MOST_TIMES = 100000 };

static PetscErrorCode ReadTimes(KwCaseReader *reader, KwYamlNode times) {
  PetscFunctionBegin;
  KwLoopSettings *loop = &reader->result->loop;
  KwYamlCheckKey(loop->problem->type == KW_PROBLEM_TRANSIENT, times,
                 "applies only to a problem with problem.time; remove it");
  PetscCall(KwYamlMakeList(times, MOST_TIMES));
  for (KwYamlNode item = times->first; item; item = item->next) {
    double time = 0;
    PetscCall(KwCaseReadReal(reader, item, KW_NOT_NEGATIVE, &time));
    KwYamlCheck(time <= loop->problem->endTime * (1 + 1e-12), item,
                "%g is after problem.time.end, %g; remove it, or end later", time, loop->problem->endTime);
    KwArrayAppend(&loop->outputTimes, time);
  }
  PetscCall(PetscSortReal((PetscInt)loop->outputTimes.count, loop->outputTimes.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadOutput(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwOutputOptions *output = &reader->result->output;
  KwYamlNode section = NULL;
  int fields = KW_FIELDS_LAST;
  PetscCall(KwYamlOpenChild(root, "output", KwKeysOf("output"), &section));
  PetscCall(KwYamlGetChoice(section, "fields", KwChoicesOf("output.fields"), &fields));
  output->fields = (KwFieldOutput)fields;
  output->checkpoint = true;
  output->report = true;
  PetscCall(KwYamlGetFlag(section, "checkpoint", &output->checkpoint));
  PetscCall(KwYamlGetFlag(section, "report", &output->report));
  PetscCall(KwYamlGetFlag(section, "matrices", &output->matrices));
  PetscCall(KwCaseReadFieldOutput(reader, section));
  PetscCall(KwCaseReadParaView(reader, section));
  KwYamlNode times = KwYamlFind(section, "times");
  if (times) PetscCall(ReadTimes(reader, times));
  PetscFunctionReturn(PETSC_SUCCESS);
}
