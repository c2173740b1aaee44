# NAFEMS LE1: an elliptic membrane, pulled at its rim.
# The hoop stress at the end of the hole is 92.66 MPa.
geometry:
  shapes: [annulus: {inner: [2, 1], outer: [3.25, 2.75], angles: [0, 90]}]
problem:
  type: elasticity
  model: plane-stress
  young: 210000  # MPa
  poisson: 0.3
  thickness: 0.1
  boundary:
    - {pressure: -10, sides: outer}
    - {support: symmetry, sides: [start, end]}
space: {degree: 4}
adapt: {stop: {relative: 1e-5}}
quantities:
  hoop: {value: "stress[1][1]", at: [2, 0]}
