#include "input/case_reader.h"
#include "projection/bezier.h"

static PetscErrorCode ReadCount(KwCaseReader *reader, KwYamlNode stop, const char *key, int64_t lowest, int64_t highest,
                                int64_t *value) {
  KwYamlNode node = KwYamlFind(stop, key);
  *value = -1;
  return node ? KwCaseReadInteger(reader, node, lowest, highest, value) : PETSC_SUCCESS;
}

static PetscErrorCode ReadBound(KwCaseReader *reader, KwYamlNode stop, const char *key, double *value) {
  KwYamlNode node = KwYamlFind(stop, key);
  *value = -1;
  return node ? KwCaseReadReal(reader, node, KW_NOT_NEGATIVE, value) : PETSC_SUCCESS;
}

static PetscErrorCode ReadStop(KwCaseReader *reader, KwYamlNode section, bool adaptive, KwStopRules *rules) {
  PetscFunctionBegin;
  KwYamlNode stop = NULL;
  PetscCall(KwYamlOpenChild(section, "stop", KwKeysOf("adapt.stop"), &stop));
  /* The seconds end a heat run, but not the refinement within its time steps. */
  const bool timed = reader->result->loop.problem->type == KW_PROBLEM_TRANSIENT;
  if (stop->count == (timed && KwYamlFind(stop, "seconds")))
    PetscCall(adaptive ? KwYamlAdd(stop, "dofs", "20000", NULL) : KwYamlAdd(stop, "steps", "0", NULL));
  PetscCall(ReadCount(reader, stop, "steps", 0, INT32_MAX - 1, &rules->steps));
  PetscCall(ReadCount(reader, stop, "dofs", 1, KW_MAX_CASE_COUNT, &rules->dofs));
  PetscCall(ReadCount(reader, stop, "levels", 1, KW_MAX_LEVELS, &rules->levels));
  PetscCall(ReadBound(reader, stop, "estimate", &rules->estimate));
  PetscCall(ReadBound(reader, stop, "relative", &rules->relative));
  PetscCall(ReadBound(reader, stop, "error", &rules->error));
  PetscCall(ReadBound(reader, stop, "seconds", &rules->seconds));
  KwYamlCheckKey(rules->error < 0 || KwProblemHasExact(reader->result->loop.problem), KwYamlFind(stop, "error"),
                 "the error needs problem.exact; give that, or stop by 'estimate'");
  KwYamlCheckKey(rules->relative < 0 || reader->result->loop.problem->type != KW_PROBLEM_APPROXIMATION,
                 KwYamlFind(stop, "relative"), "an approximation has no energy norm; stop by 'error'");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTransfer(const KwLoopSettings *loop, KwYamlNode section, KwTransferType *transfer) {
  PetscFunctionBegin;
  const bool timed = loop->problem->type == KW_PROBLEM_TRANSIENT;
  const double rounding = KwBezierRounding(&loop->space, loop->problem->geometry->dim);
  const bool inaccurate = rounding > KW_BEZIER_TOLERABLE_ROUNDING;
  KwYamlNode node = KwYamlFind(section, "transfer");
  int choice = inaccurate ? KW_TRANSFER_L2 : KW_TRANSFER_LOCAL;
  KwYamlCheckKey(timed || !node, node, "applies only to a problem with problem.time; remove it");
  if (timed) PetscCall(KwYamlGetChoice(section, "transfer", KwChoicesOf("adapt.transfer"), &choice));
  KwYamlCheck(!inaccurate || choice == KW_TRANSFER_L2, node,
              "local has relative rounding errors of about %.0e at this degree; use l2, or lower space.degree",
              rounding);
  *transfer = (KwTransferType)choice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPrediction(const KwLoopSettings *loop, KwYamlNode section) {
  PetscFunctionBegin;
  KwYamlNode marking = KwYamlFind(section, "marking");
  KwYamlCheck(loop->problem->type != KW_PROBLEM_APPROXIMATION, marking,
              "predict does not work for an approximation; use doerfler");
  KwYamlCheck(loop->adapt.estimator != KW_ESTIMATOR_FUNCTION, marking,
              "predict goes by cells; remove adapt.estimator, or use doerfler");
  KwYamlCheck(loop->adapt.estimator != KW_ESTIMATOR_GOAL, marking,
              "predict goes by the energy norm; remove adapt.goal, or use doerfler");
  KwYamlCheck(loop->adapt.coarsen == 0 || loop->problem->type == KW_PROBLEM_TRANSIENT, marking,
              "predict does not coarsen in a stationary problem; remove adapt.coarsen, or use doerfler");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadAdapt(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwAdaptOptions *adapt = &reader->result->loop.adapt;
  const bool adaptive = KwYamlFind(root, "adapt");
  KwYamlNode section = NULL;
  int size = KW_SIZE_DIAMETER, marking = KW_MARKING_DOERFLER;
  PetscCall(KwYamlOpenChild(root, "adapt", KwKeysOf("adapt"), &section));
  adapt->robust = true;
  PetscCall(KwYamlGetFlag(section, "robust", &adapt->robust));
  reader->result->loop.problem->plain = !adapt->robust;
  PetscCall(KwCaseReadEstimators(reader, section));
  PetscCall(KwYamlGetChoice(section, "size", KwChoicesOf("adapt.size"), &size));
  PetscCall(KwYamlGetChoice(section, "marking", KwChoicesOf("adapt.marking"), &marking));
  adapt->size = (KwSizeRule)size;
  adapt->marking = (KwMarkingType)marking;
  adapt->theta = 0.5;
  PetscCall(KwCaseGetReal(reader, section, "theta", KW_SHARE, &adapt->theta));
  PetscCall(KwCaseGetReal(reader, section, "coarsen", KW_SHARE, &adapt->coarsen));
  PetscCall(ReadTransfer(&reader->result->loop, section, &adapt->transfer));
  if (marking == KW_MARKING_PREDICT) PetscCall(CheckPrediction(&reader->result->loop, section));
  PetscCall(ReadStop(reader, section, adaptive, &adapt->stop));
  PetscFunctionReturn(PETSC_SUCCESS);
}
