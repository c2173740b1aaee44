/* The values of an equation's keys, as names in formulas. */
#pragma once
#include "form/problem.h"

/* KwExpressionParse, in which each key stands for its value in a material, or in none for -1. */
PetscErrorCode KwParseWithKeys(KwProblem problem, int material, KwScope scope, KwVocabulary vocabulary,
                               const char *name, const char *text, KwExpression *expression, KwFormulaError *error);

/* Gives the expression the wanted shape, if it is that already, the scalar 0, or on a line a vector or a scalar. */
bool KwFitShape(KwExpression expression, KwShape wanted);
/* The same for a key. If it does not fit, the result says what would; else it is empty. */
KwShapeName KwFitKey(KwProblem problem, const KwEquationKey *key, KwExpression expression);
