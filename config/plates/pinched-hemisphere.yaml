# A quarter of a hemispherical shell, pulled along x and pushed along y at its rim.
# The loaded points move by 0.0924.
geometry:
  shapes: [sphere: {radius: 10, angles: [0, 90], latitudes: [0, 90]}]
problem:
  type: shell
  young: 6.825e7
  poisson: 0.3
  thickness: 0.04
  boundary:
    - {support: symmetry, sides: [start, end]}
  points:
    - {at: [10, 0, 0], value: [1, 0, 0]}
    - {at: [0, 10, 0], value: [0, -1, 0]}
    - {at: [0, 0, 10], dirichlet: [free, free, 0]}
space: {degree: 4}
adapt: {stop: {relative: 1e-2}}
quantities:
  pull: {value: "u[0]", at: [10, 0, 0]}
