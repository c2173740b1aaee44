/* The frames that a run keeps for its report. Their number and their sizes are bounded. */
#pragma once
#include "adapt/loop.h"
#include "input/case.h"

typedef struct {
  int64_t step;
  bool pinned;
  char *line; /* see frame.h */
} KwKeptFrame;

/* A zeroed one is empty. Only rank 0 has frames. */
typedef struct {
  KW_ARRAY(KwKeptFrame) frames;
  bool overflowed; /* a frame was too large to be kept */
} KwFilm;

/* Not collective. Takes the frames before that step from the report that an earlier run left, if there is one. */
PetscErrorCode KwFilmRecover(KwFilm *film, const char *reportPath, int64_t firstStep);
/* Collective. Keeps the step if it is due, and thins the earlier ones out. */
PetscErrorCode KwFilmAdd(KwFilm *film, KwCase input, const KwStep *step);
PetscErrorCode KwFilmDestroy(KwFilm *film);
