# A quarter of a plate with a hole, pulled along x.
# The stress at the top of the hole is 3 times the pull: 30.
# The solution is Kirsch's for an infinite plate, so the outer sides carry its traction.
let:
  T: 10
  E: 1e5
  nu: 0.3
  c: T * (1 + nu) / (4 * E)
  kappa: 3 - 4 * nu
geometry: plate-with-hole
problem:
  type: elasticity
  young: E
  poisson: nu
  source: 0
  exact:
    - c * ((kappa + 1) * r * cos(phi) + 2/r * ((1 + kappa) * cos(phi) + cos(3*phi)) - 2/r^3 * cos(3*phi))
    - c * ((kappa - 3) * r * sin(phi) + 2/r * ((1 - kappa) * sin(phi) + sin(3*phi)) - 2/r^3 * sin(3*phi))
  boundary:
    - {support: free, sides: hole}
    - {support: symmetry, sides: [left, bottom]}
    - {neumann: exact, sides: [right, top]}
adapt: {stop: {dofs: 8000}}
quantities:
  peak: {value: "stress[0][0]", at: [0, 1]}
