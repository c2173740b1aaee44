# The memory example of Garau and Vazquez (section 7.2.1): ten levels along the diagonal.
geometry: square
problem:
  exact: sin(3*x) * cos(2*y)
space: {type: thb, degree: 3}
mesh:
  cells: 4
  admissibility: none
  refine: [{where: abs(u - v) < 6.5 / (4 * 2^level), times: 9}]
