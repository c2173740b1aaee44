# A quarter of a steel pipe under inner pressure, with elasticity typed as a weak form.
# Units are m and Pa. Under 100 MPa, Lame's hoop stress is 166.667 MPa at the inner wall, and 66.667 MPa at the outer.
let:
  E: 210e9
  nu: 0.3
  mu: E / (2 * (1 + nu))
  lambda: 2 * mu * nu / (1 - 2 * nu)
  sigma: 2 * mu * sym(grad(u)) + lambda * div(u) * I
  radial: "[x, y] / r"
geometry:
  patches:
    - degree: [1, 2]
      knots: [[0, 0, 1, 1], [0, 0, 0, 1, 1, 1]]
      points: [[0.05, 0], [0.1, 0], [0.05, 0.05], [0.1, 0.1], [0, 0.05], [0, 0.1]]
      weights: [1, 1, sqrt(0.5), sqrt(0.5), 1, 1]
problem:
  type: form
  unknowns: {u: vector}
  form: inner(sigma, grad(test(u)))
  boundary:
    - {sides: 1, neumann: -100e6 * n}
    - {sides: 2, neumann: [0, 0]}
    - {sides: 3, dirichlet: [free, 0]}
    - {sides: 4, dirichlet: [0, free]}
space: {degree: 3}
adapt: {stop: {dofs: 2000}}
output:
  derived:
    stress: sigma
    radial_stress: dot(radial, sigma * radial)
    hoop_stress: tr(sigma) - dot(radial, sigma * radial)
  probes: [[0.05, 0], [0.06, 0.08]]
  lines:
    - {from: [0.05, 0], to: [0.1, 0]}
