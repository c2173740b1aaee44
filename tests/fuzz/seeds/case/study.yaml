case: lshape.yaml
vary: {space.degree: [2, [3, 4]], mesh.admissibility: [none, {class: 2}]}
