/* The command line. */
#pragma once
#include "base/error.h"

typedef enum { OPTION_OUTPUT = 1, OPTION_OVERWRITE = 2, OPTION_SET = 4, OPTION_PETSC = 8, OPTION_CONTINUE = 16 } Option;

typedef struct Arguments Arguments;

typedef struct {
  const char *name;
  const char *input; /* how the usage calls its file */
  const char *purpose, *details;
  const char *output; /* what -o does, if it is not for results */
  unsigned options;   /* the Options that it takes */
  PetscErrorCode (*execute)(MPI_Comm comm, const Arguments *arguments);
  void (*executeAlone)(const Arguments *arguments, KwFault *fault); /* in its place, for one that needs no MPI */
} Command;

extern const Command initCommand, runCommand, resumeCommand, checkCommand, studyCommand;

struct Arguments {
  const Command *command; /* NULL if none is named */
  bool help, version, overwrite, continues;
  const char *input, *output;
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
