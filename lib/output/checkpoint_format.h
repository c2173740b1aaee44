/* What the writer and the reader of checkpoints agree on. A change here is a new format version. */
#pragma once
#include "adapt/loop.h"
#include "output/archive.h"

enum { KW_CHECKPOINT_VERSION = 4, KW_STORED_HISTORY_WIDTH = 35 };

/* Earlier versions lack the last columns. */
static inline int KwStoredHistoryWidth(int version) {
  return version == 1 ? 19 : version == 2 ? 23 : version == 3 ? 24 : KW_STORED_HISTORY_WIDTH;
}

typedef enum {
  KW_STORED_CASE,
  KW_STORED_GEOMETRY,
  KW_STORED_WARNINGS,
  KW_STORED_HISTORY,
  KW_STORED_QUANTITIES,
  KW_STORED_MESH,
  KW_STORED_REFINEMENTS,
  KW_STORED_SOLUTION,
  KW_STORED_COUNT
} KwStored;

/* The table with its name, kind, width and columns, as far as they are fixed. */
KwArchiveTable KwStoredTable(KwStored which, int64_t count, void *rows);
/* The same for a member of an analysis's state. A checkpoint has those of all analyses, without rows if not in use. */
KwArchiveTable KwMemberTable(const KwStoredMember *member, int64_t count, void *rows);

void KwRecordToRow(KwStepRecord record, double row[KW_STORED_HISTORY_WIDTH]);
/* A row may lack the last columns. */
KwStepRecord KwRecordFromRow(int width, const double row[]);
