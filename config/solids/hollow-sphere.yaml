# An octant of a thick sphere under inner pressure.
# Its inner radius grows by 0.8, and the hoop stress there is 5/7.
let: {nu: 0.3, ur: ((1 - 2*nu) * r + 4 * (1 + nu) / r^2) / 7}
geometry:
  shapes: [ball: {inner: 1, radius: 2, angles: [0, 90], latitudes: [0, 90]}]
problem:
  type: elasticity
  young: 1
  poisson: nu
  source: 0
  exact: ur / r * [x, y, z]
  boundary:
    - {pressure: 1, sides: inner}
    - {support: free, sides: outer}
    - {support: symmetry, sides: [start, end, south]}
adapt: {stop: {dofs: 8000}}
quantities:
  widening: {value: "u[0]", at: [1, 0, 0]}
  hoop: {value: "stress[1][1]", at: [1, 0, 0]}
