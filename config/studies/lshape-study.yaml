# Which strategy resolves the corner singularity of the L-shape with the fewest unknowns, and which soonest?
#   mpirun -n 2 knotwork study config/studies/lshape-study.yaml
case: lshape-study-case.yaml
vary:
  space.degree: [2, 3, 4]
  space.type: [thb, hb]
  adapt.estimator: [element, function]
  adapt.marking: [doerfler, maximum]
