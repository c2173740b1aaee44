geometry: square
problem:
  type: elasticity
  law: neo-hookean
  young: 2
  poisson: 0.3
  boundary: [{support: symmetry, sides: left}, {pressure: 0.1, sides: top}, {robin: [0, 0], alpha: 3, sides: right}]
  points: [{at: [0, 0], dirichlet: [free, 0]}]
quantities: {force: {flux: u, at: [0, 0], component: 1}}
