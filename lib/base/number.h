/* Numbers as text, the same in every locale. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

#define KW_UNICODE_MINUS "\xe2\x88\x92"
#define KW_NUMBER_LENGTH 32

/* Reads the decimal number that `text` starts with, such as 3, -.5, 10_000, 1e-5 or 1.0D-5; a minus may be U+2212.
   Returns its length in bytes, or 0 if there is none or it is too large for a double. */
size_t KwNumberScan(const char *text, double *value);

/* Whether all of `text` is one such number. */
bool KwNumberParse(const char *text, double *value);

/* Writes few digits that read back as the same finite value, and returns `text`. */
const char *KwNumberFormat(double value, char text[KW_NUMBER_LENGTH]);
