/* The arrays that a solution file has at the nodes of its cells. */
#pragma once
#include "operator/sample.h"

enum { KW_MAX_POINT_ARRAYS = KW_MAX_NAMED_FIELDS + 2 * KW_MAX_UNKNOWNS };

typedef enum { KW_SHOWS_FIELD, KW_SHOWS_EXACT, KW_SHOWS_ERROR } KwPointArrayKind;

typedef struct {
  char name[KW_MAX_NAME_LENGTH + 16];
  KwPointArrayKind kind;
  int field;
  int components; /* 1, 3 or 9: ParaView takes only these for vectors and tensors */
} KwPointArray;

typedef struct {
  const KwSampling *sampling;
  double time; /* of the exact solution */
  int count;
  KwPointArray arrays[KW_MAX_POINT_ARRAYS];
} KwPointData;

void KwPointDataOf(const KwSampling *sampling, double time, KwPointData *data);

/* Sets values[array][node][component] from the samples of a cell. */
PetscErrorCode KwPointDataFill(const KwPointData *data, const KwCellSamples *cell, double *const values[]);
