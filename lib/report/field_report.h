/* The parts of report.html that show the fields beyond the first, and all at probes and along lines. */
#pragma once
#include "output/result.h"

/* The pictures that KwPagePictures leaves out. */
void KwPageFieldPictures(FILE *out, const char *directory, KwCase input);
void KwPageFieldValues(FILE *out, const char *directory, KwCase input, const KwRunResult *result);
