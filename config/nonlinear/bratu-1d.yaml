# Bratu's problem -u'' = lambda exp(u), which has two solutions.
# Newton's method from 0 finds the lower one, with u(0.5) = 0.1405392144.
# With --set 'problem.guess=4 * sin(pi*x)' it finds the upper one, with 4.0914672462.
let: {lambda: 1}
geometry: interval
problem: {source: lambda * exp(u)}
adapt:
  stop: {relative: 1e-6}
output:
  probes: [[0.5]]
