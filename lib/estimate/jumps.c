/* The jumps of the flux across patch interfaces and C0 lines. */
#include "estimate/residual.h"
#include "operator/faces.h"

/* The least a and c of a cell. */
typedef struct {
  double diffusion, reaction;
} Material;

typedef struct {
  KwResidual *residual;
  Material *ofFace;
} Work;

/* m / sqrt(a) comes from the trace inequality on a square cell, and m^2 / depth from that on a thin one. */
double KwFaceWeight(const KwResidual *residual, KwLocal cell, int side, double diffusion, double reaction) {
  const KwCellEstimate *own = &residual->cells[cell];
  if (residual->plain) return own->size;
  const double square = KwCellWeight(own->size, diffusion, reaction),
               depth = sqrt(residual->space->dim) * own->width[KwSideDirection(side)];
  return PetscMax(sqrt(square / diffusion), square / depth);
}

/* A wave J of number k along a half plane has the energy J^2 / (sqrt(a^2 k^2 + a c) + alpha). With k = 3 (p + 1) / h
   this is exact for bilinear functions on a uniform mesh. On a line, the error at such a point is of higher order. */
double KwSharpFaceWeight(const KwResidual *residual, KwLocal cell, double diffusion, double reaction, double alpha) {
  KwSpace space = residual->space;
  const double k = 3 * (space->options.degree[0] + 1) * sqrt(space->dim) / residual->cells[cell].size;
  return space->dim == 1 ? 0 : 1 / (sqrt(diffusion) * sqrt(diffusion * k * k + reaction) + alpha);
}

/* Each face counts in full for both cells, but once for a function: half from each side. */
static PetscErrorCode AddJumps(void *context, KwFaceBatch *loaded) {
  PetscFunctionBegin;
  const Work *work = context;
  KwResidual *residual = work->residual;
  KwBatch *batch = &loaded->batch;
  KwLanes custom = {0}, *jump = loaded->jump;
  jump[0] -= KwSourcesAtFaces(residual, batch);
  if (residual->request.custom) PetscCall(KwIntegrateCustom(residual, batch, &loaded->points, jump, &custom));
  for (int lane = 0; lane < batch->used; lane++) {
    const KwLocal k = batch->cell[lane];
    const Material material = work->ofFace[loaded->faces[lane]];
    const double weight = KwFaceWeight(residual, k, batch->side, material.diffusion, material.reaction);
    double square = 0;
    for (int q = 0; q < batch->pointCount; q++) {
      const double term = PetscSqr(jump[q][lane]) * batch->measure[q][lane];
      square += term;
      jump[q][lane] = weight * term / 2;
    }
    residual->cells[k].faces += residual->request.custom ? custom[lane] : weight * square;
    residual->cells[k].sharpFaces +=
        KwSharpFaceWeight(residual, k, material.diffusion, material.reaction, 0) * square / 4;
  }
  if (residual->onFaces) KwAddToFunctions(batch, jump, residual->onFaces);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The side with the larger a gives a and c. */
static PetscErrorCode ChooseMaterials(const KwInnerFaces *inner, Work *work) {
  PetscFunctionBegin;
  Material *theirs = NULL;
  PetscCall(PetscMalloc1(inner->count, &theirs));
  for (KwLocal k = 0; k < inner->count; k++) {
    const KwCellEstimate *cell = &work->residual->cells[inner->faces[k].cell];
    work->ofFace[k] = (Material){cell->diffusion, cell->reaction};
  }
  PetscCall(KwInnerFacesSwap(inner, 2, (const double *)work->ofFace, (double *)theirs));
  for (KwLocal k = 0; k < inner->count; k++) {
    Material *own = &work->ofFace[k];
    if (theirs[k].diffusion > own->diffusion * (1 + 1e-10))
      own->reaction = theirs[k].reaction;
    else if (theirs[k].diffusion >= own->diffusion * (1 - 1e-10))
      own->reaction = PetscMax(own->reaction, theirs[k].reaction);
    own->diffusion = PetscMax(own->diffusion, theirs[k].diffusion);
  }
  PetscCall(PetscFree(theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateJumps(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  Work work = {.residual = residual};
  KwInnerFaces inner;
  PetscCall(KwSpaceGetFaces(space, &inner.count, &inner.faces));
  PetscCall(KwInnerFacesCreate(space->comm, inner.count, inner.faces, &inner));
  PetscCall(PetscMalloc1(inner.count, &work.ofFace));
  PetscCall(ChooseMaterials(&inner, &work));
  PetscCall(KwVisitJumps(space, &inner, KwSpaceRule(space, 0, residual->request.custom ? 2 : 1), &residual->equation,
                         &residual->fields, AddJumps, &work));
  PetscCall(PetscFree(work.ofFace));
  PetscCall(KwInnerFacesDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}
