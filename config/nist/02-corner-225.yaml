# A re-entrant corner of 225 degrees. The gradient grows like r^(-1/5).
# After problem 2 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 4/5}
geometry:
  patches:
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[-1, -1], [0, 0], [-1, 1], [0, 1]]}
problem: {exact: "r^alpha * sin(alpha*phi)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
