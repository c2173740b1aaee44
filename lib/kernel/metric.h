/* What a batch derives from its map, point by point. */
#pragma once
#include "kernel/batch.h"

PetscErrorCode KwMetricAllocate(KwBatch *batch);
void KwMetricCompute(KwBatch *batch);
