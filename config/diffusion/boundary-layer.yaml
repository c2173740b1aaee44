# Convection towards a corner of the square leaves thin layers along two sides.
# Their width is eps. Try --set let.eps=1e-4.
let:
  eps: 1e-2
  gx: x - (exp((x - 1)/eps) - exp(-1/eps)) / (1 - exp(-1/eps))
  gy: y - (exp((y - 1)/eps) - exp(-1/eps)) / (1 - exp(-1/eps))
geometry: square
problem:
  diffusion: eps
  convection: [1, 1]
  source: gx + gy
  exact: gx * gy
adapt:
  stop: {dofs: 20000}
quantities:
  content: {integral: u}
