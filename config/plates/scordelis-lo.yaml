# The Scordelis-Lo roof, a cylindrical shell under its own weight.
# The middle of a free edge moves by -0.30059.
geometry:
  shapes:
    - arc: {radius: 25, angles: [50, 130]}
    - turn: {angle: 90, axis: x}
    - extrude: [0, 50, 0]
problem:
  type: shell
  young: 4.32e8
  poisson: 0
  thickness: 0.25
  source: [0, 0, -90]
  boundary:
    - {dirichlet: [0, free, 0], sides: [back, front]}
  points:
    - {at: [0, 25, 25], dirichlet: [free, 0, free]}
space: {degree: 4}
adapt: {stop: {relative: 1e-3}}
quantities:
  sag: {value: "u[2]", at: [25 * sin(2*pi/9), 25, 25 * cos(2*pi/9)]}
