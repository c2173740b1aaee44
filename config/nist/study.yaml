# Every estimator of the energy norm on every case. docs/studies.md has the result.
# The majorant is refused for the two cases with convection and the two of elasticity.
cases:
  - 01-analytic.yaml
  - 02-corner-181.yaml
  - 02-corner-225.yaml
  - 02-corner-270.yaml
  - 02-corner-slit.yaml
  - 03-elasticity-mode-1.yaml
  - 03-elasticity-mode-2.yaml
  - 04-peak-mild.yaml
  - 04-peak-sharp.yaml
  - 05-battery.yaml
  - 06-layer-mild.yaml
  - 06-layer-strong.yaml
  - 07-boundary-line.yaml
  - 08-oscillatory-mild.yaml
  - 08-oscillatory-strong.yaml
  - 09-wave-mild.yaml
  - 09-wave-steep.yaml
  - 09-wave-well.yaml
  - 10-interior-line-1.1.yaml
  - 10-interior-line-2.5.yaml
  - 10-interior-line-sloped.yaml
  - 11-kellogg-box.yaml
  - 11-kellogg.yaml
  - 12-multiple.yaml
  - 3d-fichera-edges.yaml
  - 3d-fichera-vertex.yaml
  - 3d-wave.yaml
vary:
  adapt.estimator: [element, function, recovery, bubble, two-level, majorant]
  adapt.stop.dofs: [8000]
  output: [{fields: none, report: false}]
