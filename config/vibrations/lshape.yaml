# The lowest nine eigenvalues of the Laplacian on the L-shape, with u = 0 on the boundary.
# Trefethen and Betcke (2006) give 9.6397238440, 15.197251927, 2 pi^2, 29.521481114, 31.912635957, 41.474509890,
# 44.948487781 and twice 5 pi^2. An eigenvalue's relative error is at most about the square of the relative estimate.
geometry: lshape
problem: {eigenvalues: 9}
space: {degree: 5}
adapt:
  marking: predict
  stop: {relative: 2e-4}
