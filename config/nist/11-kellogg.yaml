# Kellogg's chequerboard of two diffusions, with a patch for each quadrant.
# The solution goes like r^0.1 where they meet.
# After problem 11 of W. F. Mitchell, NISTIR 7668; see README.md.
let:
  tau: 0.1
  rho: pi/4
  sigma: -14.92256510455152
  mu: "if(phi <= pi/2, cos((pi/2 - sigma)*tau) * cos((phi - pi/2 + rho)*tau),
       if(phi <= pi, cos(rho*tau) * cos((phi - pi + sigma)*tau),
       if(phi <= 3*pi/2, cos(sigma*tau) * cos((phi - pi - rho)*tau),
       cos((pi/2 - rho)*tau) * cos((phi - 3*pi/2 - sigma)*tau))))"
geometry:
  patches:
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[-1, 0], [0, 0], [-1, 1], [0, 1]]}
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[-1, -1], [0, -1], [-1, 0], [0, 0]]}
    - {degree: [1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, -1], [1, -1], [0, 0], [1, 0]]}
problem:
  diffusion: "if(x*y > 0, 161.4476387975881, 1)"
  exact: "r^tau * mu"
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
