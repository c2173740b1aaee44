/* A solution has the same value on both sides of an interface, and what flows out of one side flows into the other. A
   smooth formula in x, y and z does that by itself, but not at a kink of a curve or surface, nor across periodic sides.
 */
#include "geometry/side_match.h"
#include "input/case_geometry.h"

/* The least angle of a kink, above what six digits leave; and the least jump, as a share of the solution's size. */
static const double KINK = 1e-4, JUMP = 1e-5;
static const double SAMPLES[] = {0.137, 0.461, 0.829};

typedef struct {
  KwProblem problem;
  KwCoefficient exact;
  double size; /* the largest |u| + diameter |grad u| that was seen */
  struct {
    double height, x[KW_MAX_DIM], angle;
  } worst[3];
} Seams;

enum { AT_KINK, PERIODIC_VALUE, PERIODIC_SLOPE };

typedef struct {
  KwNetPoint point;
  double conormal[KW_MAX_DIM], value, slope;
} Sample;

/* At t in a span; for a side of -1, without a slope. */
static PetscErrorCode Take(Seams *seams, const KwNet *net, const double t[], int side, Sample *sample) {
  PetscFunctionBegin;
  KwGeometry geometry = seams->problem->geometry;
  double inside[KW_MAX_DIM], gradient[KW_MAX_DIM] = {0};
  *sample = (Sample){.point = KwNetEvaluate(net, t)};
  if (side >= 0) KwConormal(geometry->dim, &sample->point, side, sample->conormal);
  const double *x = sample->point.x;
  for (int c = 0; c < KW_MAX_DIM; c++) inside[c] = x[c] - 2 * geometry->tolerance * sample->conormal[c];
  const KwPositions place = {
      1, geometry->spaceDim, {x, x + 1, x + 2}, 0.618 * seams->problem->endTime, {inside, inside + 1, inside + 2}};
  KwJet jet = {.value = &sample->value};
  for (int c = 0; c < geometry->spaceDim; c++) jet.gradient[c] = gradient + c;
  PetscCall(KwCoefficientEvaluate(seams->exact, &place, &jet, NULL));
  sample->slope = geometry->diameter * KwDot(gradient, sample->conormal);
  const double size = fabs(sample->value) + geometry->diameter * KwNorm(gradient);
  if (isfinite(size)) seams->size = fmax(seams->size, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Note(Seams *seams, int kind, double height, const Sample *sample, double angle) {
  if (!isfinite(height) || fabs(height) <= seams->worst[kind].height) return;
  seams->worst[kind].height = fabs(height);
  seams->worst[kind].angle = angle;
  memcpy(seams->worst[kind].x, sample->point.x, sizeof sample->point.x);
}

/* One point of a side of a span, at which the map is only continuous. */
static PetscErrorCode Compare(Seams *seams, int patch, const KwNet *net, int side, const double t[KW_MAX_DIM]) {
  PetscFunctionBegin;
  KwGeometry geometry = seams->problem->geometry;
  const int d = KwSideDirection(side);
  const bool outer = net->span[d] == (KwSideIsUpper(side) ? geometry->patches[patch].axis[d].spanCount - 1 : 0);
  const bool periodic = outer && geometry->patches[patch].side[side].periodic;
  const KwInterface interface = KwInterfaceAt(geometry, patch, side);
  const KwPatchPoint here = KwNetToPatch(geometry, patch, net, t),
                     there = outer ? KwPointAcross(&interface, &here) : here;
  double beyond[KW_MAX_DIM], bend[KW_MAX_DIM];
  const KwNet next = KwNetAt(geometry, &there, beyond);
  Sample a, b;
  PetscCall(Take(seams, net, t, side, &a));
  PetscCall(Take(seams, &next, beyond, outer ? interface.side[1] : side - 1, &b));
  for (int c = 0; c < KW_MAX_DIM; c++) bend[c] = a.conormal[c] + b.conormal[c];
  const double angle = 2 * asin(fmin(1, KwNorm(bend) / 2));
  if (periodic) Note(seams, PERIODIC_VALUE, a.value - b.value, &a, 0);
  /* Between two materials the slope should jump, and a periodic formula with a switch suggests that there are two. */
  const int *material = seams->problem->materialOfPatch;
  if (material && material[patch] != material[there.patch]) PetscFunctionReturn(PETSC_SUCCESS);
  if (periodic ? !KwCoefficientHasSwitches(seams->exact) : angle > KINK)
    Note(seams, periodic ? PERIODIC_SLOPE : AT_KINK, a.slope + b.slope, &a, angle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Within a patch, only the upper side of a span counts. */
static bool IsSeam(KwGeometry geometry, const KwPatch *patch, const KwNet *net, int side) {
  const int d = KwSideDirection(side), end = net->span[d] + KwSideIsUpper(side);
  const bool mayBend = geometry->dim < geometry->spaceDim;
  if (end == 0 || end == patch->axis[d].spanCount)
    return patch->side[side].periodic || (mayBend && patch->side[side].patch >= 0);
  return mayBend && KwSideIsUpper(side) && patch->axis[d].smoothness[end] == 0;
}

static PetscErrorCode VisitSpan(Seams *seams, int patch, int number) {
  PetscFunctionBegin;
  KwGeometry geometry = seams->problem->geometry;
  const KwNet net = KwNetOfSide(geometry, patch, -1, number);
  for (int side = 0; side < 2 * geometry->dim; side++)
    for (int i = 0; i < 3 && IsSeam(geometry, &geometry->patches[patch], &net, side); i++) {
      double t[KW_MAX_DIM] = {SAMPLES[i], SAMPLES[(i + 1) % 3], SAMPLES[(i + 2) % 3]};
      Sample inner;
      PetscCall(Take(seams, &net, t, -1, &inner));
      t[KwSideDirection(side)] = KwSideIsUpper(side);
      PetscCall(Compare(seams, patch, &net, side, t));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseWarnOfSeams(KwCaseReader *reader, KwYamlNode exact) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwGeometry geometry = problem->geometry;
  bool balanced = false; /* on a curve, a point source may be that flux */
  for (size_t k = 0; k < problem->points.count; k++)
    balanced |= geometry->dim == 1 && !problem->points.items[k].dirichlet;
  for (int c = 0; c < problem->componentCount; c++) {
    Seams seams = {.problem = problem, .exact = problem->exact[c]};
    for (int patch = 0; patch < geometry->patchCount; patch++)
      for (int n = 0; n < KwNetCount(&geometry->patches[patch], -1); n++) PetscCall(VisitSpan(&seams, patch, n));
    for (int kind = AT_KINK; kind <= PERIODIC_SLOPE; kind++) {
      if (seams.worst[kind].height <= JUMP * seams.size || (balanced && kind != PERIODIC_VALUE)) continue;
      const KwTuple place = KwFormatPoint(geometry, seams.worst[kind].x);
      PetscFunctionReturn(
          kind == AT_KINK
              ? KwCaseWarn(reader, exact,
                           "the %s has a kink of %.3g degrees at %s, and the flux of this formula jumps there. No "
                           "source makes up for that, so the error will stop falling; choose a formula whose slope "
                           "along the %s is continuous, or a smooth geometry",
                           geometry->dim == 1 ? "curve" : "surface", seams.worst[kind].angle * 180 / M_PI, place.text,
                           geometry->dim == 1 ? "curve" : "surface")
              : KwCaseWarn(reader, exact,
                           "is not periodic: its %s at %s differs from that on the other periodic side, so the error "
                           "will stop falling; choose a periodic formula",
                           kind == PERIODIC_VALUE ? "value" : "slope", place.text));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
