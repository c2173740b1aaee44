# The lowest eigenvalue of the Laplacian on a cube with one octant cut out, with u = 0 on the boundary.
# It is 10.532. The mode is singular at the inner corner and along its three edges.
geometry: fichera
problem: {eigenvalues: 1}
space: {degree: 2}
adapt:
  stop: {relative: 0.1}
