#include "operator/components.h"

PetscErrorCode KwCreateComponents(KwSpace space, int count, Vec *field) {
  PetscFunctionBegin;
  if (count == 1) PetscFunctionReturn(KwSpaceCreateVector(space, field));
  PetscCall(KwSpaceSetUp(space));
  PetscCall(VecCreate(space->comm, field));
  PetscCall(VecSetSizes(*field, (PetscInt)space->dofs.ownedCount * count, space->dofs.globalCount * count));
  PetscCall(VecSetType(*field, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCountComponents(KwSpace space, Vec field, int *count) {
  PetscFunctionBegin;
  PetscInt size = 0;
  PetscCall(KwSpaceSetUp(space));
  PetscCall(VecGetSize(field, &size));
  KwAssert(size % space->dofs.globalCount == 0);
  *count = (int)(size / space->dofs.globalCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Copy(KwLocal length, Vec from, int fromStart, int fromStride, Vec to, int toStart, int toStride) {
  PetscFunctionBegin;
  const double *source = NULL;
  double *target = NULL;
  KwAssert(fromStart >= 0 && fromStart < fromStride && toStart >= 0 && toStart < toStride);
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArray(to, &target));
  for (ptrdiff_t i = 0; i < length; i++) target[i * toStride + toStart] = source[i * fromStride + fromStart];
  PetscCall(VecRestoreArray(to, &target));
  PetscCall(VecRestoreArrayRead(from, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGetComponent(KwSpace space, Vec field, int component, Vec *scalar) {
  PetscFunctionBegin;
  int count = 0;
  PetscCall(KwCountComponents(space, field, &count));
  *scalar = field;
  if (count == 1) PetscFunctionReturn(PetscObjectReference((PetscObject)field));
  PetscCall(KwSpaceCreateVector(space, scalar));
  PetscCall(Copy(space->dofs.ownedCount, field, component, count, *scalar, 0, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSetComponent(KwSpace space, Vec field, int component, Vec scalar) {
  PetscFunctionBegin;
  int count = 0;
  PetscCall(KwCountComponents(space, field, &count));
  if (field != scalar) PetscCall(Copy(space->dofs.ownedCount, scalar, 0, 1, field, component, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCreateUnity(KwSpace space, int count, int component, Vec *unity) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscCall(KwCreateComponents(space, count, unity));
  PetscCall(VecGetArray(*unity, &values));
  PetscCall(KwSpaceGetUnity(space, values));
  for (ptrdiff_t k = (ptrdiff_t)space->dofs.ownedCount * count - 1; count > 1 && k >= 0; k--)
    values[k] = component < 0 || k % count == component ? values[k / count] : 0;
  PetscCall(VecRestoreArray(*unity, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMapComponents(KwScalarMap *map, KwSpace from, Vec field, KwSpace to, Vec *result) {
  PetscFunctionBegin;
  int count = 0;
  PetscCall(KwCountComponents(from, field, &count));
  if (count == 1) PetscFunctionReturn(map(from, field, to, result));
  PetscCall(KwCreateComponents(to, count, result));
  for (int c = 0; c < count; c++) {
    Vec scalar = NULL, mapped = NULL;
    PetscCall(KwGetComponent(from, field, c, &scalar));
    const PetscErrorCode status = map(from, scalar, to, &mapped);
    if (!status) PetscCall(KwSetComponent(to, *result, c, mapped));
    PetscCall(VecDestroy(&scalar));
    PetscCall(VecDestroy(&mapped));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
