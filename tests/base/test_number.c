#include "base/number.h"
#include "support/harness.h"

TEST(numbers_are_read_as_people_write_them) {
  const struct {
    const char *text;
    size_t length;
    double value;
  } cases[] = {{"3", 1, 3},
               {"-.5", 3, -0.5},
               {"+2.", 3, 2},
               {"1e-5", 4, 1e-5},
               {"1.0D-5", 6, 1e-5},
               {"007", 3, 7},
               {"\u22121.5E\u22122", 11, -0.015},
               {"2e", 1, 2},
               {"2e+x", 1, 2},
               {"1.2.3", 3, 1.2},
               {"0,5", 1, 0},
               {"0x10", 1, 0},
               {"1e-99999999999999999999", 23, 0},
               {"1e999", 0, 0},
               {".", 0, 0},
               {"-", 0, 0},
               {"nan", 0, 0},
               {"inf", 0, 0},
               {" 1", 0, 0},
               {"", 0, 0}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    double value = 0;
    assert_int_equal(KwNumberScan(cases[i].text, &value), cases[i].length);
    assert_close(value, cases[i].value, 0);
    assert_int_equal(KwNumberParse(cases[i].text, &value), cases[i].length && !cases[i].text[cases[i].length]);
  }
}

TEST(any_double_survives_being_written) {
  uint64_t seed = 1;
  char text[1500];
  for (int trial = 0; trial < 3000; trial++) {
    const double value = ldexp(RandomReal(&seed) - 0.5, RandomInt(&seed, -1070, 1023));
    double back = 0;
    assert_true(KwNumberParse(KwNumberFormat(value, text), &back) && back == value);
    (void)snprintf(text, sizeof text, "%.1100f", value);
    assert_true(KwNumberParse(text, &back) && back == value);
  }
  assert_string_equal(KwNumberFormat(0.1, text), "0.1");
  assert_string_equal(KwNumberFormat(20000, text), "20000");
}

TEST_MAIN(cmocka_unit_test(numbers_are_read_as_people_write_them), cmocka_unit_test(any_double_survives_being_written))
