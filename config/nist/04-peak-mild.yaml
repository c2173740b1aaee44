# A Gaussian peak in the middle of the square, about 0.03 wide.
# After problem 4 of W. F. Mitchell, NISTIR 7668; see README.md.
geometry: square
problem: {exact: "exp(-1000*((x - 0.5)^2 + (y - 0.5)^2))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
