# A circular front of width 0.05, about a centre outside the square.
# After problem 9 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 20, xc: -0.05, yc: -0.05, r0: 0.7}
geometry: square
problem: {exact: "atan(alpha*(hypot(x - xc, y - yc) - r0))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
