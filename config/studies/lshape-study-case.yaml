# The L-shape, run to a given error, as the studies beside it need it.
geometry: lshape
problem:
  exact: r^(2/3) * sin(2*phi/3)
adapt:
  stop: {error: 5e-5}
output: {fields: none}
