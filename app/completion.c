#include "completion.h"

#include "arguments.h"
#include "examples.h"
#include "input/keys.h"

static void Offer(const char *typed, const char *word) {
  if (strncmp(word, typed, strlen(typed)) == 0) puts(word);
}

static void OfferValues(const char *typed, const KwKey *key) {
  static const char *const truths[] = {"true", "false", NULL};
  const char *const *values = key->kind == KW_KEY_FLAG ? truths : key->kind == KW_KEY_NAMES ? NULL : key->choices;
  for (; values && *values; values++) {
    char word[256];
    snprintf(word, sizeof word, "%s=%s", key->path, *values);
    Offer(typed, word);
  }
}

/* One part of the path at a time. Keys within lists and the user's names are left out. */
static void OfferSettings(const char *typed) {
  for (const KwKey *key = KwKeyTable(); key->path; key++) {
    char word[256];
    if (strchr(key->path, '[') || strstr(key->path, ".NAME")) continue;
    const bool section = key->kind == KW_KEY_NAMES || key->kind == KW_KEY_NAMED_MAPS ||
                         (key->kind == KW_KEY_MAP && !key->list && !key->choices);
    snprintf(word, sizeof word, "%s%c", key->path, section ? '.' : '=');
    if (strchr(typed, '='))
      OfferValues(typed, key);
    else if (strlen(typed) <= strlen(key->path) && !strchr(key->path + strlen(typed), '.'))
      Offer(typed, word);
  }
}

void PrintCompletions(int count, char *const words[]) {
  const char *typed = count ? words[count - 1] : "", *before = count > 1 ? words[count - 2] : "";
  const Command *command = count > 1 ? FindCommand(words[0]) : NULL;
  if (strcmp(before, "--set") == 0) {
    OfferSettings(typed);
  } else if (strcmp(before, "--from") == 0) {
    for (Example example = {0}; NextExample(&example);) Offer(typed, example.name);
  } else if (*typed == '-') {
    for (const Flag *flag = flags; command && flag->name; flag++)
      if (command->options & flag->option) Offer(typed, flag->name);
    Offer(typed, "--help");
    if (!command) Offer(typed, "--version");
  } else if (count <= 1) {
    for (int i = 0; commands[i]; i++) Offer(typed, commands[i]->name);
  }
}
