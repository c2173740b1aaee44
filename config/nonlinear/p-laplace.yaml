# -div(|grad u|^(p - 2) grad u) = 1. The equation degenerates at the origin, where the solution is not smooth.
let: {p: 4}
geometry: {box: [[-1, -1], [1, 1]]}
problem:
  diffusion: norm(grad(u))^(p - 2)
  source: 1
  exact: (p - 1)/p * 2^(-1/(p - 1)) * (1 - r^(p/(p - 1)))
adapt:
  stop: {dofs: 5000}
