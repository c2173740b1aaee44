/* What the table of keys is made from. A row without a path ends a list. A path that ends in * stands for the keys of
   all equations, and a row with `rows` for that list. */
#pragma once
#include "input/keys.h"

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
/* The meaning may be followed by other members, by name. */
#define KEY(path, kind, ...)                                                                                           \
  { path, KW_KEY_##kind, .meaning = __VA_ARGS__ }

extern const KwKey KwKeyRows[], KwGeometryKeyRows[];
