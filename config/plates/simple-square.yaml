# A simply supported square plate with the stiffness D = 1, under a unit load.
# Its centre moves by 0.004062352661.
let: {nu: 0.3}
geometry: square
problem:
  type: plate
  young: 12 * (1 - nu^2)
  poisson: nu
  source: 1
  boundary: {support: simple}
space: {degree: 4}
adapt: {stop: {relative: 1e-4}}
quantities:
  centre: {value: u, at: [0.5, 0.5]}
  volume: {integral: u}
