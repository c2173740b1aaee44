# The solution goes like the power 1.5 of the distance on one side of a line that crosses the cells at a slant.
# After problem 10 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 1.5, beta: 0.6, d: "x - beta*(y + 1)"}
geometry: {box: [[-1, -1], [1, 1]]}
problem: {exact: "cos(pi*y/2) + if(d > 0, d^alpha, 0)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
