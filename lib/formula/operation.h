/* The operations that formulas are made of, each as a loop over points. */
#pragma once
#include <stdbool.h>

#define KW_MAX_OPERANDS 3
#define KW_KERNEL_WIDTH 8
#define KW_UNIT_ROUNDING 1e-15 /* of a value near 0 that comes from operands of size 1; see frame.h */

/* Truth values are 0 and 1. NaN passes through every operation, but for what KW_OP_IF and KW_OP_CHAIN discard. */
typedef enum {
  KW_OP_CONSTANT,
  KW_OP_VARIABLE,
  KW_OP_SYMBOL,

  KW_OP_SQRT,
  KW_OP_CBRT,
  KW_OP_EXP,
  KW_OP_LOG,
  KW_OP_LOG2,
  KW_OP_LOG10,
  KW_OP_SIN,
  KW_OP_COS,
  KW_OP_TAN,
  KW_OP_ASIN,
  KW_OP_ACOS,
  KW_OP_ATAN,
  KW_OP_SINH,
  KW_OP_COSH,
  KW_OP_TANH,
  KW_OP_ASINH,
  KW_OP_ACOSH,
  KW_OP_ATANH,
  KW_OP_ERF,
  KW_OP_ERFC,
  KW_OP_ABS,
  KW_OP_SIGN,
  KW_OP_FLOOR,
  KW_OP_CEIL,

  KW_OP_ADD,
  KW_OP_SUBTRACT,
  KW_OP_MULTIPLY,
  KW_OP_DIVIDE,
  KW_OP_POWER,
  KW_OP_ATAN2,
  KW_OP_MIN,
  KW_OP_MAX,
  KW_OP_LESS,
  KW_OP_AT_MOST, /* within rounding */
  KW_OP_EQUAL,   /* within rounding */
  KW_OP_CHAIN,   /* a b, but 0 where b is 0: an outer derivative may be infinite where the inner one vanishes */
  /* These two have no kernel; see call.h. */
  KW_OP_ARGUMENT, /* the list a, with b added */
  KW_OP_RESULT,   /* of the function with the arguments a; the constant b says which */

  KW_OP_IF,
  KW_OP_NEXT_POWER, /* a^b, given c = a^(b + 1) */
  KW_OP_ANGLE,      /* a = atan2(b, c), moved to [0, 2 pi) */
  KW_OP_COUNT
} KwOperation;

static inline int KwOperandCount(KwOperation operation) {
  return (operation >= KW_OP_SQRT) + (operation >= KW_OP_ADD) + (operation >= KW_OP_IF);
}

/* The result overlaps no operand. */
typedef void (*KwKernel)(int count, double *result, const double *a, const double *b, const double *c);

/* With the C library's functions. */
KwKernel KwPlainKernel(KwOperation operation);

/* With vector functions, good to 4 units in the last place, where the machine has them. The count must be a multiple
   of KW_KERNEL_WIDTH. */
KwKernel KwFastKernel(KwOperation operation);
