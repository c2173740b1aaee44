# A smooth hill, a polynomial of degree 20 in x and in y. Uniform refinement does as well as any other.
# After problem 1 of W. F. Mitchell, NISTIR 7668; see README.md.
geometry: square
problem: {exact: "2^40 * (x*(1 - x)*y*(1 - y))^10"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
