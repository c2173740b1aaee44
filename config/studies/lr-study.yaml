# Hierarchical and LR B-splines on the L-shape: which needs the fewest unknowns, and which is soonest done?
#   knotwork study config/studies/lr-study.yaml
case: lshape-study-case.yaml
vary:
  space:
    - {type: thb}
    - {type: hb}
    - {type: lr, strategy: n2s2}
    - {type: lr, strategy: effective-grading}
  space.degree: [2, 3]
  adapt.estimator: [element, function]
