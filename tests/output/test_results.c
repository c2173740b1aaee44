#include "output/escape.h"
#include "study/ranking.h"
#include "support/harness.h"

static void AssertWritten(void (*write)(FILE *, const char *), const char *text, const char *expected) {
  char written[256] = "";
  FILE *out = fmemopen(written, sizeof written, "w");
  write(out, text);
  fclose(out);
  assert_string_equal(written, expected);
}

TEST(text_stays_text) {
  AssertWritten(KwWriteMarkupText, "<a b=\"c\">&'\x01\xC3\xA9", "&lt;a b=&quot;c&quot;&gt;&amp;&#39; \xC3\xA9");
  AssertWritten(KwWriteMarkupText, "\xC0\xBC-\xE2\x82", "\uFFFD\uFFFD-\uFFFD\uFFFD");
  AssertWritten(KwWriteJsonString, "a\"b\\\n\xFF", "\"a\\\"b\\\\\\u000a\uFFFD\"");
  AssertWritten(KwWriteCsvField, "[2, \"3\"]", "\"[2, \"\"3\"\"]\"");
  AssertWritten(KwWriteMarkdownText, "[a](b)|*<c>\n\\", "\\[a\\](b)\\|\\*&lt;c&gt; \\\\");
  AssertWritten(KwWriteLatexText, "[\\input{a_b}\n%^^5c",
                "{[}\\textbackslash{}input\\{a\\_b\\} \\%"
                "\\textasciicircum{}\\textasciicircum{}5c");
  AssertWritten(KwWriteCsvField, "=1+1", "'=1+1");
  AssertWritten(KwWriteCsvField, "\t@a", "' @a");
  AssertWritten(KwWriteCsvField, "-atan2(x, y)", "\"'-atan2(x, y)\"");
  AssertWritten(KwWriteCsvField, "-1.5e-3", "-1.5e-3");
}

/* Step i has 100 * 2^i unknowns and the error constant * unknowns^-rate, and takes one second of solving. */
static KwRunResult PowerLaw(int steps, double constant, double rate, double goal) {
  KwRunResult run = {.history = {.hasError = true, .stop = {.error = goal}}};
  assert_ok(KwArrayReserve(&run.history.steps, steps));
  for (int i = 0; i < steps; i++) {
    const int64_t dofs = 100 << i;
    run.history.steps.items[run.history.steps.count++] = (KwStepRecord){
        .dofs = dofs,
        .errorH1Semi = constant * pow((double)dofs, -rate),
        .seconds = {[KW_PHASE_SOLVE] = 1, [KW_PHASE_ERROR] = 50, [KW_PHASE_OUTPUT] = 50},
    };
  }
  return run;
}

TEST(rates_and_costs_of_a_power_law) {
  KwRunResult run = PowerLaw(6, 3, 1.5, -1);
  const KwHistory *history = &run.history;
  assert_true(isnan(KwHistoryRate(history, 0)));
  for (size_t step = 1; step < 6; step++) assert_close(KwHistoryRate(history, step), 1.5, 1e-12);
  assert_close(KwHistoryCostToReach(history, KW_GAUGE_ERROR, 3 * pow(555, -1.5), KW_GAUGE_DOFS), 555, 1e-9);
  assert_close(KwHistoryCostToReach(history, KW_GAUGE_ERROR, 3 * pow(400, -1.5), KW_GAUGE_SECONDS), 3, 1e-9);
  assert_close(KwHistoryCostToReach(history, KW_GAUGE_ERROR, 1, KW_GAUGE_DOFS), 100, 0);
  assert_true(isnan(KwHistoryCostToReach(history, KW_GAUGE_ERROR, 1e-9, KW_GAUGE_DOFS)));
  assert_ok(KwRunResultDestroy(&run));
}

static void AssertRanking(double goal, double target, const int order[5], const double unknowns[5]) {
  KwRunResult runs[] = {PowerLaw(9, 1, 0.5, goal), PowerLaw(9, 1, 2, goal), PowerLaw(9, 20, 1, goal),
                        PowerLaw(9, 10, 1, goal), PowerLaw(1, 1000, 1, goal)};
  runs[1].failure.code = KW_ERR_FAILED;
  KwRanking ranking;
  assert_ok(KwRankingCreate(5, runs, &ranking));
  assert_close(ranking.target, target, 1e-15);
  for (int i = 0; i < 5; i++) {
    const KwStanding *standing = &ranking.standings[i];
    assert_int_equal(standing->run, order[i]);
    assert_int_equal(standing->byUnknowns, unknowns[i] > 0 ? i + 1 : 0);
    assert_int_equal(standing->bySeconds, standing->byUnknowns);
    if (unknowns[i] > 0) assert_close(standing->unknowns, unknowns[i], 0);
    assert_ok(KwRunResultDestroy(&runs[i]));
  }
  assert_ok(PetscFree(ranking.standings));
}

TEST(runs_are_ranked_at_a_common_error) {
  const int order[] = {3, 2, 0, 4, 1};
  AssertRanking(-1, 1.0 / 160, order, (double[]){1600, 3200, 25600, 0, 0});
  AssertRanking(1e-9, 1.0 / 160, order, (double[]){1600, 3200, 25600, 0, 0});
  AssertRanking(1e-3, 1e-3, order, (double[]){10000, 20000, 0, 0, 0});
}

TEST_MAIN(cmocka_unit_test(text_stays_text), cmocka_unit_test(rates_and_costs_of_a_power_law),
          cmocka_unit_test(runs_are_ranked_at_a_common_error))
