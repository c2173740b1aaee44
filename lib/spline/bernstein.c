#include "spline/bernstein.h"

#include <math.h>

void KwBernstein(int degree, int derivatives, double t, double complement, double values[]) {
  const int order = degree + 1;
  for (int k = 0; k <= derivatives; k++) {
    double *row = values + (long)k * order;
    for (int i = 0; i < order; i++) row[i] = 0;
    if (k > degree) continue;
    row[0] = 1;
    /* Raise the degree with (1 - t, t); the last k steps differentiate, with (-n, n). */
    for (int n = 1; n <= degree; n++) {
      const double left = n > degree - k ? -n : complement, right = n > degree - k ? n : t;
      for (int i = n; i > 0; i--) row[i] = left * row[i] + right * row[i - 1];
      row[0] *= left;
    }
  }
}

/* The Legendre polynomial of degree n on [-1, 1] and its slope, by the three-term recurrence. */
static void Legendre(int n, long double x, long double *value, long double *slope) {
  long double previous = 1, current = x;
  for (int k = 2; k <= n; k++) {
    const long double next = ((2 * k - 1) * x * current - (k - 1) * previous) / k;
    previous = current;
    current = next;
  }
  *value = current;
  *slope = n * (x * current - previous) / (x * x - 1);
}

static void ComputeGaussRule(int count, double points[], double weights[]) {
  for (int i = 0; i < (count + 1) / 2; i++) {
    long double x = cos(M_PI * (i + 0.75) / (count + 0.5)), value = 0, slope = 1;
    for (int newton = 0; newton < 6; newton++) {
      Legendre(count, x, &value, &slope);
      x -= value / slope;
    }
    points[i] = (double)((1 - x) / 2);
    points[count - 1 - i] = (double)((1 + x) / 2);
    weights[i] = weights[count - 1 - i] = (double)(1 / ((1 - x * x) * slope * slope));
  }
}

void KwGaussRule(int count, double points[], double weights[]) {
  static _Thread_local double known[KW_MAX_QUADRATURE + 1][2][KW_MAX_QUADRATURE];
  if (count > KW_MAX_QUADRATURE) {
    ComputeGaussRule(count, points, weights);
    return;
  }
  if (known[count][1][0] == 0) ComputeGaussRule(count, known[count][0], known[count][1]);
  for (int i = 0; i < count; i++) {
    points[i] = known[count][0][i];
    weights[i] = known[count][1][i];
  }
}
