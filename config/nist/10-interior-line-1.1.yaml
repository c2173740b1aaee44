# The solution goes like x^1.1 on one side of the line x = 0, so the source is not square-integrable.
# After problem 10 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 1.1, beta: 0, d: "x - beta*(y + 1)"}
geometry: {box: [[-1, -1], [1, 1]]}
problem: {exact: "cos(pi*y/2) + if(d > 0, d^alpha, 0)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
