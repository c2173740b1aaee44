# A solution that changes sign ever faster towards the origin, with a phase of up to 50 pi.
# The reaction is negative, so the operator is not definite.
# After problem 8 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: "1/(50*pi)"}
geometry: square
problem: {reaction: "-1/(alpha + r)^4", exact: "sin(1/(alpha + r))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
