# Two layers whose diffusions differ by a factor of 1000. The flux is continuous, and the gradient is not.
let: {a: "if(y < 0.5, 1, 1000)"}
geometry: square
mesh: {breaks: [{v: [0.5]}]}
problem: {diffusion: a, exact: "cos(4*x) * (0.1 + sin(7*(y - 0.5)) / a)"}
