# Kellogg's chequerboard on one smooth patch, whose space cannot bend where the diffusion jumps.
# To mend that, add --set 'mesh.breaks={u: 0.5, v: 0.5}'.
# After problem 11 of W. F. Mitchell, NISTIR 7668; see README.md.
let:
  tau: 0.1
  rho: pi/4
  sigma: -14.92256510455152
  mu: "if(phi <= pi/2, cos((pi/2 - sigma)*tau) * cos((phi - pi/2 + rho)*tau),
       if(phi <= pi, cos(rho*tau) * cos((phi - pi + sigma)*tau),
       if(phi <= 3*pi/2, cos(sigma*tau) * cos((phi - pi - rho)*tau),
       cos((pi/2 - rho)*tau) * cos((phi - 3*pi/2 - sigma)*tau))))"
geometry: {box: [[-1, -1], [1, 1]]}
problem:
  diffusion: "if(x*y > 0, 161.4476387975881, 1)"
  exact: "r^tau * mu"
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
