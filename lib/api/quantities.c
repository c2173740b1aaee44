#include "api/quantities.h"

#include "adapt/loop.h"
#include "input/case_eigenvalues.h"

#include <knotwork/space.h>

static PetscErrorCode Read(KwCaseReader *reader, const char *text, bool wholeCase) {
  PetscFunctionBegin;
  PetscCall(KwYamlCreate(wholeCase ? "the complete case" : "text", text, &reader->document));
  KwYamlNode root = reader->document->root;
  if (wholeCase) PetscCall(KwCaseReadLet(reader, root));
  PetscCall(wholeCase ? KwCaseReadQuantities(reader, root) : KwCaseReadQuantity(reader, root, "text"));
  if (wholeCase) PetscCall(KwCaseListEigenvalues(reader, root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The text is a case, or one entry of its section `quantities`. After an error the list is empty. */
static PetscErrorCode ReadForProblem(KwProblem problem, const char *text, bool wholeCase, KwQuantityList *list) {
  PetscFunctionBegin;
  struct KwCase_ borrowed = {.geometry = problem->geometry, .loop.problem = problem};
  KwCaseReader reader = {.comm = PETSC_COMM_SELF, .result = &borrowed};
  const PetscErrorCode status = Read(&reader, text, wholeCase);
  PetscCall(KwCaseReaderClear(&reader));
  *list = borrowed.loop.quantities;
  if (status) PetscCall(KwQuantityListDestroy(list));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEstimators(KwCaseReader *reader, const char *text) {
  PetscFunctionBegin;
  PetscCall(KwYamlCreate("the complete case", text, &reader->document));
  PetscCall(KwCaseReadLet(reader, reader->document->root));
  PetscCall(KwCaseReadEstimators(reader, KwYamlFind(reader->document->root, "adapt")));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RenewEstimators(KwCase input) {
  PetscFunctionBegin;
  struct KwCase_ borrowed = {.geometry = input->geometry,
                             .loop = {.problem = input->loop.problem, .space = input->loop.space}};
  KwCaseReader reader = {.comm = PETSC_COMM_SELF, .result = &borrowed};
  const PetscErrorCode status = ReadEstimators(&reader, input->text);
  PetscCall(KwCaseReaderClear(&reader));
  for (int k = 0; k < 2; k++) {
    KwCustomIndicator *old = &input->loop.adapt.custom[k], *renewed = &borrowed.loop.adapt.custom[k];
    const bool replaces = !status && !old->function;
    PetscCall(KwCustomIndicatorDestroy(replaces ? old : renewed));
    if (replaces) *old = *renewed;
  }
  PetscFunctionReturn(status);
}

PetscErrorCode KwCaseRenewFormulas(KwCase input) {
  PetscFunctionBegin;
  const KwCustomIndicator *custom = input->loop.adapt.custom;
  KwQuantityList renewed;
  if (!input->loop.problem->edited) PetscFunctionReturn(PETSC_SUCCESS);
  if (custom[0].cell || custom[0].face || custom[1].cell || custom[1].face) PetscCall(RenewEstimators(input));
  PetscCall(ReadForProblem(input->loop.problem, input->text, true, &renewed));
  PetscCall(KwQuantityListDestroy(&input->loop.quantities));
  input->loop.quantities = renewed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepGetQuantity(const KwStep *step, int number, const char **name, double *value) {
  PetscFunctionBegin;
  KwRequire(step);
  KwRequire(name);
  KwRequire(value);
  PetscCheck(number >= 0, PETSC_COMM_SELF, KW_ERR_INPUT, "quantities are counted from 0, so there is none at %d",
             number);
  const bool exists = (size_t)number < step->settings->quantities.count;
  *name = exists ? step->settings->quantities.items[number].name : NULL;
  *value = exists ? step->record->quantities[number] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(KwSolution solution, const char *text, double *value) {
  PetscFunctionBegin;
  KwMeter meter = {.solution = solution};
  KwQuantityList list;
  KwReading reading;
  PetscCall(ReadForProblem(solution.problem, text, false, &list));
  const PetscErrorCode status = KwMeterRead(&meter, list.items, &reading);
  PetscCall(KwMeterDestroy(&meter));
  PetscCall(KwQuantityListDestroy(&list));
  PetscCall(status);
  *value = reading.value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepEvaluateQuantity(const KwStep *step, const char *text, double *value) {
  PetscFunctionBegin;
  KwRequire(step);
  KwRequire(text);
  KwRequire(value);
  PetscCall(Evaluate(step->observed, text, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckField(KwSpace space, KwProblem problem, Vec field, const char *name) {
  PetscFunctionBegin;
  PetscInt local = 0;
  PetscCall(VecGetLocalSize(field, &local));
  bool fits = local == (PetscInt)space->dofs.ownedCount * problem->componentCount;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_C_BOOL, MPI_LAND, space->comm));
  PetscCheck(fits, space->comm, KW_ERR_INPUT, "the %s is no vector of this space with the problem's %d component%s",
             name, problem->componentCount, problem->componentCount > 1 ? "s" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceEvaluateQuantity(KwSpace space, KwProblem problem, double time, Vec solution, Vec rate,
                                       const char *text, double *value) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(problem);
  KwRequire(solution);
  KwRequire(text);
  KwRequire(value);
  PetscCheck(space->geometry == problem->geometry, space->comm, KW_ERR_INPUT,
             "the space and the problem must be made from one KwGeometry");
  PetscCheck(isfinite(time), space->comm, KW_ERR_INPUT, "the time is %g", time);
  PetscCall(KwSpaceSetUp(space));
  PetscCall(CheckField(space, problem, solution, "solution"));
  if (rate) PetscCall(CheckField(space, problem, rate, "rate"));
  PetscCall(Evaluate((KwSolution){space, problem, time, solution, .rate = rate}, text, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
