# The largest error of the Bezier projection against the unknowns. Doerfler marking with theta 1 refines uniformly.
#   knotwork study benchmarks/tanh-ring-study.yaml --set output.fields=none
case: ../config/approximation/tanh-ring.yaml
vary:
  space.degree: [2, 3]
  adapt.theta: [0.25, 0.5, 0.75, 0.9, 1]
