# Scherk's minimal surface, as the function that makes the area stationary.
# The area is 9.949825.
geometry: {box: [[-1.2, -1.2], [1.2, 1.2]]}
problem:
  type: form
  energy: sqrt(1 + dot(grad(u), grad(u)))
  exact: log(cos(y) / cos(x))
  manufacture: false
adapt:
  stop: {dofs: 5000}
quantities:
  area: {integral: "sqrt(1 + dot(grad(u), grad(u)))"}
