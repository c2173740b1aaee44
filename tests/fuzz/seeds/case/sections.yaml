#mesh.refine[1].times=2
let: {k: 2*pi, wave: sin(k*x)}
geometry: lshape
problem:
  exact: "wave * y"
  diffusion: 1 + x^2
  reaction: 2
  source: >
    wave
    + 1
  boundary:
    - {neumann: exact, sides: [1, 2]}
    - {robin: x, alpha: 3, where: y == 1}
    - dirichlet: 0
space: {type: hb, degree: &both [2, 3], continuity: 1, basis: simplified, rational: yes, quadrature: 5}
mesh:
  cells: *both
  subdivision: 3
  admissibility: {class: 3, type: h}
  refine: [{where: u < 2^-level}, {points: [[0, 0]]}, {box: [[0, 0], [1, 1]], times: 3}]
adapt: {estimator: function, size: volume, marking: maximum, theta: 0.3, coarsen: 0.1, stop: {steps: 2, error: 1e-3}}
solver: {type: amg, tolerance: 1e-8}
output: {fields: all, checkpoint: false, report: false, matrices: false, probes: [[-0.5, 0.5]]}
