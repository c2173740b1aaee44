# A steel pipe with a layer of foam turns a corner. Water at 90 C flows in it, and the air is at 20 C. Units are SI.
# A straight pipe of the same length loses 16.22 W, and the bend 0.1% less.
let: {bore: 0.05, wall: 0.01, layer: 0.04, bend: 0.3}
geometry:
  shapes:
    - {annulus: {inner: bore, outer: bore + wall}, name: steel}
    - {annulus: {inner: bore + wall, outer: bore + wall + layer}, name: foam}
    - move: [bend, 0]
    - {revolve: {axis: y, angle: 90}, sides: {start: inlet, end: outlet}}
problem:
  materials:
    - {patches: steel, diffusion: 50}
    - {patches: foam, diffusion: 0.04}
  boundary:
    - {sides: inner, dirichlet: 90}
    - {sides: outer, dirichlet: 20}
    - {sides: [inlet, outlet], neumann: 0}
mesh: {cells: [1, 3, 12]} # across the wall, round it, and along the bend
adapt:
  stop: {relative: 1e-2}
quantities:
  loss: {flux: u, sides: inner}
  steel_volume: {integral: 1, patches: steel}
