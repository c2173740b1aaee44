/* Reading settings from a YAML tree. What is read is put in its standard spelling, and defaults are added, so that the
   tree can be written back complete. Lists of names end with NULL and must outlive the document. */
#pragma once
#include "input/yaml/tree.h"

/* Checks that the node is a map with only these keys, each at most once. A null becomes an empty map. */
PetscErrorCode KwYamlOpen(KwYamlNode node, const char *const keys[]);
/* The same for a child, which is added if it is missing. */
PetscErrorCode KwYamlOpenChild(KwYamlNode map, const char *key, const char *const keys[], KwYamlNode *child);

/* NULL if it is missing. */
KwYamlNode KwYamlFind(KwYamlNode map, const char *key);
/* Whether the key is missing because it was given as null. */
bool KwYamlOmits(KwYamlNode map, const char *key);
/* If the key is missing, it is added with the value `fallback`; without one, that is an error. */
PetscErrorCode KwYamlGet(KwYamlNode map, const char *key, const char *fallback, KwYamlNode *child);
/* Which of the keys the map has: -1 and NULL for none. More than one is an error. */
PetscErrorCode KwYamlFindOneOf(KwYamlNode map, const char *const keys[], int *which, KwYamlNode *child);

/* `what` is what the user should write, such as "a formula". */
PetscErrorCode KwYamlExpect(KwYamlNode node, KwYamlKind kind, const char *what);
/* Makes anything else a list of one, and a null an empty list. */
PetscErrorCode KwYamlMakeList(KwYamlNode node, int most);

PetscErrorCode KwYamlChoose(KwYamlNode node, const char *const names[], int *choice);
/* On entry, `choice` and `flag` hold the default. */
PetscErrorCode KwYamlGetChoice(KwYamlNode map, const char *key, const char *const names[], int *choice);
PetscErrorCode KwYamlGetFlag(KwYamlNode map, const char *key, bool *flag);

PetscErrorCode KwYamlSetNumber(KwYamlNode node, double value);

/* The file that a node names, relative to the file `origin`. The path belongs to the document. The node is made
   absolute. */
PetscErrorCode KwYamlReadPath(KwYamlNode node, const char *origin, const char **path);
