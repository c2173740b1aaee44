geometry: lshape
problem:
  materials:
    - &a {patches: 1, diffusion: 10_000, source: 1}
    - {<<: [*a, {reaction: 1}], patches: 2, source: null}
adapt: ~
