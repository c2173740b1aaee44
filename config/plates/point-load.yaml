# A simply supported square plate with the stiffness D = 1, and a unit force at its centre.
# That point moves by 0.01160084.
let: {nu: 0.3}
geometry: square
problem:
  type: plate
  young: 12 * (1 - nu^2)
  poisson: nu
  points: [{at: [0.5, 0.5], value: 1}]
  boundary: {support: simple}
space: {degree: 4}
adapt: {stop: {relative: 3e-4}}
quantities:
  centre: {value: u, at: [0.5, 0.5]}
  volume: {integral: u}
