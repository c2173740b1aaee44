/* The parts of a case that concern the geometry, but lie outside its section. */
#pragma once
#include "input/case_reader.h"

/* A statement, like PetscCall, that gives an error of the geometry layer the node's place. */
#define KwCallAt(node, ...)                                                                                            \
  do {                                                                                                                 \
    KwFault fault_ = {0};                                                                                              \
    KwTry(&fault_, __VA_ARGS__);                                                                                       \
    KwYamlCheck(!fault_.code, node, "%s", fault_.message);                                                             \
  } while (0)

/* The periodic entries of problem.boundary. They become part of the geometry, so they are read with it. */
PetscErrorCode KwCaseReadPeriods(KwCaseReader *reader, KwYamlNode root);
/* For the reader of the other entries: checks that this one has been read. */
PetscErrorCode KwCaseCheckPeriod(KwCaseReader *reader, KwYamlNode entry);

/* Once the problem is read: whether it suits the geometry. */
PetscErrorCode KwCaseCheckGeometry(KwCaseReader *reader, KwYamlNode root);
/* Warns of a kink or a periodic side across which the exact solution is no solution. */
PetscErrorCode KwCaseWarnOfSeams(KwCaseReader *reader, KwYamlNode exact);
