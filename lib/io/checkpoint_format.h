/* What the writer and the reader of checkpoints agree on. A change here is a new format version. */
#pragma once
#include "adapt/loop.h"
#include "io/archive.h"

enum { KW_CHECKPOINT_VERSION = 1, KW_STORED_HISTORY_WIDTH = 19 };

typedef enum {
  KW_STORED_CASE,
  KW_STORED_GEOMETRY,
  KW_STORED_WARNINGS,
  KW_STORED_HISTORY,
  KW_STORED_MESH,
  KW_STORED_REFINEMENTS,
  KW_STORED_SOLUTION,
  KW_STORED_PREVIOUS,
  KW_STORED_RATE,
  KW_STORED_COUNT
} KwStored;

/* The table with its name, kind, width and columns, as far as they are fixed. */
KwArchiveTable KwStoredTable(KwStored which, int64_t count, void *rows);

void KwRecordToRow(KwStepRecord record, double row[KW_STORED_HISTORY_WIDTH]);
KwStepRecord KwRecordFromRow(const double row[KW_STORED_HISTORY_WIDTH]);
