# A rubber cube is stretched to s times its length between sliding faces. Its width shrinks to q times what it was,
# where mu (q^2 - 1) + lambda log(s q^2) = 0: 0.8801745918 for s = 1.5.
let:
  s: 1.5
  mu: 1 / 2.6
  lambda: 0.3 / 0.52
  F: I + grad(u)
geometry: cube
problem:
  type: form
  unknowns: {u: vector}
  energy: mu/2 * (inner(F, F) - 3) - mu * log(det(F)) + lambda/2 * log(det(F))^2
  boundary:
    - {dirichlet: [0, free, free], sides: [1]}
    - {dirichlet: [s - 1, free, free], sides: [2]}
    - {dirichlet: [free, 0, free], sides: [3]}
    - {dirichlet: [free, free, 0], sides: [5]}
    - {neumann: [0, 0, 0], sides: [4, 6]}
adapt:
  stop: {steps: 0}
output:
  probes: [[1, 1, 1]]
quantities:
  force: {flux: u, sides: [2], component: 0}
