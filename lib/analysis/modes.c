#include "analysis/modes.h"

#include "analysis/eigen_state.h"

KwSolution KwModeOf(const KwSolution *first, const void *state, int mode) {
  const KwEigenState *eigen = state;
  return mode ? (KwSolution){first->space, first->problem, .solution = eigen->spectrum.modes[mode].vector} : *first;
}

double KwEigenvalueEstimate(const void *state, int mode) {
  return ((const KwEigenState *)state)->quality[mode].estimate;
}

bool KwFirstModeIsArbitrary(const void *state) {
  const KwEigenState *eigen = state;
  const KwMode *modes = eigen->spectrum.modes;
  const KwModeQuality *quality = eigen->quality;
  return eigen->spectrum.count > 1 &&
         modes[1].value - modes[0].value <= 4 * (quality[0].error + quality[1].error) + 1e-9 * quality[0].scale;
}
