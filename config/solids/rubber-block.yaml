# A neo-Hookean cube, stretched to 1.5 times its length between sliding faces. Its stress is the same everywhere.
# That takes the force 0.3782801764.
let: {stretch: 1.5}
geometry: cube
problem:
  type: elasticity
  law: neo-hookean
  young: 1
  poisson: 0.3
  boundary:
    - {support: symmetry, sides: [left, bottom, back]}
    - {dirichlet: [stretch - 1, free, free], sides: right}
adapt: {stop: {relative: 1e-8}}
quantities:
  force: {flux: u, sides: right, component: 0}
