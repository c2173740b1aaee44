# Heat in a battery of five materials, with Robin sides and no exact solution.
# Two of them conduct far less along y than along x.
# After problem 5 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {width: 8.4, height: 24}
geometry: {box: [[0, 0], [width, height]]}
problem:
  diffusion: 0.05
  materials:
    - {diffusion: 25, where: x > 8 or y < 0.8 or y > 23.2}
    - {diffusion: [[7, 0], [0, 0.8]], source: 1, where: x < 6.1 and (1.6 < y < 3.6 or 18.8 < y < 21.2)}
    - {diffusion: [[5, 0], [0, 0.0001]], source: 1, where: x < 6.1 and 3.6 < y < 18.8}
    - {diffusion: 0.2, where: 6.1 < x < 6.5 and 0.8 < y < 21.2}
  boundary:
    - {neumann: 0, sides: [1]}
    - {robin: 2, alpha: 2, sides: [2]}
    - {robin: 1, alpha: 3, sides: [3]}
    - {robin: 3, alpha: 1, sides: [4]}
space: {degree: 3}
mesh:
  breaks:
    - u: [6.1/width, 6.5/width, 8/width]
      v: [0.8/height, 1.6/height, 3.6/height, 18.8/height, 21.2/height, 23.2/height]
adapt: {stop: {dofs: 30000}}
