# NAFEMS benchmark T4: a plate that is held at 100 C along its foot, and cooled by air at 0 C on the right and on top.
# The published temperature at the probe is 18.25 C. Units are metres, watts and degrees Celsius.
let:
  conductivity: 52
  film: 750 # the heat transfer coefficient
  air: 0
geometry: {box: [[0, 0], [0.6, 1]]}
problem:
  diffusion: conductivity
  boundary:
    - {dirichlet: 100, where: y == 0}
    - {neumann: 0, where: x == 0}
    - {robin: film * air, alpha: film}
adapt:
  stop: {relative: 1e-4}
output:
  probes: [[0.6, 0.2]]
