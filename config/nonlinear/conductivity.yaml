# A conductivity that rises with the temperature, on the L-shape. Kirchhoff's transform u + u^2/2 is harmonic.
geometry: lshape
problem:
  diffusion: 1 + u
  source: 0
  exact: sqrt(1 + 8 * r^(2/3) * sin(2*phi/3)) - 1
adapt:
  stop: {dofs: 5000}
