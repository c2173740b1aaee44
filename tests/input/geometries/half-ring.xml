<!-- The upper half of a ring with radii 1 and 2 -- area 3 pi / 2. -->
<?xml version="1.0" encoding="ISO-8859-1"?>
<xml>
  <MultiPatch parDim="2" id="0">
    <patches type="id_index">41 17</patches>
    <interfaces>41 4 17 3 0 0 0 0</interfaces>
    <boundary name="&lt;inner&gt; é">41 1 17 2</boundary>
    <boundary>41 2 41 3 17 1 17 4</boundary>
  </MultiPatch>
  <Function type="FunctionExpr" id="1" dim="2">x + y</Function>
  <Geometry type="TensorNurbs2" id = "17">
    <Basis type="TensorNurbsBasis2">
      <weights format="B64Float64">AAAAAAAA8D8AAAAAAADwP807f2aeoOY/zTt/Zp6g5j8AAAAAAADwPwAAAAAAAPA/</weights>
      <Basis type="TensorBSplineBasis2">
        <Basis type="BSplineBasis" index="1"><KnotVector degree=" 1" mode="uniform" csize="2"/></Basis>
        <Basis type="BSplineBasis" index="0"><KnotVector degree="2">3 3 3 7 7 7</KnotVector></Basis>
      </Basis>
    </Basis>
    <coefs geoDim="2" order="coordinates">0 0 -2 -1 -2 -1 <!-- y: --> 2 1 4/2 1 0 0</coefs>
  </Geometry>
  <Geometry type="TensorNurbs2" id="41">
    <Basis type="TensorNurbsBasis2">
      <Basis type="TensorBSplineBasis2">
        <Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
        <Basis type="BSplineBasis"><KnotVector degree="2">0 0 0 1 1 1</KnotVector></Basis>
      </Basis>
      <weights>1 1 0.7071067811865476 0.7071067811865476 1 1</weights>
    </Basis>
    <coefs geoDim="3" format="b64float32">
      AACAPwAAAAAAAAAAAAAAQAAAAAAAAAAAAACAPwAAgD8AAAAAAAAAQAAAAEAAAAAAAAAAAAAAgD8AAAAAAAAAAAAAAEAAAAAA
    </coefs>
  </Geometry>
  <Geometry type="BSpline" id="50">
    <Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
    <coefs geoDim="1">0 1</coefs>
  </Geometry>
</xml>
