# The three lowest frequencies of a steel strip that is clamped at one end.
# It is 100 mm long and 2 mm high. Units are SI, so the frequencies are in Hz. Beam theory, which leaves out shear,
# gives 167.1, 1047 and 2932.
geometry:
  shapes: [{rectangle: [[0, 0], [0.1, 0.002]]}]
problem:
  type: elasticity
  model: plane-stress
  young: 210e9
  poisson: 0.3
  density: 7850
  thickness: 0.01
  boundary: [{dirichlet: [0, 0], where: x < 1e-9}]
  eigenvalues: 3
mesh: {cells: [50, 1]}
adapt:
  stop: {relative: 3e-3}
