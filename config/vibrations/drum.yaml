# The six lowest modes of a round drum.
# Its radius is 0.15 m, and waves run on it at 100 m/s. The eigenvalues are the squares of the angular frequencies
# 100 j / 0.15, where j are the zeros of the Bessel functions: 2.4048, 3.8317 (twice), 5.1356 (twice), 5.5201.
geometry:
  shapes: [{disk: {radius: 0.15}}]
problem:
  diffusion: 100^2
  eigenvalues: 6
adapt:
  stop: {relative: 3e-3}
