# Cook's membrane: a tapered panel, clamped on the left and sheared on the right.
# The middle of that side rises by 23.968.
geometry:
  shapes: [quadrilateral: [[0, 0], [48, 44], [48, 60], [0, 44]]]
problem:
  type: elasticity
  model: plane-stress
  young: 1
  poisson: 1/3
  boundary:
    - {support: clamped, sides: left}
    - {neumann: [0, 1/16], sides: right}
adapt: {stop: {dofs: 4000}}
quantities:
  rise: {value: "u[1]", at: [48, 52]}
  reaction: {flux: u, sides: left, component: 1}
