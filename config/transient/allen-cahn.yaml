# A front of the Allen-Cahn equation, which the mesh and the time step follow.
# It moves at the speed sqrt(2) m / eps.
let: {eps: 0.02, m: 0.2}
geometry: square
problem:
  type: form
  form: dt(u) * test(u) + dot(grad(u), grad(test(u))) - (1 - u^2) * (u + m) / eps^2 * test(u)
  exact: -tanh((0.8*x + 0.6*y - 0.3 - sqrt(2) * m / eps * t) / (sqrt(2) * eps))
  manufacture: false
  time: {end: 0.04, tolerance: 1e-3}
adapt:
  coarsen: 0.3
  stop: {relative: 1e-2}
