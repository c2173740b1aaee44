# NAFEMS benchmark T3: a steel wall, 0.1 m thick, with one face at 0 C and the other following a sine.
# The published temperature at x = 0.08 m after 32 s is 36.6 C; the series gives 36.6031.
let: {density: 7200, specific_heat: 440.5}
geometry: {box: [[0], [0.1]]}
problem:
  type: heat
  diffusion: 35
  capacity: density * specific_heat
  initial: 0
  boundary:
    - {sides: [1], dirichlet: 0}
    - {sides: [2], dirichlet: 100 * sin(pi*t/40)}
  time: {end: 32, tolerance: 1e-5}
adapt:
  stop: {relative: 1e-3}
output:
  probes: [[0.08]]
