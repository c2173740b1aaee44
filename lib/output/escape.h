/* Writes a user's text so that it stays text. Bytes that are not UTF-8 become U+FFFD. */
#pragma once
#include <stdio.h>

/* For HTML and SVG, as content or within a quoted attribute. */
void KwWriteMarkupText(FILE *out, const char *text);

/* These two keep the text on one line, so that it can stand in a table. */
void KwWriteMarkdownText(FILE *out, const char *text);
void KwWriteLatexText(FILE *out, const char *text);

/* With its quotes. */
void KwWriteJsonString(FILE *out, const char *text);

/* One field. What a spreadsheet would run as a formula gets an apostrophe in front; a number is left as it is. */
void KwWriteCsvField(FILE *out, const char *text);
