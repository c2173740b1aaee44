#include "io/case_pending.h"

#include <string.h>

static const struct {
  const char *section, *key, *value;
} pending[] = {
    {"output", "checkpoint", "true"},

    {"output", "matrices", "true"},

    {NULL, NULL, NULL},
};

bool KwCaseIsPending(const char *section, const char *key, const char *value) {
  for (int i = 0; pending[i].section; i++)
    if (!strcmp(pending[i].section, section) && !strcmp(pending[i].key, key) && !strcmp(pending[i].value, value))
      return true;
  return false;
}
