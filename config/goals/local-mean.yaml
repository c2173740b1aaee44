# A mesh that is refined for one number alone: the mean of the L-shape's solution over a small disc.
# The weight is smooth, and its integral is 1. The solution is harmonic, so the mean is its value at the centre of
# the disc, 2^(-1/3) = 0.7937005260.
let:
  d2: ((x + 0.5)^2 + (y - 0.5)^2) / 0.01
  weight: if(d2 < 1, 300/pi * (1 - d2)^2, 0)
geometry: lshape
problem: {exact: r^(2/3) * sin(2*phi/3)}
space: {degree: 2}
quantities:
  mean: {integral: weight * u}
adapt: {goal: mean, stop: {estimate: 1e-8}}
