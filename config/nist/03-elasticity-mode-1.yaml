# Plane strain in a square that is slit along the positive x axis, in the first mode. The stress grows like r^-0.456.
# After problem 3 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {L: 0.5444837367825, Q: 0.5430755788367, nu: 0.3, kappa: 3 - 4*nu}
geometry: {file: slit.txt}
problem:
  type: elasticity
  young: 1
  poisson: nu
  source: 0
  exact:
    - (1 + nu) * r^L * ((kappa - Q * (L + 1)) * cos(L * phi) - L * cos((L - 2) * phi))
    - (1 + nu) * r^L * ((kappa + Q * (L + 1)) * sin(L * phi) + L * sin((L - 2) * phi))
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
