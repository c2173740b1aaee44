# A circular front of width 0.02 in the middle of the square. The solution also has the tip of a cone at the centre.
# After problem 9 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 50, xc: 0.5, yc: 0.5, r0: 0.25}
geometry: square
problem: {exact: "atan(alpha*(hypot(x - xc, y - yc) - r0))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
