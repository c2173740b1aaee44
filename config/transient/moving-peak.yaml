# A Gaussian peak crosses the square. The mesh follows it: refined ahead, coarsened behind.
# Open solution.vtkhdf.series in ParaView to play it.
let: {centre: 0.2 + 0.6*t, width: 0.05}
geometry: square
problem:
  type: heat
  exact: exp(-((x - centre)^2 + (y - centre)^2) / width^2)
  time: {end: 1, step: 0.01}
space: {type: thb, degree: 2}
mesh: {cells: 8}
adapt:
  coarsen: 0.3
  stop: {levels: 5}
output: {fields: all}
