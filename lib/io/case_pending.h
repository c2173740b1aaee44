/* Settings that a case file can express, but that this version cannot run. */
#pragma once
#include <stdbool.h>

/* As in ("problem", "type", "heat"). */
bool KwCaseIsPending(const char *section, const char *key, const char *value);
