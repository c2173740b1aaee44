/* Numbers the equally spaced nodes of a rank's cells, so that neighbours share those at which all fields agree. */
#pragma once
#include "base/key_set.h"
#include "operator/sampler.h"

enum { KW_MOST_NODES = KW_MAX_ORDER * KW_MAX_ORDER * KW_MAX_ORDER };

typedef struct {
  KwSpace space;
  int degree;
  int smoothness;    /* the least of a line across which nodes are shared */
  bool acrossSpans;  /* of the geometry */
  KwKeySet recent;   /* it is emptied when it is full, so a few nodes come twice */
  int64_t forgotten; /* the nodes before those */
} KwNodeNumbering;

KwNodeNumbering KwNodeNumberingFor(const KwSampling *sampling, int degree);
PetscErrorCode KwNodeNumberingDestroy(KwNodeNumbering *numbering);

static inline int64_t KwNodeCount(const KwNodeNumbering *numbering) {
  return numbering->forgotten + numbering->recent.count;
}

/* The first direction is fastest. A new node gets the next number. */
typedef struct {
  int count;
  int sample[KW_MOST_NODES]; /* its place among all nodes of the cell */
  int64_t number[KW_MOST_NODES];
} KwCellNodes;

/* Those on a side of the cell, or all for -1. */
PetscErrorCode KwNumberNodes(KwNodeNumbering *numbering, const KwCellBox *box, int side, KwCellNodes *nodes);
