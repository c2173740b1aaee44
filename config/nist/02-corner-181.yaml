# A corner that is barely re-entrant, with the angle pi + 0.01. The singularity is very weak.
# After problem 2 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: "pi/(pi + 0.01)"}
geometry:
  patches:
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[-1, -tan(0.01)], [0, 0], [-1, 1], [0, 1]]}
problem: {exact: "r^alpha * sin(alpha*phi)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
