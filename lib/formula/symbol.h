/* The leaves of a form's graph: numbers that the walk over the cells supplies at each point. */
#pragma once
#include "formula/formula.h"

typedef enum {
  KW_SYMBOL_UNKNOWN,   /* a component of the solution, or a derivative of it */
  KW_SYMBOL_TEST,      /* the same of the test function */
  KW_SYMBOL_DATUM,     /* the same of a coefficient, which depends on the place and the time alone */
  KW_SYMBOL_DOUBT,     /* by how much that may differ, between the points, from what they show */
  KW_SYMBOL_NORMAL,    /* index r: the outward normal of a side */
  KW_SYMBOL_DUAL,      /* index 3 i + r: the gradient of the cell's coordinate i */
  KW_SYMBOL_PROJECTOR, /* index 3 r + s: the projector onto the tangents of a curve or surface in space */
  KW_SYMBOL_BENDING,   /* index 9 j + 3 r + s: coordinate j of its second fundamental form */
  KW_SYMBOL_CALLBACK,  /* a C function, as the start of a list of arguments; it has no value */
  KW_SYMBOL_ERROR,     /* as an unknown, of the error, where no exact solution gives it */
  KW_SYMBOL_FACING,    /* index r: the unit normal of a surface in space */
  KW_SYMBOL_TANGENT,   /* index r: on a side of a surface, the unit vector along it in which the points run */
  KW_SYMBOL_TRACE,     /* on a side: the most that a spline's squared integral there can be, over that in its cell */
  KW_SYMBOL_RELIEF,    /* the share that a load step takes off the pressures that follow the body */
  KW_SYMBOL_KIND_COUNT
} KwSymbolKind;

/* On a curve or surface, the derivatives of unknowns and tests are along it, and those of data are not. */
typedef struct {
  KwSymbolKind kind;
  int index;
  int order[KW_MAX_DIM + 1]; /* of the derivative in x, y, z and t */
} KwSymbol;

/* The bit of a KwVariableSet that stands for all symbols of a kind. */
#define KW_SYMBOLS(kind) (1U << (KW_VARIABLE_COUNT + (kind)))
#define KW_ALL_SYMBOLS (KW_SYMBOLS(KW_SYMBOL_KIND_COUNT) - KW_SYMBOLS(0))

static inline int KwSpaceOrder(KwSymbol symbol) {
  return symbol.order[0] + symbol.order[1] + symbol.order[2];
}

/* A symbol as the value of a node, with four bits for the kind and three for each order. */
static inline double KwSymbolPack(KwSymbol symbol) {
  int64_t code = symbol.index;
  for (int i = 0; i <= KW_MAX_DIM; i++) code = 8 * code + symbol.order[i];
  return (double)(16 * code + symbol.kind);
}

static inline KwSymbol KwSymbolUnpack(double value) {
  int64_t code = (int64_t)value / 16;
  KwSymbol symbol = {.kind = (KwSymbolKind)((int64_t)value % 16)};
  for (int i = KW_MAX_DIM; i >= 0; i--, code /= 8) symbol.order[i] = (int)(code % 8);
  symbol.index = (int)code;
  return symbol;
}
