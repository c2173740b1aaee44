# A Gaussian peak about 0.003 wide, which lies between the Gauss points of the first meshes.
# After problem 4 of W. F. Mitchell, NISTIR 7668; see README.md.
geometry: square
problem: {exact: "exp(-100000*((x - 0.51)^2 + (y - 0.117)^2))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
