/* The operations forgive KW_UNIT_ROUNDING, which is right for operands of size 1. Operands of another size are divided
   by it first. The divisor is a power of two, so nothing else changes. */
#include "formula/frame.h"

#include "formula/graph.h"

#include <math.h>

/* Sample s is at s * STENCIL, and is followed by a point beside it in each direction. */
enum { SAMPLES = 9, STENCIL = 1 + KW_MAX_DIM, POINTS = SAMPLES * STENCIL };

#define RELATIVE_STEP 1e-4
#define NEARLY_UNIT 4 /* sizes from 1 to this stay as they are */

typedef struct {
  const KwFrame *frame;
  double step, magnitude;   /* of coordinates */
  double (*values)[POINTS]; /* of each node */
} Samples;

static void SampleVariable(const Samples *samples, KwVariable variable, double values[POINTS]) {
  static const double irrational[KW_MAX_DIM] = {0.8191725134, 0.6710436067, 0.5497004779};
  const KwFrame *frame = samples->frame;
  for (int q = 0; q < POINTS; q++) {
    const int sample = q / STENCIL, moved = q % STENCIL - 1;
    const double share = fmod((sample + 1) * irrational[variable % KW_MAX_DIM], 1);
    if (variable > KW_VARIABLE_Z)
      values[q] = variable >= KW_VARIABLE_U && variable <= KW_VARIABLE_W ? share : 0;
    else
      values[q] = frame->lower[variable] + share * (frame->upper[variable] - frame->lower[variable]) +
                  (moved == (int)variable ? samples->step : 0);
  }
}

static void SampleNode(Samples *samples, const KwNode *node, double values[POINTS]) {
  if (node->operation == KW_OP_CONSTANT)
    for (int q = 0; q < POINTS; q++) values[q] = node->value;
  else if (node->operation == KW_OP_VARIABLE)
    SampleVariable(samples, (KwVariable)node->value, values);
  else
    KwPlainKernel(node->operation)(POINTS, values, samples->values[node->operand[0]], samples->values[node->operand[1]],
                                   samples->values[node->operand[2]]);
}

static int CompareReals(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median, over the samples, of |a - b| + length |grad(a - b)|. */
static double TypicalSize(const Samples *samples, KwNodeId a, KwNodeId b, double length) {
  double sizes[SAMPLES];
  size_t count = 0;
  for (int q = 0; q < POINTS; q += STENCIL) {
    const double *left = samples->values[a] + q, *right = samples->values[b] + q;
    double change = 0;
    for (int i = 1; i < STENCIL; i++) change = hypot(change, (left[i] - left[0]) - (right[i] - right[0]));
    sizes[count] = fabs(left[0] - right[0]) + length / samples->step * change;
    count += isfinite(sizes[count]);
  }
  qsort(sizes, count, sizeof *sizes, CompareReals);
  return count ? sizes[count / 2] : 0;
}

static KwNodeId Shrink(KwGraph *graph, KwNodeId node, double size) {
  const bool stays = !(size > 1e-150 && size < 1e150) || (size < NEARLY_UNIT && size >= 1);
  return stays ? node : KwGraphScale(graph, ldexp(1, -ilogb(size)), node);
}

/* `copies` has the new node for each old one. */
static KwNodeId Rebuild(KwGraph *graph, const Samples *samples, KwNode node, const KwNodeId copies[]) {
  KwNodeId a = copies[node.operand[0]], b = copies[node.operand[1]], c = copies[node.operand[2]];
  if (node.operation == KW_OP_ANGLE) {
    b = Shrink(graph, b, samples->magnitude);
    c = Shrink(graph, c, samples->magnitude);
  } else if (node.operation == KW_OP_EQUAL || node.operation == KW_OP_AT_MOST) {
    const KwLooseness needed = node.operation == KW_OP_EQUAL ? KW_LOOSE_EQUAL : KW_LOOSE_EQUAL_AND_AT_MOST;
    const double reach = samples->frame->looseness >= needed ? samples->frame->tolerance / KW_UNIT_ROUNDING : 0;
    const double size = TypicalSize(samples, node.operand[0], node.operand[1], samples->magnitude + reach);
    a = Shrink(graph, a, size);
    b = Shrink(graph, b, size);
  }
  node.operand[0] = a;
  node.operand[1] = b;
  node.operand[2] = c;
  return KwGraphIntern(graph, node);
}

PetscErrorCode KwFormulaSetFrame(KwFormula formula, const KwFrame *frame) {
  PetscFunctionBegin;
  KwGraph *graph = &formula->graph, rebuilt;
  const KwNodeId count = formula->root + 1;
  Samples samples = {.frame = frame};
  KwNodeId *lastUse = NULL, *copies = NULL;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    samples.step = fmax(samples.step, RELATIVE_STEP * (frame->upper[i] - frame->lower[i]));
    samples.magnitude = fmax(samples.magnitude, fmax(-frame->lower[i], frame->upper[i]));
  }
  PetscCall(KwGraphFindLastUses(graph, 1, &formula->root, &lastUse));
  PetscCall(PetscCalloc2(count, &samples.values, count, &copies));
  PetscCall(KwGraphCreate(NULL, &rebuilt));
  for (KwNodeId id = 0; id < count; id++) {
    if (!lastUse[id]) continue;
    SampleNode(&samples, &graph->nodes.items[id], samples.values[id]);
    copies[id] = Rebuild(&rebuilt, &samples, graph->nodes.items[id], copies);
  }
  formula->root = copies[formula->root];
  PetscCall(KwGraphDestroy(graph));
  *graph = rebuilt;
  PetscCall(PetscFree2(samples.values, copies));
  PetscCall(PetscFree(lastUse));
  PetscCall(graph->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
