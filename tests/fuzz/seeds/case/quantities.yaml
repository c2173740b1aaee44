geometry: lshape
problem: {exact: x * y, materials: [{patches: [2], diffusion: [[2, 1], [1, 3]]}]}
quantities:
  centre: {value: "(diffusion * grad(u))[0]", at: [0.5, 0.5]}
  hot: {integral: "abs(u) > source", patches: [1, 3], where: r < 1}
  wall: {max: "dot(grad(u), n)", sides: [1, 2]}
  loss: {flux: u, where: y == 1}
