# Laplace's equation on the L-shape, whose gradient is singular at the inner corner.
# Uniform refinement converges like unknowns^(-1/3) at any degree. Adaptive refinement restores unknowns^(-degree/2).
geometry: lshape
problem:
  exact: r^(2/3) * sin(2*phi/3) # gives the source, the boundary data and the true error
space: {type: thb, degree: 3}
adapt:
  stop: {dofs: 10000}
