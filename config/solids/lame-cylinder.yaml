# A thick tube under inner pressure, after Lame.
# Its bore widens by 143/75, and the hoop stress there is 5/3.
let: {nu: 0.3, ur: (1 + nu) / 3 * ((1 - 2*nu) * r + 4/r)}
geometry:
  shapes: [annulus: {inner: 1, outer: 2, angles: [0, 90]}]
problem:
  type: elasticity
  young: 1
  poisson: nu
  source: 0
  exact: ur / r * [x, y]
  boundary:
    - {pressure: 1, sides: inner}
    - {support: free, sides: outer}
    - {support: symmetry, sides: [start, end]}
adapt: {stop: {dofs: 5000}}
quantities:
  widening: {value: "u[0]", at: [1, 0]}
  hoop: {value: "stress[1][1]", at: [1, 0]}
