/* The values of an equation's keys, as names in formulas. */
#pragma once
#include "form/problem.h"

/* KwExpressionParse, in which each key stands for its value in a material, or in none for -1. It knows
   the equation's outputs too; where test functions are allowed, all of its terms. */
PetscErrorCode KwParseWithKeys(KwProblem problem, int material, KwScope scope, KwVocabulary vocabulary,
                               const char *name, const char *text, KwExpression *expression, KwFormulaError *error);

/* Whether it is the term of its name that counts for the chosen words. */
bool KwTermApplies(KwProblem problem, const KwEquationTerm *term);

/* Gives the expression the wanted shape, if it is that already, the scalar 0, or on a line a vector or a scalar. */
bool KwFitShape(KwExpression expression, KwShape wanted);
/* The same for a key. If it does not fit, the result says what would; else it is empty. */
KwShapeName KwFitKey(KwProblem problem, const KwEquationKey *key, KwExpression expression);
