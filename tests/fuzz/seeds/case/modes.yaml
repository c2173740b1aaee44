geometry: lshape
problem: {type: plate, young: 2, poisson: 0.3, density: 3, thickness: 0.1, eigenvalues: 4, boundary: {support: simple}}
