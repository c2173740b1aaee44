#include "formula/program.h"

#include <float.h>

/* Long enough to hide the cost of an instruction's call, and short enough for the registers to stay in L1 cache. */
enum { RUN = 128, CACHE_LINE = 64 };

typedef double Register[RUN];

typedef struct {
  KwKernel kernel; /* NULL for a call, whose number is `result` */
  int32_t result, operand[KW_MAX_OPERANDS];
} Instruction;

typedef struct {
  KwNodeId list;
  KwCall call;
} Call;

struct KwProgram_ {
  KW_ARRAY(Call) calls;
  KwCaller *caller;
  void *callerContext;
  KW_ARRAY(Instruction) instructions;
  int32_t input[KW_VARIABLE_COUNT]; /* registers; -1 for a variable that is not used */
  KW_ARRAY(KwProgramInput) symbols;
  int resultCount;
  int32_t *result;
  int32_t registerCount;
  Register *registers; /* within `storage` */
  const double **at;   /* [register]: where its values are now, which may be in an array of the caller */
  char *storage;
};

static void Fill(double values[], int from, int to, double value) {
  for (int i = from; i < to; i++) values[i] = value;
}

/* The first result of a list of arguments makes the call, which sets them all. */
static PetscErrorCode ScheduleResult(KwProgram program, KwNodeId list) {
  PetscFunctionBegin;
  size_t k = 0;
  while (k < program->calls.count && program->calls.items[k].list != list) k++;
  if (k == program->calls.count) {
    KwArrayAppend(&program->calls, (Call){.list = list});
    KwArrayAppend(&program->instructions, (Instruction){.result = (int32_t)k});
  }
  program->calls.items[k].call.resultCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectCall(KwProgram program, const KwGraph *graph, const KwNodeId lastUse[],
                                  const int32_t registerOf[], Call *scheduled) {
  PetscFunctionBegin;
  const KwArguments arguments = KwArgumentsOf(graph, scheduled->list);
  KwCall *call = &scheduled->call;
  call->function = arguments.function;
  call->argumentCount = arguments.count;
  for (int k = 0; k < arguments.count; k++) call->arguments[k] = program->registers[registerOf[arguments.at[k]]];
  PetscCall(PetscMalloc2(call->resultCount, &call->names, call->resultCount, &call->results));
  for (KwNodeId id = scheduled->list, k = 0; k < call->resultCount; id++) {
    const KwNode *node = &graph->nodes.items[id];
    if (!lastUse[id] || node->operation != KW_OP_RESULT || node->operand[0] != scheduled->list) continue;
    call->names[k] = KwNameOfResult(graph, id);
    call->results[k++] = program->registers[registerOf[id]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves, and the arguments and results of calls, keep their registers; any other is free again after its last use. */
static PetscErrorCode Schedule(KwProgram program, const KwGraph *graph, KwKernel (*chooseKernel)(KwOperation),
                               KwNodeId lastUse[], int32_t registerOf[]) {
  PetscFunctionBegin;
  KW_ARRAY(int32_t) unused = {0};
  for (KwNodeId id = 0; id < (KwNodeId)graph->nodes.count; id++) {
    const KwNode *node = &graph->nodes.items[id];
    const int operandCount = node->operation == KW_OP_RESULT ? 0 : KwOperandCount(node->operation);
    if (!lastUse[id] || (node->operation == KW_OP_SYMBOL && node->variables == KW_SYMBOLS(KW_SYMBOL_CALLBACK)))
      continue;
    if (node->operation == KW_OP_ARGUMENT) {
      lastUse[node->operand[1]] = INT32_MAX;
      continue;
    }
    if (node->operation == KW_OP_RESULT) PetscCall(ScheduleResult(program, node->operand[0]));
    registerOf[id] = operandCount && unused.count ? unused.items[--unused.count] : program->registerCount++;
    if (node->operation == KW_OP_VARIABLE) program->input[(int)node->value] = registerOf[id];
    if (node->operation == KW_OP_SYMBOL)
      KwArrayAppend(&program->symbols, (KwProgramInput){KwSymbolUnpack(node->value), NULL, registerOf[id]});
    if (!operandCount) {
      lastUse[id] = INT32_MAX;
      continue;
    }
    Instruction instruction = {.kernel = chooseKernel(node->operation), .result = registerOf[id]};
    for (int i = 0; i < operandCount; i++) {
      const KwNodeId operand = node->operand[i];
      instruction.operand[i] = registerOf[operand];
      if (lastUse[operand] != id) continue;
      KwArrayAppend(&unused, registerOf[operand]);
      lastUse[operand] = 0;
    }
    KwArrayAppend(&program->instructions, instruction);
  }
  PetscCall(PetscFree(unused.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProgramCreate(const KwGraph *graph, int resultCount, const KwNodeId results[],
                               KwKernel (*chooseKernel)(KwOperation), KwProgram *program) {
  PetscFunctionBegin;
  KwNodeId *lastUse = NULL;
  int32_t *registerOf = NULL;
  PetscCall(PetscNew(program));
  KwProgram made = *program;
  for (int v = 0; v < KW_VARIABLE_COUNT; v++) made->input[v] = -1;
  PetscCall(KwGraphFindLastUses(graph, resultCount, results, &lastUse));
  PetscCall(PetscCalloc1(graph->nodes.count, &registerOf));
  PetscCall(Schedule(made, graph, chooseKernel, lastUse, registerOf));

  made->resultCount = resultCount;
  PetscCall(PetscMalloc1(resultCount, &made->result));
  for (int i = 0; i < resultCount; i++) made->result[i] = registerOf[results[i]];
  PetscCall(PetscMalloc1(made->registerCount * sizeof(Register) + CACHE_LINE, &made->storage));
  made->registers = (Register *)(made->storage + (CACHE_LINE - (uintptr_t)made->storage % CACHE_LINE));
  PetscCall(PetscMalloc1(made->registerCount + 1, &made->at));
  for (int32_t r = 0; r < made->registerCount; r++) made->at[r] = made->registers[r];
  for (KwNodeId id = 0; id < (KwNodeId)graph->nodes.count; id++)
    if (lastUse[id] && KwGraphIsConstant(graph, id))
      Fill(made->registers[registerOf[id]], 0, RUN, graph->nodes.items[id].value);
  for (size_t k = 0; k < made->calls.count; k++)
    PetscCall(ConnectCall(made, graph, lastUse, registerOf, &made->calls.items[k]));
  PetscCall(PetscFree(registerOf));
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProgramDestroy(KwProgram *program) {
  PetscFunctionBegin;
  if (!*program) PetscFunctionReturn(PETSC_SUCCESS);
  for (Call *old = (*program)->calls.items; old < (*program)->calls.items + (*program)->calls.count; old++)
    PetscCall(PetscFree2(old->call.names, old->call.results));
  PetscCall(PetscFree((*program)->calls.items));
  PetscCall(PetscFree((*program)->instructions.items));
  PetscCall(PetscFree((*program)->symbols.items));
  PetscCall(PetscFree((*program)->result));
  PetscCall(PetscFree((*program)->storage));
  PetscCall(PetscFree((*program)->at));
  PetscCall(PetscFree(*program));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwProgramInput *KwProgramInputs(KwProgram program, int *count) {
  *count = (int)program->symbols.count;
  return program->symbols.items;
}

void KwProgramSetCaller(KwProgram program, KwCaller *caller, void *context) {
  program->caller = caller;
  program->callerContext = context;
}

static void Execute(KwProgram program, int length, int padded) {
  const double *const *at = program->at;
  for (size_t i = 0; i < program->instructions.count; i++) {
    const Instruction *step = &program->instructions.items[i];
    if (step->kernel) {
      step->kernel(padded, program->registers[step->result], at[step->operand[0]], at[step->operand[1]],
                   at[step->operand[2]]);
      continue;
    }
    const KwCall *call = &program->calls.items[step->result].call;
    program->caller(program->callerContext, call, length);
    for (int k = 0; k < call->resultCount; k++) Fill(call->results[k], length, padded, call->results[k][length - 1]);
  }
}

/* Returns whether all values are finite. */
static bool Copy(int count, const double *restrict from, double *restrict to) {
  int64_t bad = 0;
  for (int i = 0; i < count; i++) {
    to[i] = from[i];
    bad |= fabs(from[i]) <= DBL_MAX ? 0 : 1;
  }
  return !bad;
}

/* Whole vectors are read where they lie, unless a call expects them in the register. Otherwise the last point is
   repeated to fill a vector, so that every point takes the same path. */
static void Load(KwProgram program, int32_t place, const double values[], int length, int padded) {
  const bool inPlace = length == padded && !program->calls.count;
  program->at[place] = inPlace ? values : program->registers[place];
  if (inPlace) return;
  memcpy(program->registers[place], values, length * sizeof *values);
  Fill(program->registers[place], length, padded, values[length - 1]);
}

bool KwProgramRun(KwProgram program, KwLocal count, const double *const variables[KW_VARIABLE_COUNT], double time,
                  double *const results[]) {
  bool finite = true;
  for (KwLocal start = 0; start < count; start += RUN) {
    const int length = PetscMin(count - start, RUN),
              padded = (length + KW_KERNEL_WIDTH - 1) / KW_KERNEL_WIDTH * KW_KERNEL_WIDTH;
    for (int v = 0; v < KW_VARIABLE_COUNT; v++) {
      const int32_t place = program->input[v];
      if (place >= 0 && variables[v]) {
        Load(program, place, variables[v] + start, length, padded);
      } else if (place >= 0 && start == 0) {
        program->at[place] = program->registers[place];
        Fill(program->registers[place], 0, padded, v == KW_VARIABLE_T ? time : 0);
      }
    }
    for (size_t k = 0; k < program->symbols.count; k++)
      Load(program, program->symbols.items[k].place, program->symbols.items[k].values + start, length, padded);
    Execute(program, length, padded);
    for (int i = 0; i < program->resultCount; i++)
      finite &= Copy(length, program->at[program->result[i]], results[i] + start);
  }
  return finite;
}
