# The six lowest modes of a square steel plate, 1 m wide and 10 mm thick, that rests on its four edges.
# Its lowest frequency is 49.17 Hz.
# The eigenvalues are pi^4 (m^2 + n^2)^2 D / (density thickness), with D = young thickness^3 / (12 (1 - poisson^2)).
geometry: square
problem:
  type: plate
  young: 210e9
  poisson: 0.3
  density: 7850
  thickness: 0.01
  boundary: [{support: simple}]
  eigenvalues: 6
space: {degree: 4}
adapt:
  stop: {relative: 1e-3}
