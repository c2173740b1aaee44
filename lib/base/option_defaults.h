/* Settings that PETSc takes only as options. They hold for a while, and the user's own options win. */
#pragma once
#include "base/base.h"

enum { KW_MOST_OPTION_DEFAULTS = 8 };

/* A zeroed one is empty. */
typedef struct {
  struct {
    const char *name, *value;
  } options[KW_MOST_OPTION_DEFAULTS];
} KwOptionDefaults;

/* Sets those that the user has not given, and notes them in `set`, for KwClearOptionDefaults. */
PetscErrorCode KwSetOptionDefaults(const KwOptionDefaults *defaults, KwOptionDefaults *set);
PetscErrorCode KwClearOptionDefaults(const KwOptionDefaults *set);
