# A clamped L-shaped plate on three patches. The moments grow like r^-0.456 at the corner.
# The solution is Grisvard's, and gives the deflection and the slope on the outer sides.
let:
  L: 0.5444837367824639
  Q: 0.5430755788367365
  th: phi - 3*pi/4
geometry: lshape
problem:
  type: plate
  young: 12 * (1 - 0.3^2)
  poisson: 0.3
  source: 0
  exact: r^(1 + L) * (cos((L - 1) * th) + Q * cos((L + 1) * th))
  boundary: {support: clamped}
adapt: {stop: {dofs: 4000}}
