# A square that is slit along the positive x axis. The gradient grows like r^(-1/2) at the tip.
# After problem 2 of W. F. Mitchell, NISTIR 7668; see README.md.
let: {alpha: 1/2}
geometry: {file: slit.txt}
problem: {exact: "r^alpha * sin(alpha*phi)"}
space: {degree: 3}
adapt: {stop: {dofs: 30000}}
