/* Changes of basis on one knot interval, all by blossoming.

   The degree + 1 B-splines on an interval depend on 2 * degree knots: `degree` up to its left end and `degree` from
   its right end. Such an array is called a window here. */
#pragma once
#include "spline/bernstein.h"

/* weights[a] is the blossom of the window's B-spline a, as a polynomial on the interval, at `degree` arguments. */
void KwBlossom(int degree, const double window[], const double arguments[], double weights[]);

/* extraction[a * (degree + 1) + j] is the coefficient of Bernstein polynomial j in B-spline a. */
void KwBezierExtraction(int degree, const double window[], double extraction[]);

/* twoScale[k * (degree + 1) + a] is the coefficient of the fine window's B-spline k in the coarse window's B-spline a.
   Both windows are in the same coordinates, and the fine interval lies in the coarse one. Zeros are exact. */
void KwTwoScale(int degree, const double coarse[], const double fine[], double twoScale[]);

/* The inverse of extraction, from a degree that may be lower: coefficients[a * (bernsteinDegree + 1) + j] is the
   coefficient of B-spline a in Bernstein polynomial j, for a window whose interval is [0, 1]. */
void KwBezierReconstruction(int degree, const double window[], int bernsteinDegree, double coefficients[]);
