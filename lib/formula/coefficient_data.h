/* What a coefficient holds. */
#pragma once
#include "formula/coefficient.h"
#include "formula/program.h"

typedef struct {
  unsigned set;   /* of the entries of a jet */
  bool separated; /* its switches have coordinates of their own */
  KwProgram program;
} KwCompiledJet;

struct KwCoefficient_ {
  char *name;
  int moreReferences;
  bool dependsOnTime, hasSwitches;
  KwFormula formula;
  KW_ARRAY(KwCompiledJet) compiled;
  KwEncloser enclosers[KW_DERIVATIVE_COUNT][KW_MAX_DIM]; /* by the number of coordinates, made when first needed */
  KwCoefficientFunction *function;                       /* in place of the formula */
  void *context;
};
