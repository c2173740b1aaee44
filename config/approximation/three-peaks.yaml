# Quasi-interpolation of three cone-shaped peaks with LR B-splines, refined where the error is largest.
geometry: {box: [[-1, -1], [1, 1]]}
problem:
  type: approximation
  method: quasi-interpolation
  exact: 2/3 * (exp(-sqrt((10*x - 3)^2 + (10*y - 3)^2)) + exp(-sqrt((10*x + 3)^2 + (10*y + 3)^2)) + exp(-10*r))
space: {type: lr, strategy: effective-grading, degree: 2}
mesh: {cells: 4}
adapt:
  marking: maximum
  stop: {error: 1e-4}
