#include "input/formats/scanner.h"

#include "base/number.h"
#include "base/utf8.h"

#include <math.h>
#include <stdarg.h>

enum { LONGEST_QUOTE = 40 };

KwScanner KwScannerStart(const char *name, const char *text, KwFault *fault) {
  return (KwScanner){.name = name, .next = text, .line = 1, .column = 1, .unit = "the file", .fault = fault};
}

void KwScannerAdvance(KwScanner *scanner, size_t bytes) {
  for (const char *end = scanner->next + bytes; scanner->next < end; scanner->next++) {
    if (*scanner->next == '\n') {
      scanner->line++;
      scanner->column = 1;
    } else if (!KwUtf8Continues(*scanner->next)) {
      scanner->column++;
    }
  }
}

/* Text copied from a web page or a paper brings no-break spaces. */
static size_t BlankLength(const char *text) {
  if (*text == ' ' || (*text >= '\t' && *text <= '\r')) return 1;
  return text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

static bool EndsWord(const char *text) {
  return !*text || *text == '#' || BlankLength(text);
}

bool KwScannerHasMore(KwScanner *scanner) {
  while (!scanner->fault->code && *scanner->next && !(scanner->withinLine && *scanner->next == '\n')) {
    const size_t skipped = *scanner->next == '#' ? strcspn(scanner->next, "\n") : BlankLength(scanner->next);
    if (!skipped) return true;
    KwScannerAdvance(scanner, skipped);
  }
  return false;
}

KwSource KwScannerSource(const KwScanner *scanner) {
  KwSource source;
  (void)snprintf(source.text, sizeof source.text, scanner->unplaced ? "%.470s" : "%.470s:%d:%d", scanner->name,
                 scanner->line, scanner->column);
  return source;
}

void KwScannerRefuse(const KwScanner *scanner, const char *format, ...) {
  if (scanner->fault->code) return;
  char message[KW_MESSAGE_LENGTH / 2];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  KwFaultNote(scanner->fault, KW_ERR_INPUT, "%s: %s", KwScannerSource(scanner).text, message);
}

/* How much of the next word a message shows. */
static int QuoteLength(const char *text) {
  int length = 0;
  while (!EndsWord(text + length) && (length < LONGEST_QUOTE || KwUtf8Continues(text[length]))) length++;
  return length;
}

static bool Expect(KwScanner *scanner, const char *what) {
  if (KwScannerHasMore(scanner)) return true;
  KwScannerRefuse(scanner, "expected %s, but %s ends here", what, *scanner->next ? "the line" : scanner->unit);
  return false;
}

KwScanner KwScanLine(KwScanner *scanner, const char *what) {
  Expect(scanner, what);
  KwScanner line = *scanner;
  line.withinLine = true;
  KwScannerAdvance(scanner, strcspn(scanner->next, "\n"));
  return line;
}

/* The length of the word if all of it is a number, else 0. */
static size_t ReadWord(const char *text, double *value) {
  size_t length = KwNumberScan(text, value);
  if (length && text[length] == '/') {
    double denominator = 0;
    const size_t more = KwNumberScan(text + length + 1, &denominator);
    if (!more || denominator == 0) return 0;
    *value /= denominator;
    length += 1 + more;
  }
  return length && EndsWord(text + length) && isfinite(*value) ? length : 0;
}

double KwScanNumber(KwScanner *scanner, const char *what) {
  double value = 0;
  if (!Expect(scanner, what)) return 0;
  const size_t length = ReadWord(scanner->next, &value);
  if (!length) {
    const int shown = QuoteLength(scanner->next);
    const bool comma = memchr(scanner->next, ',', shown) || memchr(scanner->next, ';', shown);
    KwScannerRefuse(scanner, "expected %s, but found '%.*s'%s", what, shown, scanner->next,
                    comma ? "; write decimals with a point, and separate numbers with spaces" : "");
    return 0;
  }
  KwScannerAdvance(scanner, length);
  return value;
}

int KwScanInteger(KwScanner *scanner, const char *what, int lowest, int highest) {
  KwScannerHasMore(scanner);
  const KwScanner start = *scanner;
  const double value = KwScanNumber(scanner, what);
  if (value < lowest || value > highest || value != floor(value))
    KwScannerRefuse(&start, "expected %s, a whole number from %d to %d, but found '%.*s'", what, lowest, highest,
                    QuoteLength(start.next), start.next);
  return scanner->fault->code ? lowest : (int)value;
}

PetscErrorCode KwScanNumbers(KwScanner *scanner, const char *what, size_t count, KwNumbers *numbers) {
  PetscFunctionBegin;
  for (size_t i = 0; i < count && !scanner->fault->code; i++) {
    if (!KwScannerHasMore(scanner))
      KwScannerRefuse(scanner, "expected %zu numbers for %s, but %s ends after %zu", count, what,
                      *scanner->next ? "the line" : scanner->unit, i);
    KwArrayAppend(numbers, KwScanNumber(scanner, what));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwScannerTake(KwScanner *scanner, const char *word) {
  const size_t length = strlen(word);
  if (!KwScannerHasMore(scanner) || strncmp(scanner->next, word, length) != 0 || !EndsWord(scanner->next + length))
    return false;
  KwScannerAdvance(scanner, length);
  return true;
}

void KwScanKeyword(KwScanner *scanner, const char *word) {
  if (!KwScannerTake(scanner, word) && Expect(scanner, word))
    KwScannerRefuse(scanner, "expected %s, but found '%.*s'", word, QuoteLength(scanner->next), scanner->next);
}

void KwScanEnd(KwScanner *scanner, const char *what) {
  if (KwScannerHasMore(scanner))
    KwScannerRefuse(scanner, "expected nothing more after %s, but found '%.*s'", what, QuoteLength(scanner->next),
                    scanner->next);
}

int KwScannerCountNumbers(KwScanner scanner) {
  int count = 0;
  for (double value = 0; KwScannerHasMore(&scanner); count++) {
    const size_t length = ReadWord(scanner.next, &value);
    if (!length) return -1;
    KwScannerAdvance(&scanner, length);
  }
  return count;
}
