/* What a batch derives from its map, point by point. */
#pragma once
#include "assembly/batch.h"

PetscErrorCode KwMetricAllocate(KwBatch *batch);
void KwMetricCompute(KwBatch *batch);
