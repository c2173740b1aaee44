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
