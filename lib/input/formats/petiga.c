/* PetIGA's and igakit's binary files: one patch, big-endian. A case keeps its geometry as text, so the patch is written
   out as a GoTools object. */
#include "base/number.h"
#include "input/formats/formats.h"

enum { IGA_FILE = 1211299, VECTOR = 1211214, HAS_GEOMETRY = 1, HAS_FIELDS = 2 };

/* Nothing in the file tells the sizes of its numbers. */
typedef struct {
  const unsigned char *next, *end;
  int integerSize, realSize, parts; /* a complex scalar has 2 parts */
  const char *mistake;              /* the first; the cursor then stays where it is */
} Cursor;

typedef struct {
  int dim, spaceDim, degree[KW_MAX_DIM], knotCount[KW_MAX_DIM];
  size_t pointCount;
  Cursor knots[KW_MAX_DIM], points; /* the latter has no `next` if the map is the identity */
} Layout;

static uint64_t TakeBits(Cursor *cursor, int size) {
  uint64_t bits = 0;
  if (!cursor->mistake && cursor->end - cursor->next < size) cursor->mistake = "the file is cut short";
  for (int i = 0; i < size && !cursor->mistake; i++) bits = bits << 8 | *cursor->next++;
  return bits;
}

static size_t TakeInteger(Cursor *cursor, size_t lowest, size_t highest, const char *mistake) {
  const uint64_t value = TakeBits(cursor, cursor->integerSize);
  if (!cursor->mistake && (value < lowest || value > highest)) cursor->mistake = mistake;
  return cursor->mistake ? lowest : value;
}

static double TakeReal(Cursor *cursor) {
  const uint64_t bits = TakeBits(cursor, cursor->realSize);
  if (cursor->realSize == 4)
    return (union {
             uint32_t bits;
             float value;
           }){(uint32_t)bits}
        .value;
  return (union {
           uint64_t bits;
           double value;
         }){bits}
      .value;
}

/* Returns the cursor at the first of them. */
static Cursor SkipReals(Cursor *cursor, size_t count) {
  const Cursor start = *cursor;
  if (!cursor->mistake && (size_t)(cursor->end - cursor->next) / cursor->realSize < count)
    cursor->mistake = "the file is cut short";
  if (!cursor->mistake) cursor->next += count * cursor->realSize;
  return start;
}

static Cursor SkipVector(Cursor *cursor, size_t length) {
  TakeInteger(cursor, VECTOR, VECTOR, "a vector should start here");
  TakeInteger(cursor, length, length, "the length of the vector does not fit the knots");
  return SkipReals(cursor, length * cursor->parts);
}

static Layout Survey(Cursor *cursor) {
  Layout layout = {.pointCount = 1};
  TakeInteger(cursor, IGA_FILE, IGA_FILE, "this is no PetIGA file");
  const size_t flags = TakeInteger(cursor, 0, HAS_GEOMETRY | HAS_FIELDS, "the flags must be from 0 to 3");
  layout.spaceDim = layout.dim = (int)TakeInteger(cursor, 1, KW_MAX_DIM, "the dimension must be 1, 2 or 3");
  for (int d = 0; d < layout.dim; d++) {
    const size_t degree = TakeInteger(cursor, 1, KW_MAX_GEOMETRY_DEGREE, "a degree must be from 1 to 20");
    const size_t count =
        TakeInteger(cursor, 2 * degree + 2, KW_MAX_GEOMETRY_POINTS / layout.pointCount + degree + 1,
                    "the knots are too few for their degree, or pass the limit of 4000000 control points");
    layout.degree[d] = (int)degree;
    layout.knotCount[d] = (int)count;
    layout.pointCount *= count - degree - 1;
    layout.knots[d] = SkipReals(cursor, count);
  }
  if (flags & HAS_GEOMETRY) {
    layout.spaceDim =
        (int)TakeInteger(cursor, layout.dim, KW_MAX_DIM, "the points have too few or too many coordinates");
    layout.points = SkipVector(cursor, layout.pointCount * (layout.spaceDim + 1));
  }
  if (flags & HAS_FIELDS)
    SkipVector(cursor,
               layout.pointCount * TakeInteger(cursor, 1, 1000000, "the fields have no components, or too many"));
  if (!cursor->mistake && cursor->next < cursor->end) cursor->mistake = "more follows the patch";
  return layout;
}

typedef struct {
  KW_ARRAY(char) text;
  size_t limit;
} Output;

static PetscErrorCode Write(Output *output, double value) {
  PetscFunctionBegin;
  if (output->text.count > output->limit) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwArrayReserve(&output->text, output->text.count + KW_NUMBER_LENGTH + 1));
  char *end = output->text.items + output->text.count;
  if (isfinite(value))
    KwNumberFormat(value, end);
  else
    memcpy(end, "NaN", 4);
  output->text.count += strlen(end);
  memcpy(output->text.items + output->text.count++, "\n", 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The identity has the means of the knots as its control points. */
static PetscErrorCode WriteIdentity(const Layout *layout, Output *output) {
  PetscFunctionBegin;
  for (size_t n = 0; n < layout->pointCount; n++)
    for (size_t d = 0, rest = n; d < (size_t)layout->dim; d++) {
      const size_t count = layout->knotCount[d] - layout->degree[d] - 1;
      Cursor knots = layout->knots[d];
      double sum = 0;
      SkipReals(&knots, rest % count + 1);
      for (int i = 0; i < layout->degree[d]; i++) sum += TakeReal(&knots);
      PetscCall(Write(output, sum / layout->degree[d]));
      rest /= count;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WritePatch(Layout *layout, Output *output) {
  PetscFunctionBegin;
  static const int classes[] = {100, 200, 700};
  const int header[] = {classes[layout->dim - 1], 1, 0, 0, layout->spaceDim, layout->points.next != NULL};
  for (const char *c = KW_PETIGA_MARK; *c; c++) KwArrayAppend(&output->text, *c);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(header); i++) PetscCall(Write(output, header[i]));
  for (int d = 0; d < layout->dim; d++) {
    Cursor knots = layout->knots[d];
    PetscCall(Write(output, layout->knotCount[d] - layout->degree[d] - 1));
    PetscCall(Write(output, layout->degree[d] + 1));
    for (int i = 0; i < layout->knotCount[d]; i++) PetscCall(Write(output, TakeReal(&knots)));
  }
  if (!layout->points.next) PetscFunctionReturn(WriteIdentity(layout, output));
  for (size_t n = 0; n < layout->pointCount * (layout->spaceDim + 1); n++) {
    PetscCall(Write(output, TakeReal(&layout->points)));
    SkipReals(&layout->points, layout->points.parts - 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPetIgaToText(const char *name, const unsigned char *bytes, size_t size, size_t limit, char **text) {
  PetscFunctionBegin;
  const Cursor start = {bytes, bytes + size, size >= 4 && !memcmp(bytes, "\0\0\0\0", 4) ? 8 : 4, 8, 1, NULL};
  Cursor cursor = start, furthest = start;
  Layout layout = {0};
  if (TakeBits(&cursor, cursor.integerSize) != IGA_FILE) PetscFunctionReturn(PETSC_SUCCESS);
  for (int kind = 0; kind < 4 && (!kind || cursor.mistake); kind++) {
    cursor = start;
    cursor.realSize = kind / 2 ? 4 : 8;
    cursor.parts = 1 + kind % 2;
    layout = Survey(&cursor);
    if (!kind || cursor.next > furthest.next) furthest = cursor;
  }
  PetscCheck(!cursor.mistake, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: PetIGA file, at byte %td: %s", name,
             furthest.next - bytes, furthest.mistake);
  Output output = {.limit = limit};
  PetscCall(WritePatch(&layout, &output));
  if (output.text.count > limit) PetscCall(PetscFree(output.text.items));
  PetscCheck(output.text.items, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s: as text, the patch is larger than the limit of %g MiB", name, (double)limit / (1 << 20));
  *text = output.text.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}
