/* One step, time or mode, as the scripts of the report get it: an element of one line, which web/frames.js reads. */
#pragma once
#include "adapt/loop.h"
#include "operator/sampler.h"

/* How that line starts. The first number changes with the format. */
#define KW_FRAME_START "<template data-frame=\"1\" data-step=\"%lld\" data-pinned=\"%d\" data-mode=\"%d\""

typedef struct {
  const KwStep *step;
  KwSampling sampling;
  int mode;      /* from 1; 0 unless there is a frame for each mode */
  bool pinned;   /* it stays when the frames are thinned out */
  size_t budget; /* bytes for its tiles, before they are compressed */
} KwFrameRequest;

/* The bytes that a tile takes at least. */
size_t KwLeastTileSize(KwSpace space, const KwFieldList *fields);

/* Collective. Rank 0 gets the line, to free; the others get NULL. */
PetscErrorCode KwFrameCapture(const KwFrameRequest *request, char **line);
