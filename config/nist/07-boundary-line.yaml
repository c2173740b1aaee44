# The gradient is infinite along the whole side x = 0, and the source is not square-integrable.
# After problem 7 of W. F. Mitchell, NISTIR 7668; see README.md.
geometry: square
problem: {exact: "x^0.6"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
