/* The lines, the directory and the parameters of an IGES file. A line has 72 columns of data, the letter of its
   section, and a sequence number of seven. Text that is not ASCII shifts the columns, so the letter is found from the
   end. */
#include "base/number.h"
#include "input/formats/iges.h"

#include <stdarg.h>

enum { WIDTH = 80, TAIL = 8, FIELD = 8, PARAMETER_TAIL = 8, SCALE_PARAMETER = 13 };

static KwScanner PlaceAt(const KwIges *file, int line, int column) {
  KwScanner place = KwScannerStart(file->import->name, "", &file->import->fault);
  place.line = line;
  place.column = column;
  return place;
}

KwScanner KwIgesPlace(const KwIges *file, const KwIgesEntity *entity) {
  return PlaceAt(file, entity->lineNumber, 1);
}

void KwIgesRefuse(const KwIges *file, const KwIgesEntity *entity, const char *format, ...) {
  char message[KW_MESSAGE_LENGTH / 2];
  const KwScanner place = KwIgesPlace(file, entity);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  KwScannerRefuse(&place, "entity D%d of type %d %s", entity->pointer, entity->type, message);
}

/* Takes the next line that is not blank, and returns its section, or 0. Some files have no line ends. */
static char TakeLine(const char **text, int *number, KwIgesLine *line) {
  for (*line = (KwIgesLine){*text, 0, *number}; **text;) {
    size_t length = 0;
    while (length < 2 * WIDTH && (*text)[length] && (*text)[length] != '\n') length++;
    if (length == 2 * WIDTH) length = WIDTH;
    *line = (KwIgesLine){*text, (int)length, *number};
    *text += length;
    if (**text == '\n') ++*text, ++*number;
    while (line->length && strchr(" \t", line->start[line->length - 1])) line->length--;
    if (!line->length) continue;
    line->length -= TAIL;
    return line->length >= 0 && strspn(line->start + line->length + 1, " 0123456789") >= TAIL - 1
               ? line->start[line->length]
               : '?';
  }
  return 0;
}

/* One good line among the first few will do, so that a damaged one gets its own message. */
bool KwIsIges(const char *text) {
  KwIgesLine line;
  bool found = false;
  for (int number = 1, k = 0; k < 4 && !found; k++) {
    const char section = TakeLine(&text, &number, &line);
    found = section && strchr("SGCD", section) && line.length >= WIDTH - 2 * TAIL && *line.start != '#';
  }
  return found;
}

static int Field(const KwIges *file, const KwIgesLine *line, int index) {
  char text[FIELD + 1] = "";
  char *end = text;
  if (line->length == WIDTH - TAIL || (index + 1) * FIELD <= line->length)
    memcpy(text, line->start + (size_t)index * FIELD, FIELD);
  const long value = strtol(text, &end, 10);
  const KwScanner place = PlaceAt(file, line->number, index * FIELD + 1);
  if (!*text || end[strspn(end, " ")] || value < 0)
    KwScannerRefuse(
        &place, "expected a number in this field of the directory; the columns of an IGES file must stay as they are");
  return file->import->fault.code ? 0 : (int)value;
}

/* The length of a parameter of the global section, which may be a string as in 3Habc. */
static size_t GlobalLength(const char *text, const char *ends) {
  char *end = NULL;
  const long count = strtol(text, &end, 10);
  if (*end != 'H' || count < 0) return strcspn(text, ends);
  end += 1 + strnlen(end + 1, count);
  return end - text + strcspn(end, ends);
}

/* The first two parameters are the delimiters, as 1Hx, or empty for the usual ones. */
static void ReadGlobal(KwIges *file, const KwScanner *place) {
  const char *text = file->global.items + strspn(file->global.items, " ");
  file->delimiter = !strncmp(text, "1H", 2) && text[2] ? text[2] : ',';
  const char ends[] = {file->delimiter, 0};
  for (int n = 1; n < SCALE_PARAMETER && *text; n++) {
    if (n == 2) file->terminator = !strncmp(text, "1H", 2) && text[2] ? text[2] : ';';
    text += GlobalLength(text, ends);
    text += *text != 0;
    text += strspn(text, " ");
  }
  double scale = 1;
  if (KwNumberScan(text, &scale) && scale != 1 && scale != 0)
    KwScannerRefuse(place, "the model's scale is %g, which programs read in different ways; export it at the scale 1",
                    scale);
}

PetscErrorCode KwIgesIndex(KwIges *file, const char *text) {
  PetscFunctionBegin;
  static const char sections[] = "SGDPT";
  const KwFault *fault = &file->import->fault;
  const char *reached = sections;
  KwIgesLine line, second;
  KwScanner place = PlaceAt(file, 1, 1), global = place;
  int number = 1;
  file->budget = 4 * strlen(text);
  file->terminator = ';';
  for (char section = 0; *reached != 'T' && !fault->code && (section = TakeLine(&text, &number, &line));) {
    place.line = line.number;
    if (section == 'C') KwScannerRefuse(&place, "this is compressed IGES; export it in the usual fixed form");
    if (!strchr(reached, section))
      KwScannerRefuse(&place,
                      "expected a line of IGES that ends with one of the letters %s and seven columns of its number",
                      reached);
    if (fault->code) break;
    reached = strchr(reached, section);
    if (section == 'G' && !file->global.count) global = place;
    for (int i = 0; section == 'G' && i < line.length; i++) KwArrayAppend(&file->global, line.start[i]);
    if (section == 'P')
      KwArrayAppend(&file->lines, (KwIgesLine){line.start, line.length - PARAMETER_TAIL, line.number});
    if (section != 'D') continue;
    if (TakeLine(&text, &number, &second) != 'D') KwScannerRefuse(&place, "the directory entry lacks its second line");
    if (fault->code) break;
    KwIgesEntity entity = {.pointer = 2 * (int)file->entities.count + 1, .lineNumber = line.number};
    entity.type = Field(file, &line, 0);
    entity.firstLine = Field(file, &line, 1) - 1;
    entity.transformation = Field(file, &line, 6);
    entity.lineCount = Field(file, &second, 3);
    entity.form = Field(file, &second, 4);
    KwArrayAppend(&file->entities, entity);
  }
  if (*reached != 'T')
    KwScannerRefuse(&place, "the IGES file ends without its last line, of section T; it is cut short");
  KwArrayAppend(&file->global, 0);
  ReadGlobal(file, &global);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the next character that is no blank, which may be on a later line; NULL at the end of the record's lines. */
static const char *SkipBlanks(KwIgesRecord *record) {
  for (; record->line < record->entity->lineCount; record->line++, record->column = 0) {
    const KwIgesLine *line = &record->file->lines.items[record->entity->firstLine + record->line];
    while (record->column < line->length && line->start[record->column] == ' ') record->column++;
    if (record->column < line->length) return line->start + record->column;
  }
  return NULL;
}

static KwScanner PlaceIn(const KwIgesRecord *record) {
  const KwIgesEntity *entity = record->entity;
  const int line = entity->firstLine + PetscMin(record->line, entity->lineCount - 1);
  return PlaceAt(record->file, record->file->lines.items[line].number, record->column + 1);
}

double KwIgesReal(KwIgesRecord *record, const char *what) {
  KwIges *file = record->file;
  char word[WIDTH] = "";
  double value = 0;
  if (!file->budget) KwIgesRefuse(file, record->entity, "is used so often that reading the file would take too long");
  if (file->import->fault.code) return 0;
  file->budget--;
  const char *next = record->ended ? NULL : SkipBlanks(record);
  const KwScanner place = PlaceIn(record);
  for (size_t length = 0; next && *next != file->delimiter && *next != file->terminator && length + 1 < sizeof word;) {
    word[length++] = *next;
    record->column++;
    const char *after = SkipBlanks(record);
    if (after && after != next + 1 && record->column && *after != file->delimiter && *after != file->terminator &&
        length + 1 < sizeof word)
      word[length++] = ' ';
    next = after;
  }
  if (!next)
    KwScannerRefuse(&place, "expected %s, but the record of entity D%d ends here", what, record->entity->pointer);
  if (*word && !KwNumberParse(word, &value)) KwScannerRefuse(&place, "expected %s, but found '%s'", what, word);
  record->ended = !next || *next == file->terminator;
  record->column++;
  return file->import->fault.code ? 0 : value;
}

int KwIgesInteger(KwIgesRecord *record, const char *what, int lowest, int highest) {
  const KwIgesRecord start = *record;
  const double value = KwIgesReal(record, what);
  if (record->file->import->fault.code) return lowest;
  if (value >= lowest && value <= highest && value == floor(value)) return (int)value;
  const KwScanner place = PlaceIn(&start);
  KwScannerRefuse(&place, "expected %s, a whole number from %d to %d, but found %.9g", what, lowest, highest, value);
  return lowest;
}

PetscErrorCode KwIgesReals(KwIgesRecord *record, const char *what, size_t count, KwNumbers *numbers) {
  PetscFunctionBegin;
  for (size_t i = 0; i < count && !record->file->import->fault.code; i++)
    KwArrayAppend(numbers, KwIgesReal(record, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwIgesRecord KwIgesOpen(KwIges *file, const KwIgesEntity *entity) {
  KwIgesRecord record = {.file = file, .entity = entity};
  if (entity->firstLine < 0 || entity->lineCount < 1 ||
      (size_t)entity->firstLine + entity->lineCount > file->lines.count)
    KwIgesRefuse(file, entity, "has its parameters on lines that the file lacks");
  KwIgesInteger(&record, "the entity's type", entity->type, entity->type);
  return record;
}

static KwIgesEntity *Follow(KwIges *file, const KwIgesEntity *from, int pointer) {
  if (pointer % 2 && (size_t)pointer / 2 < file->entities.count) return &file->entities.items[pointer / 2];
  KwIgesRefuse(file, from, "points to D%d, which is no entity", pointer);
  return NULL;
}

KwIgesEntity *KwIgesPointer(KwIgesRecord *record, const char *what, bool required) {
  const int pointer = KwIgesInteger(record, what, required, INT_MAX);
  return pointer && !record->file->import->fault.code ? Follow(record->file, record->entity, pointer) : NULL;
}

void KwIgesTransform(KwIges *file, const KwIgesEntity *entity, size_t count, double points[]) {
  for (int depth = 0; entity->transformation && !file->import->fault.code; depth++) {
    const KwIgesEntity *matrix = Follow(file, entity, entity->transformation);
    if (matrix && (matrix->type != 124 || depth == KW_MAX_IGES_DEPTH))
      KwIgesRefuse(file, entity, "has a transformation that is no matrix (type 124), or more than %d of them",
                   KW_MAX_IGES_DEPTH);
    if (!matrix || file->import->fault.code) return;
    KwIgesRecord record = KwIgesOpen(file, matrix);
    KwMotion motion;
    for (int i = 0; i < KW_MAX_DIM; i++) {
      for (int j = 0; j < KW_MAX_DIM; j++) motion.matrix[i][j] = KwIgesReal(&record, "an entry of the matrix");
      motion.shift[i] = KwIgesReal(&record, "an entry of the translation");
    }
    for (size_t n = 0; n < count; n++) KwMotionApply(&motion, 1, points + n * KW_MAX_DIM);
    entity = matrix;
  }
}
