geometry: cube
problem: {type: elasticity, young: 1, poisson: 0.3, source: [0, 0, -1], boundary: {support: clamped, sides: left}}
space: {degree: 2}
quantities: {work: {integral: "-u[2]"}}
