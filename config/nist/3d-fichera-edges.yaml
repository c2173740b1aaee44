# Fichera's corner with the source 1/r. The vertex and three edges are singular, and there is no exact solution.
# After W. F. Mitchell's NIST AMR benchmarks in 3D; see README.md.
geometry: fichera
problem: {source: "1/r"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
