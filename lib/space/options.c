#include "space/options.h"

KwSpaceOptions KwSpaceDefaults(KwSpaceType type, int degree) {
  KwSpaceOptions options = {.type = type, .subdivision = 2, .admissibilityClass = 2};
  for (int i = 0; i < KW_MAX_DIM; i++) {
    options.degree[i] = degree;
    options.continuity[i] = degree - 1;
    options.cells[i] = 2;
  }
  if (type == KW_SPACE_THB) options.admissibility = KW_ADMISSIBILITY_T;
  if (type == KW_SPACE_HB) options.admissibility = KW_ADMISSIBILITY_H;
  return options;
}
