#include "formula/coefficient_data.h"
#include "formula/limit.h"
#include "formula/switches.h"

enum {
  NONE = -1,
  X = KW_VARIABLE_X,
  Y = KW_VARIABLE_Y,
  Z = KW_VARIABLE_Z,
  T = KW_VARIABLE_T,
  ENTRY_COUNT = KW_JET_ENTRIES
};

/* The entries of a jet, by the variables that they are derivatives in. */
static const struct {
  int by[2];
  const char *description;
} entries[ENTRY_COUNT] = {
    {{NONE, NONE}, "the value"},        {{X, NONE}, "the derivative d/dx"}, {{Y, NONE}, "the derivative d/dy"},
    {{Z, NONE}, "the derivative d/dz"}, {{T, NONE}, "the derivative d/dt"}, {{X, X}, "the derivative d2/dx2"},
    {{X, Y}, "the derivative d2/dxdy"}, {{X, Z}, "the derivative d2/dxdz"}, {{Y, Y}, "the derivative d2/dy2"},
    {{Y, Z}, "the derivative d2/dydz"}, {{Z, Z}, "the derivative d2/dz2"}};

/* The entries that are asked for. */
typedef struct {
  unsigned set; /* a bit for each entry */
  int count;
  int entry[ENTRY_COUNT];
  double *values[ENTRY_COUNT];
} Request;

PetscErrorCode KwCoefficientCreateFromFunction(const char *name, KwCoefficientFunction *function, void *context,
                                               bool dependsOnTime, KwCoefficient *coefficient) {
  PetscFunctionBegin;
  PetscCall(PetscNew(coefficient));
  **coefficient = (struct KwCoefficient_){.dependsOnTime = dependsOnTime, .function = function, .context = context};
  PetscCall(PetscStrallocpy(name, &(*coefficient)->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoefficientCreateFromFormula(const char *name, KwFormula *formula, KwCoefficient *coefficient) {
  PetscFunctionBegin;
  const KwVariableSet variables = (*formula)->graph.nodes.items[(*formula)->root].variables;
  PetscCall(PetscNew(coefficient));
  **coefficient = (struct KwCoefficient_){.dependsOnTime = variables & KW_TIME_VARIABLE, .formula = *formula};
  *formula = NULL;
  PetscCall(
      KwGraphHasSwitches(&(*coefficient)->formula->graph, (*coefficient)->formula->root, &(*coefficient)->hasSwitches));
  PetscCall(PetscStrallocpy(name, &(*coefficient)->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoefficientCreateFromText(const char *name, const char *text, KwCoefficient *coefficient) {
  return KwCoefficientParse(name, text, KW_SPACE_VARIABLES(KW_MAX_DIM) | KW_TIME_VARIABLE, coefficient);
}

PetscErrorCode KwCoefficientParse(const char *name, const char *text, KwVariableSet allowed,
                                  KwCoefficient *coefficient) {
  PetscFunctionBegin;
  KwFormula formula = NULL;
  KwFormulaError error;
  PetscCall(KwFormulaParse(NULL, text, allowed, &formula, &error));
  PetscCheck(formula, PETSC_COMM_SELF, KW_ERR_INPUT, "%s, at character %d: %s", name, error.offset + 1,
             error.fault.message);
  PetscCall(KwCoefficientCreateFromFormula(name, &formula, coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwCoefficient KwCoefficientReference(KwCoefficient coefficient) {
  if (coefficient) coefficient->moreReferences++;
  return coefficient;
}

PetscErrorCode KwCoefficientDestroy(KwCoefficient *coefficient) {
  PetscFunctionBegin;
  KwCoefficient old = *coefficient;
  *coefficient = NULL;
  if (!old || old->moreReferences-- > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < old->compiled.count; i++) PetscCall(KwProgramDestroy(&old->compiled.items[i].program));
  PetscCall(PetscFree(old->compiled.items));
  for (int derivative = 0; derivative < KW_DERIVATIVE_COUNT; derivative++)
    for (int i = 0; i < KW_MAX_DIM; i++) PetscCall(KwEncloserDestroy(&old->enclosers[derivative][i]));
  PetscCall(KwFormulaDestroy(&old->formula));
  PetscCall(PetscFree(old->name));
  PetscCall(PetscFree(old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *KwCoefficientName(KwCoefficient coefficient) {
  return coefficient->name;
}

/* One that is not finite does not count, so that it is evaluated and reported. */
bool KwCoefficientIsConstant(KwCoefficient coefficient, double *value) {
  double constant = 0;
  if (!coefficient->formula || !KwFormulaIsConstant(coefficient->formula, &constant) || !isfinite(constant))
    return false;
  if (value) *value = constant;
  return true;
}

bool KwCoefficientDependsOnTime(KwCoefficient coefficient) {
  return coefficient->dependsOnTime;
}

bool KwCoefficientHasSwitches(KwCoefficient coefficient) {
  return coefficient->hasSwitches;
}

static void ReadRequest(const KwJet *jet, Request *request) {
  double *const arrays[ENTRY_COUNT] = {jet->value,         jet->gradient[X],   jet->gradient[Y],   jet->gradient[Z],
                                       jet->rate,          jet->hessian[X][X], jet->hessian[X][Y], jet->hessian[X][Z],
                                       jet->hessian[Y][Y], jet->hessian[Y][Z], jet->hessian[Z][Z]};
  request->set = 0;
  request->count = 0;
  for (int entry = 0; entry < ENTRY_COUNT; entry++) {
    if (!arrays[entry]) continue;
    request->set |= 1U << entry;
    request->entry[request->count] = entry;
    request->values[request->count++] = arrays[entry];
  }
}

static PetscErrorCode Compile(KwFormula formula, const Request *request, bool separated, KwProgram *program) {
  PetscFunctionBegin;
  KwNodeId results[ENTRY_COUNT] = {0};
  KwGraph graph;
  PetscCall(KwGraphCreate(&formula->graph, &graph));
  for (int i = 0; i < request->count; i++) {
    const int *by = entries[request->entry[i]].by;
    results[i] = formula->root;
    for (int order = 0; order < 2 && by[order] != NONE; order++)
      PetscCall(KwGraphDifferentiate(&graph, results[i], (KwVariable)by[order], &results[i]));
  }
  if (separated) PetscCall(KwGraphSeparateSwitches(&graph, request->count, results));
  PetscCall(KwProgramCreate(&graph, request->count, results, KwFastKernel, program));
  PetscCall(KwGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetProgram(KwCoefficient coefficient, const Request *request, bool separated,
                                 KwProgram *program) {
  PetscFunctionBegin;
  size_t i = 0;
  while (i < coefficient->compiled.count &&
         (coefficient->compiled.items[i].set != request->set || coefficient->compiled.items[i].separated != separated))
    i++;
  if (i == coefficient->compiled.count) {
    PetscCall(Compile(coefficient->formula, request, separated, program));
    KwArrayAppend(&coefficient->compiled, (KwCompiledJet){request->set, separated, *program});
  }
  *program = coefficient->compiled.items[i].program;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A smooth function of a singular part, such as r, has derivatives that the chain rule does not give. And a branch
   that was chosen nearby may have no value at the point itself, which then chooses. */
static PetscErrorCode MendNotFinite(KwCoefficient coefficient, const KwPositions *positions, const Request *request) {
  PetscFunctionBegin;
  _Static_assert(ENTRY_COUNT <= KW_MAX_LIMITS, "a jet must fit");
  double value = 0;
  Request valueAlone;
  KwProgram program = NULL, valueProgram = NULL;
  PetscCall(GetProgram(coefficient, request, false, &program));
  ReadRequest(&(KwJet){.value = &value}, &valueAlone);
  PetscCall(GetProgram(coefficient, &valueAlone, false, &valueProgram));
  for (KwLocal q = 0; q < positions->count; q++) {
    double point[KW_MAX_DIM] = {0}, results[ENTRY_COUNT], *rows[ENTRY_COUNT];
    const double *variables[KW_VARIABLE_COUNT] = {[X] = &point[0], [Y] = &point[1], [Z] = &point[2]};
    bool finite = true;
    for (int i = 0; i < positions->spaceDim; i++) point[i] = positions->x[i][q];
    for (int i = 0; i < request->count; i++) {
      rows[i] = &results[i];
      finite = finite && isfinite(request->values[i][q]);
    }
    if (finite) continue;
    if (!KwProgramRun(program, 1, variables, positions->time, rows) &&
        KwProgramRun(valueProgram, 1, variables, positions->time, valueAlone.values))
      KwProgramTakeLimits(program, positions->spaceDim, point, positions->time, request->count, results);
    for (int i = 0; i < request->count; i++) request->values[i][q] = results[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwPositionName KwNamePosition(KwCoefficient coefficient, const KwPositions *positions, KwLocal point) {
  KwPositionName name = {""};
  size_t length = 0;
  for (int i = 0; i < positions->spaceDim; i++)
    length += snprintf(name.text + length, sizeof name.text - length, "%s%c = %g", i ? ", " : "", 'x' + i,
                       positions->x[i][point]);
  if (coefficient ? coefficient->dependsOnTime : positions->time != 0)
    (void)snprintf(name.text + length, sizeof name.text - length, ", t = %g", positions->time);
  return name;
}

static void NoteNotFinite(KwCoefficient coefficient, const KwPositions *positions, KwLocal point, int entry,
                          double value, KwFault *fault) {
  KwFaultNote(fault, KW_ERR_INPUT, "%s: %s is %s at %s", coefficient->name, entries[entry].description,
              isnan(value) ? "not a number (NaN)" : "infinite", KwNamePosition(coefficient, positions, point).text);
}

static void ReplaceNotFinite(KwCoefficient coefficient, const KwPositions *positions, const Request *request,
                             KwFault *fault) {
  for (int i = 0; i < request->count; i++)
    for (KwLocal point = 0; point < positions->count; point++) {
      double *value = &request->values[i][point];
      if (isfinite(*value)) continue;
      if (!fault->code) NoteNotFinite(coefficient, positions, point, request->entry[i], *value, fault);
      *value = 0;
    }
}

static void CallFunction(KwCoefficient coefficient, const KwPositions *positions, const Request *request) {
  bool wanted[3] = {false}; /* by the order of the derivative */
  double value, gradient[4], hessian[3][3];
  const double *results[ENTRY_COUNT];
  for (int i = 0; i < request->count; i++) {
    const int *by = entries[request->entry[i]].by;
    wanted[(by[0] != NONE) + (by[1] != NONE)] = true;
    if (by[1] != NONE)
      results[i] = &hessian[by[0] - X][by[1] - X];
    else
      results[i] = by[0] == NONE ? &value : &gradient[by[0] == T ? 3 : by[0] - X];
  }
  for (KwLocal q = 0; q < positions->count; q++) {
    double point[4] = {0, 0, 0, positions->time};
    for (int i = 0; i < positions->spaceDim; i++) point[i] = positions->x[i][q];
    value = gradient[3] = NAN;
    for (int i = 0; i < 3; i++) gradient[i] = hessian[i][0] = hessian[i][1] = hessian[i][2] = NAN;
    coefficient->function(point, &value, wanted[1] ? gradient : NULL, wanted[2] ? hessian : NULL, coefficient->context);
    for (int i = 0; i < request->count; i++) request->values[i][q] = *results[i];
  }
}

PetscErrorCode KwCoefficientEvaluate(KwCoefficient coefficient, const KwPositions *positions, const KwJet *jet,
                                     KwFault *fault) {
  PetscFunctionBegin;
  Request request;
  ReadRequest(jet, &request);
  if (!request.count || !positions->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (coefficient->formula) {
    const double *variables[KW_VARIABLE_COUNT] = {0};
    for (int i = 0; i < KW_MAX_DIM && i < positions->spaceDim; i++) {
      variables[X + i] = positions->x[i];
      variables[KW_VARIABLE_U + i] = positions->inside[i];
    }
    KwProgram program = NULL;
    PetscCall(GetProgram(coefficient, &request, coefficient->hasSwitches && positions->inside[0], &program));
    if (KwProgramRun(program, positions->count, variables, positions->time, request.values))
      PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(MendNotFinite(coefficient, positions, &request));
  } else {
    CallFunction(coefficient, positions, &request);
  }
  if (fault) ReplaceNotFinite(coefficient, positions, &request, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
