#include "arguments.h"

#include "output/output_file.h"

#include <ctype.h>
#include <errno.h>

const Command *const commands[] = {&initCommand,   &runCommand, &resumeCommand, &checkCommand, &studyCommand,
                                   &schemaCommand, NULL};

const Flag flags[] = {
    {OPTION_OUTPUT, "--output", "DIR", "Write to DIR, not to a fresh directory under results/."},
    {OPTION_OVERWRITE, "--overwrite", NULL, "Replace earlier results in DIR. Other files stay."},
    {OPTION_CONTINUE, "--continue", NULL, "Go on from the checkpoint in DIR, or start if it has none."},
    {OPTION_SET, "--set", "KEY=VALUE", "Set a key of the case, as in --set space.degree=4."},
    {OPTION_FROM, "--from", "EXAMPLE", "Start from this example, and write the geometry file that it needs."},
    {OPTION_LIST, "--list", NULL, "List the examples, and write nothing."},
    {0},
};

void FinishPrinting(KwFault *fault) {
  if ((fflush(stdout) != 0 || ferror(stdout)) && errno != EPIPE)
    KwFaultNoteWrite(fault, "standard output", strerror(errno));
}

static void PrintProgramHelp(void) {
  printf("Knotwork solves partial differential equations with adaptive splines.\n\n"
         "Usage: [mpirun -n RANKS] knotwork COMMAND FILE [OPTION]...\n\nCommands:\n");
  for (int i = 0; commands[i]; i++)
    printf("  %-7s%-8s%s\n", commands[i]->name, commands[i]->input ? commands[i]->input : "", commands[i]->purpose);
  printf("\nOptions:\n"
         "  -h, --help     Show this, or after a command, that command's options.\n"
         "  --version      Show the version.\n\n"
         "Exit status: 0 done, 1 the computation or a write failed, 2 bad input.\n");
}

void PrintHelp(const Command *command) {
  if (!command) {
    PrintProgramHelp();
    return;
  }
  printf("Usage: knotwork %s%s%s [OPTION]...\n\n%s\n%s\n\nOptions:\n", command->name, command->input ? " " : "",
         command->input ? command->input : "", command->purpose, command->details);
  for (int i = 0; flags[i].name; i++) {
    char usage[64];
    snprintf(usage, sizeof usage, "%s%s %s", flags[i].option == OPTION_OUTPUT ? "-o, " : "", flags[i].name,
             flags[i].value ? flags[i].value : "");
    const char *purpose = flags[i].option == OPTION_OUTPUT && command->output ? command->output : flags[i].purpose;
    if (command->options & flags[i].option) printf("  %-19s%s\n", usage, purpose);
  }
  if (command->options & OPTION_PETSC)
    printf("  %-19s%s\n", "-NAME [VALUE]", "An option for PETSc, such as -ksp_monitor or -log_view.");
  printf("  %-19s%s\n", "-h, --help", "Show this.");
}

static bool Equal(const char *a, const char *b) {
  return strcmp(a, b) == 0;
}

/* A negative number is no option. */
static bool IsOption(const char *word) {
  return word[0] == '-' && (word[1] == '-' || isalpha((unsigned char)word[1]));
}

/* `name` may go on with "=VALUE". */
static const Flag *FindFlag(const char *name, int dashesLeftOut) {
  if (Equal(name, "-o")) return &flags[0];
  for (int i = 0; flags[i].name; i++) {
    const char *known = flags[i].name + dashesLeftOut;
    if (strcspn(name, "=") == strlen(known) && strncmp(name, known, strlen(known)) == 0) return &flags[i];
  }
  return NULL;
}

static void Refuse(Arguments *arguments, const char *before, const char *word, const char *after) {
  const Command *command = arguments->command;
  KwFaultNote(&arguments->fault, KW_ERR_INPUT, "knotwork: %s%s%s. See 'knotwork %s%s--help'.", before, word, after,
              command ? command->name : "", command ? " " : "");
}

/* These return the number of following words that they used. `next` may be NULL. */
static int TakeFlag(Arguments *arguments, const Flag *flag, const char *word, const char *next) {
  const char *equals = strchr(word, '='), *value = equals ? equals + 1 : next && !IsOption(next) ? next : NULL;
  if (!(arguments->command->options & flag->option))
    Refuse(arguments, "this command does not take ", flag->name, "");
  else if (!flag->value && equals)
    Refuse(arguments, "", flag->name, " takes no value");
  else if (flag->value && !value)
    Refuse(arguments, "", word, " needs a value");
  else if ((flag->option == OPTION_OUTPUT && arguments->output) || (flag->option == OPTION_FROM && arguments->example))
    Refuse(arguments, "", word, " is given twice");
  else if (flag->option == OPTION_OUTPUT)
    arguments->output = value;
  else if (flag->option == OPTION_FROM)
    arguments->example = value;
  else if (flag->option == OPTION_LIST)
    arguments->lists = true;
  else if (flag->option == OPTION_SET)
    arguments->overrides[arguments->overrideCount++] = value;
  else if (flag->option == OPTION_CONTINUE)
    arguments->continues = true;
  else
    arguments->overwrite = true;
  return flag->value && value && !equals;
}

static int TakePetscOption(Arguments *arguments, char *word, char *next) {
  if (!(arguments->command->options & OPTION_PETSC)) Refuse(arguments, "this command does not take ", word, "");
  arguments->petsc[arguments->petscCount++] = word;
  if (!next || IsOption(next)) return 0;
  /* In `run -log_view case.yaml`, the file is not the option's value. */
  const char *extension = strrchr(next, '.');
  const bool isYaml = extension && (Equal(extension, ".yaml") || Equal(extension, ".yml"));
  if (isYaml && !arguments->input && !strstr(word, "_file")) return 0;
  arguments->petsc[arguments->petscCount++] = next;
  return 1;
}

const Command *FindCommand(const char *name) {
  for (int i = 0; commands[i]; i++)
    if (Equal(name, commands[i]->name)) return commands[i];
  return NULL;
}

static void TakeCommand(Arguments *arguments, const char *word) {
  arguments->command = FindCommand(word);
  if (!arguments->command) Refuse(arguments, "'", word, "' is not a command");
}

static int TakeWord(Arguments *arguments, char *word, char *next) {
  const Flag *flag = FindFlag(word, 0);
  if (Equal(word, "--help") || Equal(word, "-h") || (!arguments->command && Equal(word, "help")) ||
      (!arguments->input && Equal(word, "-help")))
    arguments->help = true;
  else if (Equal(word, "--version"))
    arguments->version = true;
  else if (!arguments->command)
    TakeCommand(arguments, word);
  else if (flag)
    return TakeFlag(arguments, flag, word, next);
  else if (FindFlag(word, 1))
    Refuse(arguments, "", word, " needs two dashes");
  else if (strncmp(word, "--", 2) == 0)
    Refuse(arguments, "unknown option '", word, "'");
  else if (IsOption(word))
    return TakePetscOption(arguments, word, next);
  else if (arguments->input || !arguments->command->input)
    Refuse(arguments, "unexpected argument '", word, strchr(word, '=') ? "'; put --set before it" : "'");
  else
    arguments->input = word;
  return 0;
}

void ArgumentsParse(int argc, char **argv, Arguments *arguments) {
  *arguments = (Arguments){.overrides = calloc(argc + 1, sizeof(char *)), .petsc = calloc(argc + 1, sizeof(char *))};
  if (!arguments->overrides || !arguments->petsc) abort();
  arguments->petsc[arguments->petscCount++] = argv[0];
  for (int i = 1; i < argc; i++) i += TakeWord(arguments, argv[i], argv[i + 1]);
  if (!arguments->command)
    Refuse(arguments, "a command is missing", "", "");
  else if (arguments->lists && (arguments->input || arguments->example))
    Refuse(arguments, "--list takes no NAME and no --from", "", "");
  else if (!arguments->input && arguments->command->input && !arguments->lists)
    Refuse(arguments, "the ", arguments->command->input,
           arguments->command == &resumeCommand || arguments->command == &initCommand ? " is missing"
                                                                                      : " file is missing");
  else if (arguments->overwrite && arguments->continues)
    Refuse(arguments, "--overwrite and --continue exclude each other", "", "");
  else if ((arguments->overwrite || arguments->continues) && !arguments->output)
    Refuse(arguments, arguments->overwrite ? "--overwrite" : "--continue", " needs -o DIR", "");
  if (arguments->fault.code) arguments->petscCount = 1;
  arguments->petsc[arguments->petscCount] = NULL;
}

void ArgumentsDestroy(Arguments *arguments) {
  free(arguments->overrides);
  free(arguments->petsc);
}
