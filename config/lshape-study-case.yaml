# The case of lshape-study.yaml: the L-shape, with every strategy run to the same error.
geometry: lshape
problem:
  exact: r^(2/3) * sin(2*phi/3)
adapt:
  stop: {error: 5e-5}
output: {fields: none}
