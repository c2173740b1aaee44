# A square whose opposite sides are joined, with a peak near a corner that reaches round into the other three.
geometry: square
problem:
  reaction: 1
  exact: exp(10 * (cos(2 * pi * (x - 0.1)) + cos(2 * pi * (y - 0.05)) - 2))
  boundary:
    - periodic: [left, right]
    - periodic: [bottom, top]
adapt:
  stop: {dofs: 5000}
