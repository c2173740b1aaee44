/* Whether the geometry suits the problem. */
#include "geometry/net.h"
#include "geometry/overlap.h"
#include "input/case_geometry.h"

/* Shapes that overlap are a mistake, while a file may hold separate domains in one place. */
static PetscErrorCode CheckOverlap(KwCaseReader *reader, KwYamlNode section) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  KwYamlNode shapes = KwYamlFind(section, "shapes");
  KwOverlap overlap;
  const char *text = NULL;
  PetscCall(KwGeometryFindOverlap(geometry, &overlap));
  if (overlap.within < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseFormat(
      reader, &text, "side %d of patch %d lies within patch %d at the point %s, so %s", overlap.side.side + 1,
      overlap.side.patch + 1, overlap.within + 1, KwFormatPoint(geometry, overlap.x).text,
      geometry->dim == geometry->spaceDim
          ? "they overlap. Patches are neither united nor cut out of each other; let them meet along "
            "their sides"
          : "they branch, and are not joined there. A side can have one neighbour only"));
  KwYamlCheckKey(!shapes, shapes, "%s", text);
  PetscCall(KwCaseWarn(reader, section, "%s", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTurnedPeriod(KwProblem problem, KwYamlNode section) {
  PetscFunctionBegin;
  for (int k = 0; k < problem->unknownCount && problem->geometry->turnedPeriod; k++)
    KwYamlCheckKey(problem->unknowns[k].shape.rank == 0, KwYamlFind(section, "boundary"),
                   "periodic sides that differ by a rotation are not supported for a vector, whose components would "
                   "have to turn too, and %s is one; use planes of symmetry, or the whole domain",
                   problem->unknowns[k].name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseCheckGeometry(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode geometry = KwYamlFind(root, "geometry"), section = KwYamlFind(root, "problem");
  if (geometry && geometry->kind == KW_YAML_MAP) PetscCall(CheckOverlap(reader, geometry));
  PetscCall(CheckTurnedPeriod(problem, section));
  if (KwProblemHasExact(problem) && problem->type != KW_PROBLEM_APPROXIMATION)
    PetscCall(KwCaseWarnOfSeams(reader, KwYamlFind(section, "exact")));
  PetscFunctionReturn(PETSC_SUCCESS);
}
