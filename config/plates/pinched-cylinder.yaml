# An eighth of a cylindrical shell between diaphragms, pinched by two unit forces.
# Each moves by 1.8282e-5. The classical 1.8248e-5 (Belytschko et al., 1985) comes from a shorter series.
geometry:
  shapes: [arc: {radius: 300, angles: [0, 90]}, extrude: 300]
problem:
  type: shell
  young: 3e6
  poisson: 0.3
  thickness: 3
  boundary:
    - {dirichlet: [0, 0, free], sides: front}
    - {support: symmetry, sides: [start, end, back]}
  points:
    - {at: [300, 0, 0], value: [-1/4, 0, 0]}
space: {degree: 4}
adapt: {stop: {relative: 1e-2}}
quantities:
  dent: {value: "-u[0]", at: [300, 0, 0]}
