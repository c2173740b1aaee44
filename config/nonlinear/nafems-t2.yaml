# NAFEMS benchmark T2: a bar that is held at 1000 K at one end, and radiates to 300 K from the other.
# The published temperature at that end is 927 K. Units are metres, watts and kelvins.
let:
  emissivity: 0.98
  sigma: 5.67e-8
  ambient: 300
geometry: {box: [[0], [0.1]]}
problem:
  diffusion: 55.6
  boundary:
    - {dirichlet: 1000, sides: [1]}
    - {neumann: emissivity * sigma * (ambient^4 - u^4), sides: [2]}
output:
  probes: [[0.1]]
