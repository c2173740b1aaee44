# A rubber cube is stretched between sliding faces, with its energy typed as a formula.
# At s times its length, its width is q times what it was, where mu (q^2 - 1) + lambda log(s q^2) = 0:
# 0.8801745918 for s = 1.5. solids/rubber-block.yaml is the same problem with the built-in law.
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
