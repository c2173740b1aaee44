# A steep ring, approximated by Bezier projection on adaptive meshes (Dijkstra and Toshniwal, section 5.2).
#   knotwork run config/approximation/tanh-ring.yaml
geometry: square
let:
  radius: sqrt((2*x - 1)^2 + (2*y - 1)^2)
problem:
  type: approximation
  method: bezier
  exact: 1 - tanh((radius - 0.3) / (0.05 * sqrt(2)))
space: {degree: 2}
mesh: {cells: 16}
adapt:
  theta: 0.5
  stop: {error: 1e-4}
