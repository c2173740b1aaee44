#include "study/study_tables.h"

#include "study/labels.h"

#include <unistd.h>

static PetscErrorCode AddRow(KwTable *table, size_t count, const KwTableCell cells[]) {
  PetscFunctionBegin;
  for (size_t k = 0; k < count; k++) PetscCall(KwTableAdd(table, cells[k]));
  KwTableEndRow(table);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The run's number, case and values. What names its problem is shown only in `problemIn`. */
static PetscErrorCode AddRun(KwStudy study, const char *directory, int run, int problemIn, KwTable *table) {
  PetscFunctionBegin;
  const KwPath page = KwPathJoin(KwStudyRunName(run).text, KW_FILE_REPORT);
  KwTableCell number = KwNumberCell(KW_IN_ALL, "run", "run", 'f', 0, run + 1);
  if (access(KwPathJoin(directory, page.text).text, R_OK) == 0) number.link = page.text;
  PetscCall(KwTableAdd(table, number));
  if (study->file->listsCases)
    PetscCall(KwTableAdd(table, KwTextCell(problemIn, "case", KwStudyCaseOf(study, run)->name)));
  for (int key = 0; key < study->file->keyCount; key++)
    PetscCall(KwTableAdd(table, KwTextCell(KwStudyKeyChangesProblem(study, key) ? problemIn : KW_IN_FILES,
                                           study->file->keys[key], KwStudyValue(study, run, key))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwTableCell RangeCell(KwInterval range, char text[64]) {
  KwTableCell cell = KwNumberCell(KW_IN_PRINT, NULL, "range", 'f', 2, NAN);
  snprintf(text, 64, "%.24s to %.24s", KwTableNumber('f', 2, range.lower).text,
           KwTableNumber('f', 2, range.upper).text);
  if (isfinite(range.lower)) cell.text = text;
  return cell;
}

static const char *Status(const KwRunResult *result, const KwStanding *standing) {
  if (result->failure.code) return KwRunWasRefused(result) ? "refused" : "failed";
  return standing->byUnknowns ? "reached" : "not reached";
}

static double Place(int place) {
  return place ? (double)place : NAN;
}

static PetscErrorCode AddStanding(KwStudy study, const KwContest *contest, const KwStanding *standing, KwTable *table) {
  PetscFunctionBegin;
  const KwRanking *ranking = &contest->ranking;
  const KwReference *reference = &study->references[contest->problem];
  const KwStudyLabel label = KwStudyVariantLabel(study, study->plans[standing->run].variant);
  const char *status = Status(&study->results[standing->run], standing);
  const bool measured = study->results[standing->run].history.hasReference;
  char range[64];
  KwTableCell unknowns = KwNumberCell(KW_IN_ALL, "unknowns", "unknowns", 'f', 0, standing->unknowns);
  if (!standing->byUnknowns) unknowns.text = status;
  const KwTableCell cells[] = {
      KwTextCell(*label.text ? KW_IN_TERMINAL : 0, "settings", label.text),
      KwTextCell(KW_IN_CSV, "status", status),
      KwTextCell(KW_IN_CSV, "measure", isnan(ranking->target) ? "" : ranking->gaugeName),
      KwNumberCell(KW_IN_CSV, "target", NULL, 'e', 2, ranking->target),
      unknowns,
      KwNumberCell(KW_IN_ALL, "place_unknowns", "place", 'f', 0, Place(standing->byUnknowns)),
      KwNumberCell(KW_IN_ALL, "seconds", "seconds", 'f', 3, standing->seconds),
      KwNumberCell(KW_IN_ALL, "place_seconds", "place", 'f', 0, Place(standing->bySeconds)),
      KwNumberCell(KW_IN_ALL, "rate", "rate", 'f', 2, standing->rate),
      KwNumberCell(KW_IN_ALL, "effectivity", "effect.", 'f', 2, standing->effectivity),
      RangeCell(standing->effectivities, range),
      KwNumberCell(KW_IN_CSV, "effectivity_min", NULL, 'f', 2, standing->effectivities.lower),
      KwNumberCell(KW_IN_CSV, "effectivity_max", NULL, 'f', 2, standing->effectivities.upper),
      KwNumberCell(KW_IN_ALL, "last", ranking->gauge == KW_GAUGE_ERROR ? "last error" : "last est.", 'e', 2,
                   standing->accuracy),
      KwNumberCell(KW_IN_CSV, "reference_error", NULL, 'e', 2, measured ? reference->error : NAN),
  };
  PetscCall(AddRow(table, PETSC_STATIC_ARRAY_LENGTH(cells), cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillRanking(KwStudy study, const KwContest *contest, const char *directory, KwTable *table) {
  PetscFunctionBegin;
  const KwRanking *ranking = &contest->ranking;
  const KwReference *reference = &study->references[contest->problem];
  const KwStudyLabel label = KwStudyProblemLabel(study, contest->problem);
  char goal[80] = "No run has finished", against[80] = "";
  if (!isnan(ranking->target))
    snprintf(goal, sizeof goal, "Needed to bring the %s to %.2e", ranking->gaugeName, ranking->target);
  if (KwReferenceErrorCount(reference))
    snprintf(against, sizeof against, ", against a reference with an error of about %.1e", reference->error);
  snprintf(table->title, sizeof table->title, "%s%s%s%s", goal, *label.text ? " for " : "", label.text, against);
  for (const KwStanding *standing = ranking->standings; standing < ranking->standings + ranking->count; standing++) {
    PetscCall(AddRun(study, directory, standing->run, KW_IN_CSV, table));
    PetscCall(AddStanding(study, contest, standing, table));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSummary(KwStudy study, int problems, const KwVariantSummary *summary, KwTable *table) {
  PetscFunctionBegin;
  const KwStudyLabel label = KwStudyVariantLabel(study, summary->variant);
  char range[64];
  for (int key = 0; key < study->file->keyCount; key++)
    if (!KwStudyKeyChangesProblem(study, key))
      PetscCall(KwTableAdd(table, KwTextCell(KW_IN_FILES, study->file->keys[key],
                                             KwStudyValue(study, KwStudyRunOf(study, 0, summary->variant), key))));
  const KwTableCell cells[] = {
      KwTextCell(*label.text ? KW_IN_TERMINAL : 0, "settings", label.text),
      KwNumberCell(KW_IN_CSV, "problems", NULL, 'f', 0, problems),
      KwNumberCell(KW_IN_ALL, "reached", "reached", 'f', 0, summary->reached),
      KwNumberCell(KW_IN_ALL, "refused", "refused", 'f', 0, summary->refused),
      KwNumberCell(KW_IN_ALL, "failed", "failed", 'f', 0, summary->failed),
      KwNumberCell(KW_IN_ALL, "unknowns_ratio", "unknowns", 'f', 2, summary->meanRatio[KW_COST_UNKNOWNS]),
      KwNumberCell(KW_IN_ALL, "seconds_ratio", "seconds", 'f', 2, summary->meanRatio[KW_COST_SECONDS]),
      KwNumberCell(KW_IN_ALL, "rate", "rate", 'f', 2, summary->rate),
      KwNumberCell(KW_IN_ALL, "effectivity", "effect.", 'f', 2, summary->effectivity),
      RangeCell(summary->effectivities, range),
      KwNumberCell(KW_IN_CSV, "effectivity_min", NULL, 'f', 2, summary->effectivities.lower),
      KwNumberCell(KW_IN_CSV, "effectivity_max", NULL, 'f', 2, summary->effectivities.upper),
  };
  PetscCall(AddRow(table, PETSC_STATIC_ARRAY_LENGTH(cells), cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillSummary(KwStudy study, const KwComparison *comparison, KwTable *table) {
  PetscFunctionBegin;
  const int problems = comparison->countedProblems;
  snprintf(table->title, sizeof table->title, "Over %d problem%s, with unknowns and seconds relative to the best",
           problems, problems > 1 ? "s" : "");
  for (int k = 0; k < study->variantCount; k++)
    PetscCall(AddSummary(study, problems, &comparison->summaries[k], table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillQuantities(KwStudy study, const char *directory, KwTable *table) {
  PetscFunctionBegin;
  snprintf(table->title, sizeof table->title, "Quantities at the last step");
  for (int run = 0; run < study->file->runCount; run++) {
    const KwRunResult *result = &study->results[run];
    PetscCall(AddRun(study, directory, run, KW_IN_FILES, table));
    for (int k = 0; k < study->quantities.count; k++) {
      const char *name = study->quantities.name[k];
      const size_t last = result->history.steps.count - 1;
      const double value = result->failure.code ? NAN : KwHistoryQuantity(&result->history, last, name);
      PetscCall(KwTableAdd(table, KwNumberCell(KW_IN_FILES, name, name, 'g', 9, value)));
    }
    KwTableEndRow(table);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyTablesCreate(KwStudy study, const KwComparison *comparison, const char *directory,
                                   KwStudyTables *tables) {
  PetscFunctionBegin;
  *tables = (KwStudyTables){.rankingCount = (int)comparison->contests.count};
  PetscCall(PetscCalloc1(tables->rankingCount, &tables->rankings));
  for (int k = 0; k < tables->rankingCount; k++)
    PetscCall(FillRanking(study, &comparison->contests.items[k], directory, &tables->rankings[k]));
  if (KwComparisonSpansProblems(study, comparison)) PetscCall(FillSummary(study, comparison, &tables->summary));
  if (study->quantities.count) PetscCall(FillQuantities(study, directory, &tables->quantities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyTablesWrite(const KwStudyTables *tables, const char *directory) {
  PetscFunctionBegin;
  const MPI_Comm comm = PETSC_COMM_SELF;
  PetscCall(KwTablesWrite(comm, directory, "ranking", tables->rankingCount, tables->rankings));
  if (tables->summary.columnCount) PetscCall(KwTablesWrite(comm, directory, "summary", 1, &tables->summary));
  if (tables->quantities.columnCount) PetscCall(KwTablesWrite(comm, directory, "quantities", 1, &tables->quantities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyTablesDestroy(KwStudyTables *tables) {
  PetscFunctionBegin;
  for (int k = 0; k < tables->rankingCount; k++) PetscCall(KwTableDestroy(&tables->rankings[k]));
  PetscCall(PetscFree(tables->rankings));
  PetscCall(KwTableDestroy(&tables->summary));
  PetscCall(KwTableDestroy(&tables->quantities));
  PetscFunctionReturn(PETSC_SUCCESS);
}
