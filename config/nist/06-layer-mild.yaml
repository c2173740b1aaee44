# Convection, with layers of width 0.1 along x = 1 and y = 1.
# After problem 6 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {eps: 0.1}
geometry: {box: [[-1, -1], [1, 1]]}
problem:
  diffusion: eps
  convection: [2, 1]
  exact: (1 - exp(-(1 - x)/eps)) * (1 - exp(-(1 - y)/eps)) * cos(pi*(x + y))
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
