# The re-entrant corner of an elastic L, opened in mode I. The stress grows like r^-0.456.
# The strain energy is 4.15454423.
let:
  nu: 0.3
  L: 0.5444837367824639
  Q: 0.5430755788367365
  th: phi - 3*pi/4
  ur: (1 + nu) * r^L * ((3 - 4*nu - L) * cos((L - 1) * th) - Q * (L + 1) * cos((L + 1) * th))
  ut: (1 + nu) * r^L * ((3 - 4*nu + L) * sin((L - 1) * th) + Q * (L + 1) * sin((L + 1) * th))
geometry: lshape
problem:
  type: elasticity
  young: 1
  poisson: nu
  source: 0
  exact: [ur * cos(phi) - ut * sin(phi), ur * sin(phi) + ut * cos(phi)]
  boundary:
    - {support: free, where: x * y == 0 and x >= 0 and y <= 0}
adapt: {stop: {dofs: 8000}}
quantities:
  energy: {integral: "inner(stress, strain) / 2"}
