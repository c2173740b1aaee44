#include "report/picture.h"

#include "analysis/modes.h"
#include "report/motif.h"
#include "report/showing.h"

KwPlotName KwNamePicture(const KwFieldList *fields, int field, bool cut) {
  KwPlotName name;
  snprintf(name.text, sizeof name.text, "%s%s%s", field ? "field-" : "solution", field ? fields->at[field].name : "",
           cut ? "-cut" : "");
  return name;
}

KwPlotName KwNameModePicture(int mode) {
  KwPlotName name;
  snprintf(name.text, sizeof name.text, "mode-%d", mode + 1);
  return name;
}

static const char *SizeOf(const KwNamedField *field) {
  return KwEntryCount(field->shape) == 1 ? "" : field->shape.rank == 1 ? "Magnitude of " : "Frobenius norm of ";
}

static PetscErrorCode DrawWhole(const KwMotif *motif) {
  return motif->sampling.solution.space->geometry->spaceDim == 1 ? KwDrawProfile(motif) : KwDrawOutside(motif);
}

static PetscErrorCode DrawField(const char *directory, const KwSampling *sampling, int f) {
  PetscFunctionBegin;
  const KwFieldList *fields = sampling->fields;
  const bool ofMode = sampling->solution.problem->eigenvalueCount;
  KwFieldList single = {0};
  KwFieldListAdd(&single, fields->at[f]);
  KwMotif motif = {directory,
                   {sampling->solution, &single, sampling->gaps ? sampling->gaps + f : NULL},
                   KwNamePicture(fields, f, false),
                   "Solution",
                   .withMesh = f == 0};
  if (fields->width > 1 || ofMode)
    snprintf(motif.title, sizeof motif.title, "%s%s%s", SizeOf(&fields->at[f]), fields->at[f].name,
             ofMode ? " of mode 1" : "");
  PetscCall(DrawWhole(&motif));
  if (sampling->solution.space->dim == 3) PetscCall(KwDrawSection(&motif));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawDeformed(const char *directory, const KwSampling *sampling) {
  PetscFunctionBegin;
  const KwFieldList fields =
      KwListUnknownWith(sampling->fields, KwShownField(sampling->solution.problem, sampling->fields));
  const KwNamedField *shown = &fields.at[fields.count - 1];
  KwMotif motif = {directory, {sampling->solution, &fields, NULL}, .name = {KW_DEFORMED_PICTURE}};
  char scale[48] = "deformed to scale";
  PetscCall(KwChooseMagnification(&sampling->solution, &motif.magnification));
  if (motif.magnification != 1) snprintf(scale, sizeof scale, "displacements \u00d7 %g", motif.magnification);
  snprintf(motif.title, sizeof motif.title, "%s%s, %s", SizeOf(shown), shown->name, scale);
  PetscCall(KwDrawOutside(&motif));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawMode(const char *directory, const KwStep *step, const KwFieldList *all, int mode) {
  PetscFunctionBegin;
  const KwFieldList fields = KwListUnknownWith(all, 0);
  KwMotif motif = {
      directory, {KwModeOf(&step->observed, step->state, mode), &fields, NULL}, .name = KwNameModePicture(mode)};
  const double eigenvalue = step->record->quantities[KwFirstEigenvalue(step->settings) + mode];
  const double frequency = KwFrequency(step->observed.problem, eigenvalue);
  snprintf(motif.title, sizeof motif.title, "Mode %d, %s %.6g", mode + 1, isnan(frequency) ? "eigenvalue" : "frequency",
           isnan(frequency) ? eigenvalue : frequency);
  PetscCall(KwChooseMagnification(&motif.sampling.solution, &motif.magnification));
  PetscCall(DrawWhole(&motif));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPicturesWrite(const char *directory, const KwStep *step, const KwSampling *sampling) {
  PetscFunctionBegin;
  KwProblem problem = sampling->solution.problem;
  for (int f = 0; f < sampling->fields->count; f++) PetscCall(DrawField(directory, sampling, f));
  for (int mode = 0; mode < PetscMin(problem->eigenvalueCount, KW_MOST_DRAWN_MODES); mode++)
    PetscCall(DrawMode(directory, step, sampling->fields, mode));
  if (KwShowsDeformed(problem) && !problem->eigenvalueCount) PetscCall(DrawDeformed(directory, sampling));
  PetscFunctionReturn(PETSC_SUCCESS);
}
