#include "output/mode_files.h"

#include "analysis/modes.h"
#include "output/directory.h"
#include "output/vtkhdf.h"

PetscErrorCode KwModesWrite(const char *directory, KwCase input, const KwStep *step, const KwSampling *sampling,
                            const KwMonitor *warner, KwRunResult *result) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &input->output;
  const int count = input->loop.problem->eigenvalueCount;
  if (!count || !step->stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &result->eigenvalueEstimates));
  for (int k = 0; k < count; k++) result->eigenvalueEstimates[k] = KwEigenvalueEstimate(step->state, k);

  const char *reader = options->probeCount               ? "output.probes"
                       : options->lineCount              ? "output.lines"
                       : KwFirstEigenvalue(&input->loop) ? "quantities"
                                                         : NULL;
  if (reader && KwFirstModeIsArbitrary(step->state)) {
    KwFault note = {0};
    KwFaultNote(&note, KW_ERR_FAILED,
                "%s: these are of the first mode, but the first two eigenvalues are equal within their errors, so that "
                "mode is an arbitrary combination; break the symmetry, as by solving on a half, or refine further",
                reader);
    PetscCall(warner->warn(warner->context, note.message));
  }

  /* A file that takes long must not keep an interrupted run from ending. */
  for (int k = 0; options->fields != KW_FIELDS_NONE && step->stop != KW_STOP_INTERRUPTED && k < count; k++) {
    char name[32];
    KwSampling mode = *sampling;
    mode.solution = KwModeOf(&sampling->solution, step->state, k);
    (void)snprintf(name, sizeof name, KW_FILE_MODE, k + 1);
    PetscCall(KwVtkHdfWrite(KwPathJoin(directory, name).text, step, &mode, &options->paraView, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
