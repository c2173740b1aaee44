/* Problems for tests. */
#pragma once
#include "form/form.h"

/* The problem of a type with its defaults, and an exact solution unless that is NULL. It is not derived yet. */
KwProblem BareProblem(KwGeometry geometry, const KwEquationType *equation, const char *exact);
/* Gives a key of the problem's equation a formula in x, y, z and t. */
void SetKey(KwProblem problem, const char *key, const char *formula);

/* At x, y and the time 10. */
double ExpressionValue(KwExpression expression, double x, double y);
/* A key in a material, or in none for -1; NULL if it is left out. */
KwExpression KeyOf(KwProblem problem, int material, const char *key);
