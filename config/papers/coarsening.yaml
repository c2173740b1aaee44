# Coarsening takes three quarters of the unknowns off a fine mesh, and the error hardly grows.
# This is section 7.2.3 of Garau and Vazquez, and gives the left half of their Table 1.
# adapt.estimator: function gives the right half.
geometry: square
problem:
  exact: atan(25 * (x - y))
space: {type: hb, basis: simplified, degree: 3, quadrature: 4}
mesh:
  cells: 1
  admissibility: none
  refine: [{times: 7}]
adapt: {size: volume, marking: none, coarsen: 0.3, stop: {steps: 6}}
