#include "study/reference_case.h"

PetscErrorCode KwLoadReferenceCase(MPI_Comm comm, KwStudyFile file, KwCase model, int degree, int64_t unknowns,
                                   KwCase *reference) {
  char space[64], adapt[64];
  snprintf(space, sizeof space, "space={degree: %d}", degree);
  snprintf(adapt, sizeof adapt, "adapt={stop: {dofs: %" PRId64 "}}", unknowns);
  const char *const assignments[] = {space,
                                     adapt,
                                     "mesh.admissibility=null",
                                     "mesh.subdivision=null",
                                     "solver=null",
                                     "quantities=null",
                                     "output={fields: none, report: false}"};
  const KwOverrides overrides = {PETSC_STATIC_ARRAY_LENGTH(assignments), assignments, file->referenceItemCount,
                                 file->referenceItems};
  return KwCaseLoadStored(comm, model->path, model->text, model->geometryText, overrides, reference);
}
