# Fichera's corner with a solution that is singular at the vertex alone.
# After W. F. Mitchell's NIST AMR benchmarks in 3D; see README.md.
geometry: fichera
problem: {exact: "sqrt(r)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
