# Motz's problem: the strength of the singularity where a side changes its condition.
# There u = A r^(1/2) cos(phi/2) + ..., and the weight picks out A = 401.162453745234 (Lu, Hu and Li, 2004).
let:
  weight: if(r < 1, 1260/pi * r^2.5 * (1 - r)^4 * cos(phi/2), 0)
geometry:
  patches:
    - {degree: 1, knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[-1, 0], [0, 0], [-1, 1], [0, 1]]}
    - {degree: 1, knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}
problem:
  boundary:
    - {where: y == 0 and x < 0, dirichlet: 0}
    - {where: x == 1, dirichlet: 500}
    - {neumann: 0}
space: {degree: 2}
quantities:
  coefficient: {integral: weight * u}
adapt: {goal: coefficient, stop: {relative: 1e-8}}
