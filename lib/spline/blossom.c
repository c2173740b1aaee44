#include "spline/blossom.h"

#include <math.h>

void KwBlossom(int degree, const double window[], const double arguments[], double weights[]) {
  weights[0] = 1;
  for (int n = 1; n <= degree; n++) {
    const double x = arguments[n - 1];
    double carried = 0;
    for (int a = 0; a < n; a++) {
      const double left = window[degree - n + a], right = window[degree + a];
      const double share = weights[a] / (right - left);
      weights[a] = carried + (right - x) * share;
      carried = (x - left) * share;
    }
    weights[n] = carried;
  }
}

void KwBezierExtraction(int degree, const double window[], double extraction[]) {
  double arguments[KW_MAX_BERNSTEIN_DEGREE], weights[KW_MAX_BERNSTEIN_DEGREE + 1];
  for (int j = 0; j <= degree; j++) {
    for (int n = 0; n < degree; n++) arguments[n] = n < j ? window[degree] : window[degree - 1];
    KwBlossom(degree, window, arguments, weights);
    for (int a = 0; a <= degree; a++) extraction[a * (degree + 1) + j] = weights[a];
  }
}

/* Knots that both windows hold may differ by rounding; taking the coarse one makes the zeros exact. */
static double SnapToWindow(int degree, const double window[], double x, double tolerance) {
  for (int i = 0; i < 2 * degree; i++)
    if (fabs(window[i] - x) <= tolerance + 1e-14 * fabs(x)) return window[i];
  return x;
}

void KwTwoScale(int degree, const double coarse[], const double fine[], double twoScale[]) {
  const double tolerance = degree > 0 ? 1e-13 * (fine[degree] - fine[degree - 1]) : 0; /* degree 0 has no knots */
  double knots[2 * KW_MAX_BERNSTEIN_DEGREE], arguments[KW_MAX_BERNSTEIN_DEGREE];
  for (int i = 0; i < 2 * degree; i++) knots[i] = SnapToWindow(degree, coarse, fine[i], tolerance);
  for (int k = 0; k <= degree; k++) {
    /* Taking the knots outwards from the interval keeps every factor non-negative, as in the Oslo algorithm. */
    int count = 0;
    for (int i = degree - 1; i >= k; i--) arguments[count++] = knots[i];
    for (int i = degree; i < degree + k; i++) arguments[count++] = knots[i];
    KwBlossom(degree, coarse, arguments, twoScale + (long)k * (degree + 1));
  }
}

void KwBezierReconstruction(int degree, const double window[], int bernsteinDegree, double coefficients[]) {
  for (int a = 0; a <= degree; a++) {
    /* The blossoms of the Bernstein polynomials of full degree, at the inner knots of B-spline a. */
    double blossom[KW_MAX_BERNSTEIN_DEGREE + 1] = {1};
    for (int n = 1; n <= degree; n++) {
      const double x = window[a + n - 1];
      for (int j = n; j > 0; j--) blossom[j] = (1 - x) * blossom[j] + x * blossom[j - 1];
      blossom[0] *= 1 - x;
    }
    /* Degree elevation: B(n - 1, j) = ((n - j) B(n, j) + (j + 1) B(n, j + 1)) / n. */
    for (int n = degree; n > bernsteinDegree; n--)
      for (int j = 0; j < n; j++) blossom[j] = ((n - j) * blossom[j] + (j + 1) * blossom[j + 1]) / n;
    for (int j = 0; j <= bernsteinDegree; j++) coefficients[a * (bernsteinDegree + 1) + j] = blossom[j];
  }
}
