# Plane strain in a square that is slit along the positive x axis, in the second mode. The stress grows like r^-0.091.
# After problem 3 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {L: 0.9085291898461, Q: -0.2189232362488, nu: 0.3, kappa: 3 - 4*nu}
geometry: {file: slit.txt}
problem:
  type: elasticity
  young: 1
  poisson: nu
  source: 0
  exact:
    - (1 + nu) * r^L * ((kappa - Q * (L + 1)) * sin(L * phi) - L * sin((L - 2) * phi))
    - -(1 + nu) * r^L * ((kappa + Q * (L + 1)) * cos(L * phi) + L * cos((L - 2) * phi))
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
