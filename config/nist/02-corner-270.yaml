# The L-shape, with a re-entrant corner of 270 degrees. The gradient grows like r^(-1/3).
# After problem 2 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 2/3}
geometry: lshape
problem: {exact: "r^alpha * sin(alpha*phi)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
