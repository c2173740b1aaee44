geometry: {file: vues en coupe é/plate.txt}
problem:
  boundary: [{neumann: 1, sides: Walls}, {robin: 2, sides: [3]}]
