# Bratu's problem -lap u = lambda exp(u), near the fold at lambda = 6.808 beyond which it has no solution.
# At the centre u is 0.7971091, and for lambda = 1 it is 0.0781010.
let: {lambda: 6}
geometry: square
problem: {source: lambda * exp(u)}
adapt:
  stop: {relative: 1e-4}
output:
  probes: [[0.5, 0.5]]
