# Two bricks stand on a third. They meet it in a T-junction, which is joined by cutting the lower brick.
# The error in H1 falls like h^3.
geometry:
  shapes:
    - box: [[0, 0, 0], [2, 1, 1]]
    - box: [[0, 1, 0], [0.8, 2, 1]]
    - box: [[0.8, 1, 0], [2, 2, 1]]
problem:
  exact: sin(2 * x) * cos(y) * exp(z)
adapt: {marking: uniform, stop: {steps: 2}}
