/* output.paraview: how much of the fields the solution files hold. */
#include "input/case_reader.h"

static const double mostGridNodes = 1e7;

static PetscErrorCode ReadSlice(KwCaseReader *reader, KwYamlNode slice, KwParaViewOptions *options) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  KwYamlNode at = NULL, normal = NULL;
  int size = geometry->spaceDim;
  double length = 0;
  PetscCall(KwYamlOpen(slice, KwKeysOf("output.paraview.slice")));
  PetscCall(KwYamlGet(slice, "at", NULL, &at));
  PetscCall(KwYamlGet(slice, "normal", NULL, &normal));
  PetscCall(KwCaseReadPointInDomain(reader, at, options->at));
  PetscCall(KwCaseReadPoint(reader, normal, &size, options->normal));
  for (int d = 0; d < size; d++) length = hypot(length, options->normal[d]);
  KwYamlCheck(length > 0, normal, "the normal is zero; give the direction across the slice");
  for (int d = 0; d < size; d++) options->normal[d] /= length;
  options->sliced = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCount(KwCaseReader *reader, KwYamlNode node, int most, int *count) {
  PetscFunctionBegin;
  int64_t value = 0;
  if (node) PetscCall(KwCaseReadInteger(reader, node, 1, most, &value));
  *count = (int)value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasBoundary(KwGeometry geometry) {
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++)
      if (KwSideIsBoundary(geometry, patch, side)) return true;
  return false;
}

PetscErrorCode KwCaseReadParaView(KwCaseReader *reader, KwYamlNode outputSection) {
  PetscFunctionBegin;
  KwParaViewOptions *options = &reader->result->output.paraView;
  KwGeometry geometry = reader->result->geometry;
  KwYamlNode section = NULL;
  int precision = 0;
  PetscCall(KwYamlOpenChild(outputSection, "paraview", KwKeysOf("output.paraview"), &section));
  PetscCall(KwYamlGetChoice(section, "precision", KwChoicesOf("output.paraview.precision"), &precision));
  options->single = precision == 1;
  PetscCall(KwYamlGetFlag(section, "boundary", &options->boundary));
  KwYamlCheck(!options->boundary || HasBoundary(geometry), KwYamlFind(section, "boundary"),
              "this geometry is closed, and has no boundary; leave the key out");

  KwYamlNode degree = KwYamlFind(section, "degree"), slice = KwYamlFind(section, "slice"),
             grid = KwYamlFind(section, "grid");
  KwYamlCheckKey(!slice || !options->boundary, slice, "a file holds the boundary or a slice; remove one of them");
  KwYamlCheckKey(!grid || !(slice || degree || options->boundary), grid,
                 "a grid has linear cells and covers the whole domain; remove it, or degree, boundary and slice");
  if (slice) PetscCall(ReadSlice(reader, slice, options));
  PetscCall(ReadCount(reader, degree, KW_MAX_DEGREE, &options->degree));
  PetscCall(ReadCount(reader, grid, (int)mostGridNodes, &options->grid));
  const double nodes = geometry->patchCount * pow(options->grid + 1, geometry->dim);
  KwYamlCheck(nodes <= mostGridNodes, grid, "the grid has %.3g nodes, more than the limit of %.0e; use fewer cells",
              nodes, mostGridNodes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
