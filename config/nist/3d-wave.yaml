# A spherical front of width 0.05, about a centre outside the cube.
# After W. F. Mitchell's NIST AMR benchmarks in 3D; see README.md.
geometry: cube
problem: {exact: "atan(20*(sqrt((x + 0.05)^2 + (y + 0.05)^2 + (z + 0.05)^2) - 0.7))"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
