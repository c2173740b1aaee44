# An aluminium bracket conducts heat from a bolt at 80 C to one at 20 C. Its other faces are insulated. Units are SI.
let: {length: 0.12, width: 0.04, fillet: 0.01, hole: 0.008, thickness: 0.01, knee: width + fillet}
geometry:
  shapes:
    - {rectangle: [[knee, 0], [length - width, width]], name: leg}
    - plate-with-hole: {corners: [[length - width, 0], [length, width]], radius: hole}
      name: leg
      sides: {hole: hot}
    - {mirror: {normal: [1, -1]}, copies: 1, sides: {hot: cold}}
    - annulus: {inner: fillet, outer: knee, centre: [knee, knee], angles: [180, 270]}
    - extrude: thickness
problem:
  diffusion: 200
  boundary:
    - {sides: hot, dirichlet: 80}
    - {sides: cold, dirichlet: 20}
    - {neumann: 0}
adapt:
  stop: {relative: 1e-2}
quantities:
  heat_flow: {flux: u, sides: hot}
