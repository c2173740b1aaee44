#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 80, LARGEST_EXPONENT = 100000000 };

static bool IsDigit(char c) {
  return c >= '0' && c <= '9';
}

static const char *ScanSign(const char *text, bool *negative) {
  const size_t minusLength = strlen(KW_UNICODE_MINUS);
  const bool unicode = !strncmp(text, KW_UNICODE_MINUS, minusLength);
  *negative = unicode || *text == '-';
  if (unicode) return text + minusLength;
  return text + (*text == '-' || *text == '+');
}

static const char *ScanExponent(const char *text, long *exponent) {
  if (!*text || !strchr("eEdD", *text)) return text;
  bool negative = false;
  const char *next = ScanSign(text + 1, &negative);
  if (!IsDigit(*next)) return text;
  long size = 0;
  for (; IsDigit(*next); next++)
    if (size < LARGEST_EXPONENT) size = 10 * size + (*next - '0');
  *exponent += negative ? -size : size;
  return next;
}

/* Short digits and a small power of ten are both exact doubles, so one operation rounds correctly. Otherwise strtod
   sees only digits and an exponent, so the locale's decimal mark plays no part. */
static double Convert(char digits[], int count, long exponent) {
  if (count > 16 || labs(exponent) > 22) {
    (void)snprintf(digits + count, KW_NUMBER_LENGTH, "e%ld", exponent);
    return strtod(digits, NULL);
  }
  double whole = 0, power = 1;
  for (int i = 0; i < count; i++) whole = 10 * whole + (digits[i] - '0');
  for (long i = 0; i < labs(exponent); i++) power *= 10;
  return exponent < 0 ? whole / power : whole * power;
}

/* Before the point exactly three digits must follow, so that a name such as 1_2 is no number. */
static bool IsSeparator(const char *at, bool afterPoint) {
  if (*at != '_' || !IsDigit(at[-1])) return false;
  const size_t digits = strspn(at + 1, "0123456789");
  return afterPoint ? digits > 0 : digits == 3;
}

size_t KwNumberScan(const char *text, double *value) {
  char digits[MOST_DIGITS + KW_NUMBER_LENGTH] = "0";
  bool negative = false, afterPoint = false, found = false;
  int count = 1;
  long exponent = 0;
  const char *next = ScanSign(text, &negative);
  for (; IsDigit(*next) || (*next == '.' && !afterPoint) || (found && IsSeparator(next, afterPoint)); next++) {
    if (*next == '_') continue;
    if (*next == '.') {
      afterPoint = true;
      continue;
    }
    found = true;
    if (afterPoint) exponent--;
    if (count == MOST_DIGITS)
      exponent++;
    else if (count > 1 || *next != '0')
      digits[count++] = *next;
  }
  if (!found) return 0;
  next = ScanExponent(next, &exponent);
  const double size = Convert(digits, count, exponent);
  if (!isfinite(size)) return 0;
  *value = negative ? -size : size;
  return (size_t)(next - text);
}

bool KwNumberParse(const char *text, double *value) {
  const size_t length = KwNumberScan(text, value);
  return length > 0 && !text[length];
}

static void UseDecimalPoint(char *text) {
  char *mark = text + strspn(text, "-0123456789");
  if (!*mark || *mark == 'e') return;
  const char *fraction = mark + strcspn(mark, "0123456789");
  *mark = '.';
  memmove(mark + 1, fraction, strlen(fraction) + 1);
}

const char *KwNumberFormat(double value, char text[KW_NUMBER_LENGTH]) {
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(text, KW_NUMBER_LENGTH, "%.*g", digits, value);
    if (!isfinite(value)) break;
    UseDecimalPoint(text);
    double back = 0;
    if (KwNumberParse(text, &back) && back == value) break;
  }
  return text;
}
