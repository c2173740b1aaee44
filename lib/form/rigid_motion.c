#include "form/rigid_motion.h"

#include "form/boundary.h"
#include "form/form.h"
#include "form/free_constant.h"
#include "form/side_point.h"
#include "formula/probe.h"
#include "geometry/net.h"

/* A motion is a + w x y, where y is the place from the domain's centre, in units of its diameter. It has the six
   numbers of a and w. */
enum { SAMPLES = 5, TURN = KW_MAX_DIM, MOTIONS = 2 * KW_MAX_DIM };

static KwNodeId SlopeAtRest(KwIntegrand *integrand, KwNodeId node, int component, int direction) {
  KwAlgebra *algebra = &integrand->algebra;
  return KwReplaceFields(algebra, KwByUnknown(algebra, node, component, direction), KW_SYMBOL_UNKNOWN, NULL);
}

/* A typed form must see neither a vector's value nor the skew part of its gradient, and of a scalar no slope at all. */
static PetscErrorCode IgnoresRotation(KwIntegrand *cell, const KwUnknown *unknown, bool *ignores) {
  PetscFunctionBegin;
  const int dim = cell->algebra.spaceDim;
  KwNodeId slopes[KW_MAX_DIM][KW_MAX_DIM] = {{0}};
  double *values = NULL;
  *ignores = true;
  for (int r = 0; r < unknown->shape.rows; r++) {
    *ignores = *ignores && SlopeAtRest(cell, cell->weak, unknown->first + r, -1) == KW_ZERO;
    for (int s = 0; s < dim; s++) slopes[r][s] = SlopeAtRest(cell, cell->weak, unknown->first + r, s);
  }
  if (cell->algebra.embedded || cell->problem->equation->displaces) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwProbeGraph(&cell->algebra.graph, &values));
  for (int r = 0; r < unknown->shape.rows; r++)
    for (int s = 0; s < dim; s++)
      *ignores =
          *ignores && (unknown->shape.rank ? KwProbesAgree(&cell->algebra.graph, values, slopes[r][s], slopes[s][r])
                                           : slopes[r][s] == KW_ZERO);
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwProblem problem;
  const KwUnknown *unknown;
  double gram[MOTIONS][MOTIONS]; /* the sum of the squares of all that is held, as a form in the motion */
} Body;

static void Hold(Body *body, const double row[MOTIONS]) {
  for (int i = 0; i < MOTIONS; i++)
    for (int j = 0; j < MOTIONS; j++) body->gram[i][j] += row[i] * row[j];
}

static void HoldAlong(Body *body, const double x[KW_MAX_DIM], const double direction[KW_MAX_DIM]) {
  KwGeometry geometry = body->problem->geometry;
  double y[KW_MAX_DIM], row[MOTIONS];
  for (int r = 0; r < KW_MAX_DIM; r++)
    y[r] = (x[r] - (geometry->lower[r] + geometry->upper[r]) / 2) / geometry->diameter;
  memcpy(row, direction, sizeof y);
  KwCross(y, direction, row + TURN);
  Hold(body, row);
}

static void HoldComponent(Body *body, const double x[KW_MAX_DIM], int component) {
  double direction[KW_MAX_DIM] = {0};
  direction[body->unknown->shape.rank ? component - body->unknown->first : 2] = 1;
  HoldAlong(body, x, direction);
}

static KwTieKind TieOfSide(KwProblem problem, int component, KwSide side) {
  KwTieKind most = KW_TIE_NOTHING;
  for (int k = 0; KwSideCondition(problem, component, side.patch, side.side, k) >= 0; k++)
    most = PetscMax(most, problem->conditions.items[KwSideCondition(problem, component, side.patch, side.side, k)].tie);
  return most;
}

static void HoldSide(Body *body, KwSide side) {
  KwProblem problem = body->problem;
  KwIntegrand *terms = problem->form->ofSide[side.patch][side.side];
  const int first = body->unknown->first, end = first + body->unknown->shape.rows;
  KwTieKind tie = KwSideIsBoundary(problem->geometry, side.patch, side.side) ? KW_TIE_MIRROR : KW_TIE_NOTHING;
  unsigned held = 0;
  for (int c = first; c < end; c++) {
    tie = PetscMin(tie, TieOfSide(problem, c, side));
    held |= (unsigned)(KwFirstCondition(problem, c, side.patch, side.side, true) >= 0 ||
                       (terms && SlopeAtRest(terms, terms->f0[c], c, -1) != KW_ZERO))
            << c;
  }
  for (int k = 0; k < SAMPLES * SAMPLES; k++) {
    const KwSidePoint point = KwSampleSide(problem->geometry, side, SAMPLES, k);
    double about[MOTIONS] = {0};
    for (int c = first; c < end; c++)
      if (held >> c & 1) HoldComponent(body, point.x, c);
    if (tie == KW_TIE_MIRROR && body->unknown->shape.rank) HoldAlong(body, point.x, point.normal);
    memcpy(about + TURN, problem->geometry->dim == 1 ? (const double[]){0, 1, 0} : point.tangent, sizeof point.tangent);
    if (tie && KwProblemStructure(problem)->bends >> first & 1) Hold(body, about);
  }
}

/* Two points that are a period apart move alike. */
static void HoldPeriod(Body *body, KwSide side) {
  KwGeometry geometry = body->problem->geometry;
  const KwPatchSide *link = &geometry->patches[side.patch].side[side.side];
  const KwPatchPoint ends[] = {KwSideMiddle(side.patch, side.side), KwSideMiddle(link->patch, link->side)};
  const KwNetPoint a = KwPatchEvaluate(geometry, &ends[0]), b = KwPatchEvaluate(geometry, &ends[1]);
  double period[KW_MAX_DIM];
  for (int r = 0; r < KW_MAX_DIM; r++) period[r] = (b.x[r] - a.x[r]) / geometry->diameter;
  for (int c = 0; c < body->unknown->shape.rows; c++) {
    double direction[KW_MAX_DIM] = {0}, row[MOTIONS] = {0};
    direction[body->unknown->shape.rank ? c : 2] = 1;
    KwCross(period, direction, row + TURN);
    Hold(body, row);
  }
}

static PetscErrorCode HoldPiece(Body *body, const KwPieces *pieces, int piece, bool *loose) {
  PetscFunctionBegin;
  KwProblem problem = body->problem;
  *loose = true;
  for (int patch = 0; *loose && patch < problem->geometry->patchCount; patch++) {
    if (pieces->ofPatch[patch] != piece) continue;
    PetscCall(IgnoresRotation(problem->form->ofPatch[patch], body->unknown, loose));
    for (int side = 0; side < 2 * problem->geometry->dim; side++)
      (problem->geometry->patches[patch].side[side].periodic ? HoldPeriod : HoldSide)(body, (KwSide){patch, side});
  }
  for (size_t k = 0; problem->equation->displaces && k < problem->points.count; k++) {
    const KwPointCondition *point = &problem->points.items[k];
    KwPatchPoint place;
    PetscCall(KwPlaceOf(problem->geometry, point->at, &place));
    if (point->dirichlet && pieces->ofPatch[place.patch] == piece) HoldComponent(body, point->at, point->component);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsMotion(const Body *body, int k) {
  const int dim = body->problem->geometry->spaceDim;
  if (!body->unknown->shape.rank) return k == 2 || k == TURN + 1 || (k == TURN && dim == 2);
  return dim == 3 || k < 2 || k == TURN + 2;
}

/* Gauss's elimination, translations first. A pivot that vanishes gives a free motion; the first goes to `motion`. */
static int Eliminate(Body *body, double motion[MOTIONS]) {
  double(*G)[MOTIONS] = body->gram, largest = 0;
  bool pivots[MOTIONS] = {0};
  int count = 0;
  for (int k = 0; k < MOTIONS; k++) largest = fmax(largest, G[k][k]);
  for (int k = 0; k < MOTIONS; k++) {
    pivots[k] = IsMotion(body, k) && G[k][k] > 1e-14 * largest;
    for (int i = k + 1; pivots[k] && i < MOTIONS; i++)
      for (int j = k + 1; j < MOTIONS; j++) G[i][j] -= G[k][i] * G[k][j] / G[k][k];
    if (pivots[k] || !IsMotion(body, k) || (k < TURN && !body->problem->equation->displaces) || count++) continue;
    motion[k] = 1;
    for (int i = k - 1; i >= 0; i--)
      for (int j = i + 1; pivots[i] && j <= k; j++) motion[i] -= G[i][j] * motion[j] / G[i][i];
  }
  return count;
}

static KwTuple Tidy(int count, const double vector[KW_MAX_DIM], double scale) {
  double shown[KW_MAX_DIM];
  for (int r = 0; r < KW_MAX_DIM; r++) shown[r] = fabs(vector[r]) < 1e-7 * scale ? 0 : vector[r];
  return KwFormatTuple(count, shown);
}

static KwTuple NameDirection(int count, const double vector[KW_MAX_DIM]) {
  const double size = KwNorm(vector);
  KwTuple name = Tidy(count, (double[]){vector[0] / size, vector[1] / size, vector[2] / size}, 1);
  for (int r = 0; r < KW_MAX_DIM; r++)
    if (fabs(vector[r]) > (1 - 1e-12) * size) (void)snprintf(name.text, sizeof name.text, "%c", 'x' + r);
  return name;
}

static void Describe(const Body *body, const double motion[MOTIONS], KwFreeMotion *result) {
  KwGeometry geometry = body->problem->geometry;
  const double *w = motion + TURN;
  const int dim = geometry->spaceDim;
  double centre[KW_MAX_DIM];
  result->turns = KwNorm(w) > 0;
  KwCross(w, motion, centre);
  for (int r = 0; result->turns && r < KW_MAX_DIM; r++)
    centre[r] = (geometry->lower[r] + geometry->upper[r]) / 2 + geometry->diameter * centre[r] / KwDot(w, w);
  const KwTuple point = Tidy(dim, centre, geometry->diameter);
  if (!result->turns)
    (void)snprintf(result->text, sizeof result->text, "move along %s", NameDirection(dim, motion).text);
  else if (dim == (body->unknown->shape.rank ? 2 : 1))
    (void)snprintf(result->text, sizeof result->text, "turn about the point %s", point.text);
  else
    (void)snprintf(result->text, sizeof result->text, "turn about the axis through %.70s along %.70s", point.text,
                   NameDirection(dim, w).text);
}

static bool MayMove(KwProblem problem, const KwUnknown *unknown) {
  KwGeometry geometry = problem->geometry;
  const bool bends = KwProblemStructure(problem)->bends >> unknown->first & 1,
             flat = geometry->dim == geometry->spaceDim;
  if (KwProblemStructure(problem)->evolves[unknown->first]) return false;
  return unknown->shape.rank ? unknown->shape.rows > 1 && (flat ? !bends : bends && geometry->dim == 2)
                             : bends && flat && geometry->dim < 3;
}

PetscErrorCode KwFindFreeMotion(KwProblem problem, const KwUnknown *unknown, KwFreeMotion *motion) {
  PetscFunctionBegin;
  KwPieces pieces;
  *motion = (KwFreeMotion){.patch = -1};
  if (!MayMove(problem, unknown)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwPiecesCreate(problem->geometry, &pieces));
  /* Pieces are numbered in the order of their first patches. */
  for (int first = 0, piece = 0; !motion->count && first < problem->geometry->patchCount; first++) {
    Body body = {.problem = problem, .unknown = unknown};
    double numbers[MOTIONS] = {0};
    bool loose = false;
    if (pieces.ofPatch[first] == piece) PetscCall(HoldPiece(&body, &pieces, piece++, &loose));
    if (loose) motion->count = Eliminate(&body, numbers);
    if (motion->count) motion->patch = first;
    if (motion->count) Describe(&body, numbers, motion);
  }
  PetscCall(KwPiecesDestroy(&pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
