#include "terminal.h"
#include "signals.h"

#include <stdarg.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_LENGTH = 24, QUANTITIES_IN_TABLE = 3 };
static const double longStep = 0.4, barInterval = 0.1; /* seconds */

/* Open MPI gives every rank a pseudo-terminal, also when its own output goes to a file. So look at the launcher's. */
static bool LauncherHasTerminal(void) {
  char link[64], target[64] = "";
  snprintf(link, sizeof link, "/proc/%ld/fd/%d", (long)getppid(), STDOUT_FILENO);
  if (readlink(link, target, sizeof target - 1) < 0) return false;
  const char *own = ttyname(STDOUT_FILENO);
  return own && strcmp(target, own) != 0 && (strstr(target, "/dev/pts/") || strstr(target, "/dev/tty"));
}

static bool IsInteractive(void) {
  const char *kind = getenv("TERM");
  if (!isatty(STDOUT_FILENO) || !kind || strcmp(kind, "dumb") == 0) return false;
  return isatty(STDERR_FILENO) || !getenv("OMPI_COMM_WORLD_SIZE") || LauncherHasTerminal();
}

Terminal TerminalCreate(MPI_Comm comm, const KwHistory *history) {
  const bool speaks = KwRank(comm) == 0;
  return (Terminal){
      .speaks = speaks, .interactive = speaks && IsInteractive(), .lastLine = MPI_Wtime(), .history = history};
}

void TerminalClearBar(Terminal *terminal) {
  if (terminal->barShown) fputs("\033[K", stdout);
  terminal->barShown = false;
  fflush(stdout);
}

void TerminalPrint(Terminal *terminal, const char *format, ...) {
  if (!terminal->speaks) return;
  TerminalClearBar(terminal);
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  fflush(stdout);
  const double now = MPI_Wtime();
  /* The next step will take longer still, and its solver may not report at all. */
  terminal->stepsAreLong = now - terminal->lastLine > longStep / 2;
  terminal->lastLine = now;
}

/* The cursor stays at the start of the line, so that whatever is printed next replaces the bar. */
static void ShowProgress(void *context, int64_t step, KwPhase phase, double fraction) {
  Terminal *terminal = context;
  if (!terminal->interactive) return;
  const double now = MPI_Wtime(), elapsed = now - terminal->lastLine;
  if (elapsed < longStep && !terminal->stepsAreLong) return;
  if (fraction > 0 && now - terminal->lastBar < barInterval) return;
  fraction = fmin(fmax(fraction, 0), 1);
  char bar[BAR_LENGTH + 1] = "", line[128];
  for (int i = 0; i < BAR_LENGTH; i++) bar[i] = i < fraction * BAR_LENGTH ? '#' : '.';
  snprintf(line, sizeof line, "step %lld  %-8s [%s] %3.0f%%  %.1f s", (long long)step, KwPhaseNames[phase], bar,
           100 * fraction, elapsed);
  struct winsize window = {0};
  const int columns = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col ? window.ws_col : 80;
  printf("%.*s\033[K\r", columns - 1, line);
  fflush(stdout);
  terminal->barShown = true;
  terminal->lastBar = now;
}

static PetscErrorCode ShowWarning(void *context, const char *message) {
  Terminal *terminal = context;
  TerminalClearBar(terminal);
  if (terminal->speaks) fprintf(stderr, "warning: %s\n", message);
  return PETSC_SUCCESS;
}

/* The record is NULL for the header. */
static void PrintRow(Terminal *terminal, const KwTableEntry entries[KW_TABLE_COLUMNS], const KwStepRecord *record) {
  const KwQuantityNames *names = &terminal->history->quantities;
  const int rateOrTime = terminal->history->traits.timed ? 9 : 5;
  const int widths[KW_TABLE_COLUMNS] = {4, 6, 8, 8, 10, 10, 7, rateOrTime, 5, 7};
  TerminalClearBar(terminal);
  for (int i = 0; i < KW_TABLE_COLUMNS; i++) printf("%s%*s", i ? " " : "", widths[i], entries[i].text);
  for (int k = 0; k < PetscMin(names->count, QUANTITIES_IN_TABLE); k++)
    printf(" %*s", PetscMax(13, (int)strlen(names->name[k])),
           record ? KwTableNumber('g', 7, record->quantities[k]).text : names->name[k]);
  TerminalPrint(terminal, "\n");
}

static PetscErrorCode ShowStep(void *context, const KwStep *step) {
  Terminal *terminal = context;
  const KwHistory *history = terminal->history;
  if (!terminal->speaks || !history) return PETSC_SUCCESS;
  KwTableEntry entries[KW_TABLE_COLUMNS];
  if (!terminal->headerShown) {
    terminal->headerShown = true;
    KwHistoryTableHeader(history, entries);
    PrintRow(terminal, entries, NULL);
  }
  KwHistoryTableRow(history, history->steps.count - 1, entries);
  PrintRow(terminal, entries, step->record);
  return PETSC_SUCCESS;
}

KwMonitor TerminalMonitor(Terminal *terminal) {
  return (KwMonitor){.context = terminal,
                     .progress = ShowProgress,
                     .warn = ShowWarning,
                     .finishStep = ShowStep,
                     .interrupts = SignalHasCome};
}
