/* Bernstein polynomials on [0, 1], and Gauss rules. */
#pragma once

#define KW_MAX_DEGREE 12 /* of a spline space */
#define KW_MAX_ORDER (KW_MAX_DEGREE + 1)
#define KW_MAX_QUADRATURE 24 /* points per direction */
#define KW_MAX_BERNSTEIN_DEGREE 20

/* values[k * (degree + 1) + i] is derivative k of polynomial i, for k up to `derivatives`. The caller gives both t and
   1 - t, so that neither end loses digits. */
void KwBernstein(int degree, int derivatives, double t, double complement, double values[]);

/* The Gauss-Legendre rule on [0, 1], points ascending and exactly symmetric. */
void KwGaussRule(int count, double points[], double weights[]);
