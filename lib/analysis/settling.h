/* Whether a quantity has settled at the end of a run. */
#pragma once
#include "analysis/run.h"
#include "operator/quantities.h"

/* In each such warning. It speaks of the last step only, so a resumed run drops it. */
#define KW_UNSETTLED " has not settled: "

typedef KW_ARRAY(KwStepRecord) KwRecordList;

/* Collective. The list has the steps on coarser meshes, and this one last; or none. */
PetscErrorCode KwWarnIfUnsettled(const KwRun *run, KwMeter *meter, size_t number, const KwReading *reading,
                                 const KwRecordList *steps);
