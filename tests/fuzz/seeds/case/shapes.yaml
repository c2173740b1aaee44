let: {a: 2}
geometry:
  shapes:
    - {plate-with-hole: {corners: [[0, 0], [4, 4]], radius: 1}, name: plate, sides: {left: inlet}}
    - {annulus: {inner: 0.5, outer: 1, centre: [a, a], angles: [10, 100]}, name: ring}
    - {rectangle: [[4, 0], [5, 3]], slit: top}
    - curves: [{from: [7, 0]}, {from: [9, 0], through: [9.3, 0.5]}, {from: [9, 1], control: [[8, 1.1]]}, {from: [7, 1]}]
    - {mirror: {normal: y, about: [0, -1]}, copies: 1, only: plate}
    - split: {u: [0.25]}
    - turn: {angle: 30}
problem:
  materials: [{patches: ring, diffusion: 3}]
