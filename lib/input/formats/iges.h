/* An IGES file: a directory of entities, each with a record of parameters. As with a scanner, the first mistake is
   noted in the fault, and from then on every parameter is the lowest allowed. */
#pragma once
#include "geometry/motion.h"
#include "input/formats/formats.h"

#define KW_MAX_IGES_DEPTH 16 /* of transformations that follow each other, and of curves within curves */

typedef struct {
  const char *start;
  int length, number; /* of its data, without the section and the sequence number; and in the file */
} KwIgesLine;

typedef struct {
  int type, form, transformation, firstLine, lineCount;
  int pointer, lineNumber; /* of its directory entry: in that section, and in the file */
  bool bounded;            /* a trimmed or bounded surface lies on it */
} KwIgesEntity;

typedef struct {
  KwImport *import;
  KW_ARRAY(KwIgesLine) lines; /* of the parameters */
  KW_ARRAY(KwIgesEntity) entities;
  KW_ARRAY(char) global;
  char delimiter, terminator;
  size_t budget; /* the parameters that may still be read: entities can refer to each other again and again */
} KwIges;

typedef struct {
  KwIges *file;
  const KwIgesEntity *entity;
  int line, column; /* within the record, from 0 */
  bool ended;
} KwIgesRecord;

PetscErrorCode KwIgesIndex(KwIges *file, const char *text);
KwScanner KwIgesPlace(const KwIges *file, const KwIgesEntity *entity);
/* The message starts with the entity's place, type and pointer. */
void KwIgesRefuse(const KwIges *file, const KwIgesEntity *entity, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);

/* The record, after the parameter that repeats its type. */
KwIgesRecord KwIgesOpen(KwIges *file, const KwIgesEntity *entity);
/* An empty parameter is 0. */
double KwIgesReal(KwIgesRecord *record, const char *what);
int KwIgesInteger(KwIgesRecord *record, const char *what, int lowest, int highest);
PetscErrorCode KwIgesReals(KwIgesRecord *record, const char *what, size_t count, KwNumbers *numbers);
/* NULL for a pointer of 0, which is a mistake if it is `required`. */
KwIgesEntity *KwIgesPointer(KwIgesRecord *record, const char *what, bool required);

/* Applies the entity's transformations to `count` points. */
void KwIgesTransform(KwIges *file, const KwIgesEntity *entity, size_t count, double points[]);
/* Reads a spline curve (126) or surface (128) into the import, transformed and with its range of parameters. */
PetscErrorCode KwIgesReadSpline(KwIges *file, const KwIgesEntity *entity);
/* Reads a trimmed (144) or bounded (143) surface in the same way, if its loops cut nothing off but along knot lines. */
PetscErrorCode KwIgesReadBounded(KwIges *file, const KwIgesEntity *entity);
/* The surface on which such an entity lies. The record stays behind that pointer. */
KwIgesEntity *KwIgesSurfaceOf(KwIgesRecord *record);
