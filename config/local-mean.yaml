# The mean of the L-shape's harmonic function over a small disc, with a smooth weight whose integral is 1. By the mean
# value property it is the value at the centre, 2^(-1/3) = 0.7937005260. The mesh is refined for that number alone.
let:
  d2: ((x + 0.5)^2 + (y - 0.5)^2) / 0.01
  weight: if(d2 < 1, 300/pi * (1 - d2)^2, 0)
geometry: lshape
problem: {exact: r^(2/3) * sin(2*phi/3)}
space: {degree: 2}
quantities:
  mean: {integral: weight * u}
adapt: {goal: mean, stop: {estimate: 1e-8}}
