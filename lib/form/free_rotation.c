#include "form/free_rotation.h"

#include "form/boundary.h"
#include "form/form.h"
#include "form/free_constant.h"
#include "formula/probe.h"

enum { SAMPLES = 5 };

static KwNodeId SlopeAtRest(KwIntegrand *integrand, int component, int direction) {
  KwAlgebra *algebra = &integrand->algebra;
  return KwReplaceFields(algebra, KwByUnknown(algebra, integrand->weak, component, direction), KW_SYMBOL_UNKNOWN, NULL);
}

/* It must see neither the unknown's value nor the skew part of its gradient. */
static PetscErrorCode IgnoresRotation(KwIntegrand *cell, const KwUnknown *unknown, bool *ignores) {
  PetscFunctionBegin;
  const int dim = unknown->shape.rows;
  KwNodeId slopes[KW_MAX_DIM][KW_MAX_DIM];
  double *values = NULL;
  *ignores = true;
  for (int r = 0; r < dim; r++) {
    *ignores = *ignores && SlopeAtRest(cell, unknown->first + r, -1) == KW_ZERO;
    for (int s = 0; s < dim; s++) slopes[r][s] = SlopeAtRest(cell, unknown->first + r, s);
  }
  PetscCall(KwProbeGraph(&cell->algebra.graph, &values));
  for (int r = 0; r < dim; r++)
    for (int s = 0; s < r; s++)
      *ignores = *ignores && KwProbesAgree(&cell->algebra.graph, values, slopes[r][s], slopes[s][r]);
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the points at which one component is held, in units of the domain's diameter. */
typedef struct {
  double count, mean[KW_MAX_DIM], spread[KW_MAX_DIM][KW_MAX_DIM]; /* the sum of (x - mean) (x - mean)^T */
} Support;

static void AddSide(KwGeometry geometry, int patch, int side, Support *support) {
  for (int k = 0; k < SAMPLES * SAMPLES; k++) {
    KwPatchPoint point = {.patch = patch};
    double x[KW_MAX_DIM];
    for (int i = 0, rest = k; i < geometry->dim; i++) {
      point.parameter[i] = i == side / 2 ? side % 2 : (double)(rest % SAMPLES) / (SAMPLES - 1);
      if (i != side / 2) rest /= SAMPLES;
    }
    KwGeometryEvaluate(geometry, &point, x, NULL);
    support->count++;
    for (int r = 0; r < KW_MAX_DIM; r++) {
      x[r] = x[r] / geometry->diameter - support->mean[r];
      support->mean[r] += x[r] / support->count;
    }
    for (int r = 0; r < KW_MAX_DIM; r++)
      for (int s = 0; s < KW_MAX_DIM; s++) support->spread[r][s] += x[r] * x[s] * (1 - 1 / support->count);
  }
}

static bool IsHeld(KwProblem problem, int component, int patch, int side) {
  KwIntegrand *terms = problem->form->ofSide[patch][side];
  return KwFirstCondition(problem, component, patch, side, true) >= 0 ||
         (terms && SlopeAtRest(terms, component, -1) != KW_ZERO);
}

/* The rotation w moves component c by w_a x_b - w_b x_a, with c, a, b in cyclic order. After the best translation, the
   sum of the squares of that over the supports is w^T G w. */
static bool CanTurn(int dim, const Support supports[]) {
  double G[3][3] = {{0}};
  for (int c = 0; c < dim; c++) {
    const int a = (c + 1) % 3, b = (c + 2) % 3;
    G[a][a] += supports[c].spread[b][b];
    G[b][b] += supports[c].spread[a][a];
    G[a][b] = G[b][a] = G[a][b] - supports[c].spread[a][b];
  }
  for (int k = 2; k >= (dim == 2 ? 2 : 0); k--) {
    if (G[k][k] < 1e-12) return true;
    for (int i = 0; i < k; i++)
      for (int j = 0; j < k; j++) G[i][j] -= G[i][k] * G[k][j] / G[k][k];
  }
  return false;
}

static PetscErrorCode PieceTurns(KwProblem problem, const KwUnknown *unknown, const KwPieces *pieces, int piece,
                                 bool *turns) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  Support supports[KW_MAX_DIM] = {0};
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; pieces->ofPatch[patch] == piece && side < 2 * geometry->dim; side++)
      for (int r = 0; r < geometry->dim; r++)
        if (IsHeld(problem, unknown->first + r, patch, side)) AddSide(geometry, patch, side, &supports[r]);
  *turns = CanTurn(geometry->dim, supports);
  for (int patch = 0; *turns && patch < geometry->patchCount; patch++)
    if (pieces->ofPatch[patch] == piece) PetscCall(IgnoresRotation(problem->form->ofPatch[patch], unknown, turns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindFreeRotation(KwProblem problem, const KwUnknown *unknown, int *patch) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  KwPieces pieces;
  *patch = -1;
  if (unknown->shape.rows < 2 || geometry->dim < geometry->spaceDim ||
      KwProblemStructure(problem)->evolves[unknown->first])
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwPiecesCreate(geometry, &pieces));
  /* Pieces are numbered in the order of their first patches. */
  for (int first = 0, piece = 0; *patch < 0 && first < geometry->patchCount; first++) {
    bool turns = false;
    if (pieces.ofPatch[first] == piece) PetscCall(PieceTurns(problem, unknown, &pieces, piece++, &turns));
    if (turns) *patch = first;
  }
  PetscCall(KwPiecesDestroy(&pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
