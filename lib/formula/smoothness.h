/* Whether a few Gauss points resolve an operation while its operands run through their intervals. */
#pragma once
#include "formula/interval.h"

typedef enum {
  KW_FEATURE_NONE,
  KW_FEATURE_STEEP,    /* smooth, but on a shorter scale than the box */
  KW_FEATURE_SINGULAR, /* an operand reaches a pole or a branch point */
  KW_FEATURE_SWITCH    /* a jump or a kink */
} KwFeature;

/* For the analytic operations; the others have no feature by this test. `operand` gets the one that decides. */
KwFeature KwFindFeature(KwOperation operation, const KwInterval operands[KW_MAX_OPERANDS], int *operand);

/* False for the operations that are smooth everywhere and on every scale. */
bool KwMayHaveFeature(KwOperation operation);
/* Those whose value is constant between jumps. */
bool KwIsStep(KwOperation operation);
/* Those that jump, or whose derivatives do. */
bool KwIsSwitch(KwOperation operation);
