<!-- The rectangle (0, 4) x (0, 2), with its lower left quarter refined. Each point is the Greville point of its function,
     which for a truncated basis makes the map affine. -->
<xml>
  <Geometry type="THBSpline2">
    <Basis type="THBSplineBasis2">
      <Basis type="TensorBSplineBasis2">
        <Basis type="BSplineBasis"><KnotVector degree="2">0 0 0 2 4 4 4</KnotVector></Basis>
        <Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 2 2</KnotVector></Basis>
      </Basis>
      <box level="1">0 0 2 2</box>
    </Basis>
    <coefs geoDim="2">
      1 0  3 0  4 0  0 1  1 1  3 1  4 1  0 2  1 2  3 2  4 2
      0 0  0.5 0  0 0.5  0.5 0.5
    </coefs>
  </Geometry>
</xml>
