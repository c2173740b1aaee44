#include "solver/mesh_shape.h"

bool KwHasThinLevels(KwSpace space) {
  const double most = (space->dim == 3 ? 300.0 : 600.0) * space->options.degree[0];
  return (double)space->dofs.globalCount <= most * space->levelCount;
}

bool KwMayHaveSlivers(KwSpace space) {
  for (int patch = 0; space->levelCount > 3 && patch < space->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * space->dim; side++)
      if (space->geometry->patches[patch].side[side].collapsed) return true;
  return false;
}

double KwRootStretch(KwSpace space) {
  double stretch = 1;
  for (int patch = 0; patch < space->geometry->patchCount; patch++) {
    const KwPatchAxis *axis = space->geometry->patches[patch].axis;
    KwPatchPoint middle = {.patch = patch};
    double jacobian[KW_MAX_DIM][KW_MAX_DIM], shortest = INFINITY, longest = 0;
    for (int j = 0; j < space->dim; j++) middle.parameter[j] = 0.5;
    KwGeometryEvaluate(space->geometry, &middle, NULL, jacobian);
    for (int j = 0; j < space->dim; j++) {
      const double cells = (double)axis[j].spanCount * (double)space->options.cells[j];
      const double edge = hypot(hypot(jacobian[0][j], jacobian[1][j]), jacobian[2][j]) / cells;
      shortest = fmin(shortest, edge);
      longest = fmax(longest, edge);
    }
    stretch = fmax(stretch, longest / shortest);
  }
  return stretch;
}
