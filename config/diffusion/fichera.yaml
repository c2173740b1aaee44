# Poisson's equation on a cube with one octant cut out, with u = 0 on the boundary.
# The solution is singular at the inner corner and along its three edges. It is not known in closed form, so the
# estimate measures the convergence.
geometry: fichera
problem: {source: 1}
space: {type: thb, degree: 2}
adapt:
  stop: {dofs: 20000}
