# A re-entrant corner, a circular front, a peak and a boundary layer in one solution.
# After problem 12 of W. F. Mitchell, NISTIR 7668; see README.md.
geometry: lshape
problem:
  exact: "r^(2/3)*sin(2*phi/3) + atan(200*(hypot(x, y + 3/4) - 3/4))
          + exp(-1000*((x + sqrt(5)/4)^2 + (y + 1/4)^2)) + exp(-(1 + y)/0.01)"
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
