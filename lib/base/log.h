/* Events for PETSc's -log_view. */
#pragma once
#include "base/base.h"

typedef enum {
  KW_EVENT_ADAPT_MESH,
  KW_EVENT_BASIS,
  KW_EVENT_TRANSFER,
  KW_EVENT_CELL_MATRICES,
  KW_EVENT_PRODUCT,
  KW_EVENT_DIRICHLET,
  KW_EVENT_GALERKIN,
  KW_EVENT_FACTOR,
  KW_EVENT_ESTIMATE,
  KW_EVENT_ERROR,
  KW_EVENT_MARK,
  KW_EVENT_COUNT
} KwEvent;

PetscErrorCode KwLogBegin(KwEvent event);
PetscErrorCode KwLogEnd(KwEvent event);
