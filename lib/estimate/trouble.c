#include "estimate/trouble.h"

void KwAddMeshLine(KwMeshLine line, int *count, KwMeshLine lines[KW_MOST_LINES]) {
  int place = 0;
  for (; place < *count; place++) {
    const KwMeshLine *other = &lines[place];
    const int order = other->patch != line.patch ? other->patch - line.patch : other->direction - line.direction;
    if (order == 0 && fabs(other->parameter - line.parameter) < 1e-7) return;
    if (order > 0 || (order == 0 && other->parameter > line.parameter)) break;
  }
  if (place == KW_MOST_LINES) return;
  *count = PetscMin(*count + 1, KW_MOST_LINES);
  memmove(lines + place + 1, lines + place, (*count - 1 - place) * sizeof line);
  lines[place] = line;
}

static void Merge(KwTrouble *sum, const KwTrouble *other) {
  const double squared = sum->squared + other->squared;
  if (other->worst > sum->worst) *sum = *other;
  sum->squared = squared;
}

void KwAppraisalMerge(KwAppraisal *sum, const KwAppraisal *other) {
  sum->data = hypot(sum->data, other->data);
  sum->energy = hypot(sum->energy, other->energy);
  sum->variation = hypot(sum->variation, other->variation);
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) Merge(&sum->troubles[kind], &other->troubles[kind]);
  for (int k = 0; k < other->lineCount; k++) KwAddMeshLine(other->lines[k], &sum->lineCount, sum->lines);
  sum->pointSources = PetscMax(sum->pointSources, other->pointSources);
  Merge(&sum->dirichletJump, &other->dirichletJump);
  sum->reach = fmax(sum->reach, other->reach);
  if (other->stretch > sum->stretch) memcpy(sum->elongation, other->elongation, sizeof sum->elongation);
  sum->stretch = fmax(sum->stretch, other->stretch);
  Merge(&sum->atCollapsedSides, &other->atCollapsedSides);
}
