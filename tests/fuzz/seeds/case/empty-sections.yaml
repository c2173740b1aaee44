let:
geometry: square
problem: {source: 1}
quantities:
output:
  derived:
