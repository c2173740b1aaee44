# A corner singularity on a curved L-shape of three patches.
# This is section 7.2.2 of Garau and Vazquez, "Algorithms for the implementation of adaptive isogeometric methods using
# hierarchical splines". Try adapt.estimator: element, and degrees 2 to 5.
geometry: curved-lshape
problem:
  exact: r^(2/3) * sin(2*phi/3)
space: {type: hb, basis: simplified, degree: 3}
mesh: {cells: 1, admissibility: none}
adapt:
  estimator: function
  marking: maximum
  stop: {dofs: 2000}
