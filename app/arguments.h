/* The command line. */
#pragma once
#include "base/error.h"

typedef enum {
  OPTION_OUTPUT = 1,
  OPTION_OVERWRITE = 2,
  OPTION_SET = 4,
  OPTION_PETSC = 8,
  OPTION_CONTINUE = 16,
  OPTION_FROM = 32,
  OPTION_LIST = 64
} Option;

typedef struct {
  Option option;
  const char *name, *value, *purpose;
} Flag;

/* Up to one without a name. */
extern const Flag flags[];

typedef struct Arguments Arguments;

typedef struct {
  const char *name;
  const char *input; /* how the usage calls its file; NULL if it takes none */
  const char *purpose, *details;
  const char *output; /* what -o does, if it is not for results */
  unsigned options;   /* the Options that it takes */
  PetscErrorCode (*execute)(MPI_Comm comm, const Arguments *arguments);
  void (*executeAlone)(const Arguments *arguments, KwFault *fault); /* in its place, for one that needs no MPI */
} Command;

extern const Command initCommand, runCommand, resumeCommand, checkCommand, studyCommand, schemaCommand;
/* Up to a NULL. */
extern const Command *const commands[];

/* NULL if there is none. */
const Command *FindCommand(const char *name);

struct Arguments {
  const Command *command; /* NULL if none is named */
  bool help, version, overwrite, continues, lists;
  const char *input, *output, *example;
  int overrideCount;
  const char **overrides;
  int petscCount;
  char **petsc; /* the argument vector for PetscInitialize */
  KwFault fault;
};

/* Needs neither MPI nor PETSc. What is wrong is noted in arguments->fault. */
void ArgumentsParse(int argc, char **argv, Arguments *arguments);
void ArgumentsDestroy(Arguments *arguments);

/* For a command, or for the program if it is NULL. */
void PrintHelp(const Command *command);

/* Notes a failed write to the standard output, unless only its reader has gone. */
void FinishPrinting(KwFault *fault);
