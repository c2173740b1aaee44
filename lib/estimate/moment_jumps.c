/* What bubbles do not see of a fourth-order equation's error. At degree 2 the moment m jumps between cells, and at
   degree 3 its slope does. On a uniform line these jumps J leave the energy J^2 h / (12 K) and J^2 h^3 / (720 K) in
   each cell, where K is the stiffness. */
#include "estimate/families.h"
#include "form/form.h"
#include "form/ties.h"
#include "operator/faces.h"

/* The slope is a difference over this share of the cell. */
static const double inset = 1e-4;

/* At a point of a face, from one side. The slope is outwards. */
typedef struct {
  double moment, slope, stiffness, depth, measure;
} Seen;

typedef struct {
  KwSpace space;
  KwEquation equation;
  KwStateFields fields;
  int first;
  Seen *own;
} Work;

static PetscErrorCode See(void *context, KwFaceBatch *loaded) {
  PetscFunctionBegin;
  Work *work = context;
  const KwBatch *batch = &loaded->batch;
  KwTieValues tie;
  PetscCall(KwEvaluateSlopeTie(work->equation.problem->form->ofPatch[loaded->points.patch], work->first,
                               &loaded->points, &work->equation.fault, &tie));
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) {
      Seen *seen = &work->own[KwSharedPoint(loaded, lane, q)];
      const int k = q * KW_LANES + lane;
      double square = 0;
      for (int r = 0; r < batch->spaceDim; r++)
        square += PetscSqr(batch->dual[KwSideDirection(batch->side)][r][q][lane]);
      if (batch->rule.inset > 0)
        seen->slope = (seen->moment - tie.force[k]) / (inset * seen->depth);
      else
        *seen = (Seen){tie.force[k], 0, fabs(tie.stiffness[k]), 1 / sqrt(square), batch->measure[q][lane]};
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between patches the slopes would be along different lines, so there only the moments are compared. */
static PetscErrorCode AddFaces(Work *work, KwLocal count, const KwFace faces[], bool withSlopes, double squares[]) {
  PetscFunctionBegin;
  KwProblem problem = work->equation.problem;
  KwRule rule = KwSpaceRule(work->space, 0, 2);
  const int stride = KwFacePointCount(work->space, rule);
  KwInnerFaces inner;
  Seen *theirs = NULL;
  PetscCall(KwInnerFacesCreate(work->space->comm, count, faces, &inner));
  PetscCall(PetscCalloc2((size_t)count * stride, &work->own, (size_t)count * stride, &theirs));
  for (work->first = -1; KwNextSlopeTie(problem, &work->first);) {
    /* The moments of a shell act about directions that are opposite on the two sides. */
    const double sign = KwSlopeWidth(problem, KwUnknownOfComponent(problem, work->first)) > 1 ? -1 : 1;
    for (int pass = 0; pass <= withSlopes; pass++) {
      rule.inset = pass * inset;
      PetscCall(KwVisitFaces(work->space, &inner, rule, &work->equation, &work->fields, See, work));
    }
    PetscCall(KwInnerFacesSwap(&inner, stride * (int)(sizeof(Seen) / sizeof(double)), (const double *)work->own,
                               (double *)theirs));
    for (size_t k = 0; k < (size_t)count * stride; k++) {
      const Seen *own = &work->own[k];
      const double ofMoment = own->moment - sign * theirs[k].moment,
                   ofSlope = own->depth * (own->slope + sign * theirs[k].slope);
      if (own->stiffness > 0)
        squares[faces[k / stride].cell] += own->measure * own->depth *
                                           (PetscSqr(ofMoment) / 12 + PetscSqr(ofSlope) / 720) /
                                           (own->stiffness + theirs[k].stiffness);
    }
  }
  PetscCall(PetscFree2(work->own, theirs));
  PetscCall(KwInnerFacesDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddMomentJumps(const KwSolution *solution, double squares[]) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.space = space, .equation = {.problem = solution->problem, .time = solution->time}};
  KwFaceList smooth = {0};
  const KwFace *joints = NULL;
  KwLocal count = 0;
  PetscCall(KwStateFieldsCreate(space, solution->solution, NULL, &work.fields));
  PetscCall(KwSpaceGetFaces(space, &count, &joints));
  PetscCall(KwSpaceListSmoothFaces(space, &smooth));
  PetscCall(AddFaces(&work, count, joints, false, squares));
  PetscCall(AddFaces(&work, (KwLocal)smooth.count, smooth.items, true, squares));
  PetscCall(PetscFree(smooth.items));
  PetscCall(KwStateFieldsDestroy(&work.fields));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
