# What docs/gallery.md shows of each example in config/. draw.py makes the page and its pictures from this list, and
# tests/runs/test_gallery.py holds the program and the page to it.
#   plot       the picture: plot-NAME.svg of the run, or `geometry` for that of `knotwork check`
#   column     the column of history.csv that has the result
#   quantity   in place of that, a quantity that is added to the case
#   what       the result in words; a `value` of an unknown needs none
#   reference  the value that the result should have, and its `source`
#   within     the relative difference that is allowed
#   quick      settings that shorten the test's run of a slow case; `within` holds for that run too

Heat conduction and diffusion:
  diffusion/lshape:
    {plot: mesh, quantity: '{value: u, at: [-0.5, 0.5]}',
     reference: 0.793700526, source: exact, within: 1e-7}
  diffusion/cooler:
    {plot: solution, column: to_water, what: Heat that enters from the water in W/m,
     reference: -4000, source: the heat balance, within: 1e-9}
  diffusion/two-layer-pipe:
    {plot: solution, column: loss, what: Heat loss in W/m,
     reference: 35.2944614, source: exact, within: 1e-6}
  diffusion/nafems-t4:
    {plot: solution, quantity: '{value: u, at: [0.6, 0.2]}',
     reference: 18.25, source: NAFEMS, within: 3e-4}
  diffusion/boundary-layer:
    {plot: mesh, column: content, what: Integral of u,
     reference: 0.2401, source: exact, within: 1e-7, quick: [adapt.stop.dofs=8000]}
  diffusion/fichera:
    {plot: solution, quantity: '{value: u, at: [-0.5, -0.5, -0.5]}',
     reference: 0.10942, source: extrapolated finite differences, within: 1e-3, quick: [adapt.stop.dofs=6000]}

Parts from shapes:
  geometry/bracket:
    {plot: solution, quantity: '{integral: 1}', what: Volume in m³,
     reference: 7.08283173e-5, source: exact, within: 1e-8, quick: [adapt.stop.steps=0]}
  geometry/pipe-bend:
    {plot: solution, column: loss, what: Heat loss in W,
     reference: 16.22, source: exact for a straight pipe of this length, within: 2e-3, quick: [adapt.stop.steps=0]}
  geometry/three-bricks:
    {plot: geometry, quantity: '{value: u, at: [0.5, 0.5, 0.5]}',
     reference: 1.21751514, source: exact, within: 1e-3}
  geometry/periodic-square:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.05]}',
     reference: 1, source: exact, within: 1e-4}

Problems in time:
  transient/moving-peak:
    {plot: mesh, quantity: '{value: u, at: [0.8, 0.8]}',
     reference: 1, source: exact, within: 1e-2, quick: [problem.time.step=0.04]}
  transient/nafems-t3:
    {plot: probes-u, quantity: '{value: u, at: [0.08]}',
     reference: 36.603116, source: a Fourier series, within: 1e-5}
  transient/allen-cahn:
    {plot: solution, quantity: '{integral: u}', what: Integral of u at the end,
     reference: 0.403862, source: exact, within: 2e-2, quick: [adapt.stop.relative=3e-2, problem.time.tolerance=1e-2]}

Nonlinear problems:
  nonlinear/nafems-t2:
    {plot: solution, quantity: '{value: u, at: [0.1]}',
     reference: 927.007606, source: exact, within: 1e-8}
  nonlinear/conductivity:
    {plot: solution, quantity: '{value: u, at: [-0.5, 0.5]}',
     reference: 1.71101535, source: exact, within: 1e-6}
  nonlinear/bratu-1d:
    {plot: solution, quantity: '{value: u, at: [0.5]}',
     reference: 0.1405392144, source: exact, within: 1e-8}
  nonlinear/bratu-2d:
    {plot: solution, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 0.7971090628, source: Chebyshev collocation, within: 1e-6}
  nonlinear/p-laplace:
    {plot: mesh, quantity: '{value: u, at: [0, 0]}',
     reference: 0.595275394, source: exact, within: 1e-4}
  nonlinear/scherk:
    {plot: solution, column: area, what: Area,
     reference: 9.9498249987, source: exact, within: 1e-9}

Solids:
  solids/kirsch:
    {plot: deformed, column: peak, what: Stress at the hole,
     reference: 30, source: exact, within: 1e-4, quick: [adapt.stop.dofs=4000]}
  solids/nafems-le1:
    {plot: deformed, column: hoop, what: Hoop stress in MPa,
     reference: 92.7, source: NAFEMS, within: 6e-4}
  solids/cook:
    {plot: deformed, column: rise, what: Rise of the loaded side,
     reference: 23.97, source: Cook, within: 2e-4}
  solids/lame-cylinder:
    {plot: deformed, column: widening, what: Widening of the bore,
     reference: 1.906666667, source: exact, within: 1e-8}
  solids/hollow-sphere:
    {plot: deformed, column: widening, what: Widening of the bore,
     reference: 0.8, source: exact, within: 1e-4, quick: [adapt.stop.dofs=1000]}
  solids/lshape-mode-1:
    {plot: deformed, column: energy, what: Strain energy,
     reference: 4.15454423, source: Szabo and Babuska, within: 1e-6, quick: [adapt.stop.dofs=4000]}
  solids/rubber-block:
    {plot: deformed, column: force, what: Force on the pulled face,
     reference: 0.3782801764, source: exact, within: 1e-9}

Plates and shells:
  plates/clamped-square:
    {plot: deformed, column: centre, what: Deflection at the centre,
     reference: 0.00126532, source: Taylor and Govindjee, within: 4e-6}
  plates/simple-square:
    {plot: deformed, column: centre, what: Deflection at the centre,
     reference: 0.00406235266, source: Navier's series, within: 1e-6}
  plates/point-load:
    {plot: deformed, column: centre, what: Deflection at the centre,
     reference: 0.0116008398, source: Navier's series, within: 1e-6}
  plates/clamped-lshape:
    {plot: deformed, quantity: '{value: u, at: [-0.5, 0.5]}',
     reference: 0.903481432, source: exact, within: 1e-4, quick: [adapt.stop.dofs=1500]}
  plates/scordelis-lo:
    {plot: deformed, column: sag, what: Sag of a free edge,
     reference: -0.30059246, source: Kiendl, within: 1e-6}
  plates/pinched-cylinder:
    {plot: deformed, column: dent, what: Displacement under a force,
     reference: 1.8282e-5, source: a double Fourier series, within: 1e-4}
  plates/pinched-hemisphere:
    {plot: deformed, column: pull, what: Displacement under a force,
     reference: 0.0924, source: Belytschko et al., within: 6e-4}

Vibrations:
  vibrations/drum:
    {plot: mode-4, column: eigenvalue_1, what: First eigenvalue,
     reference: 2570304.87, source: exact, within: 1e-7}
  vibrations/cantilever:
    {plot: mode-3, column: eigenvalue_1, what: First eigenvalue,
     reference: 1102376, source: beam theory, within: 1e-3}
  vibrations/plate:
    {plot: mode-4, column: eigenvalue_1, what: First eigenvalue,
     reference: 95452.32, source: exact, within: 1e-6}
  vibrations/lshape:
    {plot: mode-1, column: eigenvalue_1, what: First eigenvalue,
     reference: 9.639723844, source: Trefethen and Betcke, within: 1e-7, quick: [adapt.stop.relative=2e-3]}
  vibrations/fichera:
    {plot: mode-1, column: eigenvalue_1, what: First eigenvalue,
     reference: 10.532054, source: a separate Galerkin code,
     within: 2e-3, quick: [adapt.stop.dofs=3000]}

Equations typed as forms:
  forms/pipe:
    {plot: field-hoop_stress, quantity: '{value: "sigma[1][1]", at: [0.05, 0]}', what: Hoop stress at the bore in Pa,
     reference: 166666667, source: exact, within: 1e-6}
  forms/neo-hookean:
    {plot: solution, column: force, what: Force on the pulled face,
     reference: 0.3782801764, source: exact, within: 1e-9}
  forms/thermoelastic:
    {plot: solution, quantity: '{value: T, at: [-0.5, 0]}',
     reference: 0.540302306, source: exact, within: 1e-6, quick: [adapt.stop.dofs=4000]}

Meshes for one number:
  goals/local-mean:
    {plot: mesh, column: mean, what: Mean over the disc,
     reference: 0.793700526, source: exact, within: 2e-7, quick: [adapt.stop.estimate=1e-7]}
  goals/motz:
    {plot: mesh, column: coefficient, what: Coefficient of the singular term,
     reference: 401.162453745, source: "Lu, Hu and Li", within: 2e-6, quick: [adapt.stop.relative=1e-6]}

Approximating a function:
  approximation/tanh-ring:
    {plot: mesh, quantity: '{value: u, at: [0.65, 0.5]}',
     reference: 1, source: exact, within: 1e-4}
  approximation/three-peaks:
    {plot: mesh, quantity: '{value: u, at: [0, 0]}',
     reference: 0.685826128, source: exact, within: 2e-4}

Experiments from papers, and the case of the studies:
  papers/curved-lshape:
    {plot: mesh, quantity: '{value: u, at: [-0.5, 0]}',
     reference: 0.545561818, source: exact, within: 1e-5}
  papers/coarsening:
    {plot: mesh, column: error_h1_semi, what: H1 error on the last mesh,
     reference: 0.00149726, source: Garau and Vazquez, within: 1e-5}
  papers/diagonal:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 0.538948841, source: exact, within: 1e-6}
  studies/lshape-study-case:
    {plot: solution, quantity: '{value: u, at: [-0.5, 0.5]}',
     reference: 0.793700526, source: exact, within: 1e-5}

The NIST benchmarks:
  nist/01-analytic:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 1, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/02-corner-181:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.100371502, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/02-corner-225:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.122922302, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/02-corner-270:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.135720881, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/02-corner-slit:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.14391205, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/03-elasticity-mode-1:
    {plot: mesh, quantity: '{value: "u[0]", at: [0.1, 0.1]}',
     reference: 0.290779134, source: exact, within: 1e-5, quick: [adapt.stop.dofs=8000]}
  nist/03-elasticity-mode-2:
    {plot: mesh, quantity: '{value: "u[0]", at: [0.1, 0.1]}',
     reference: 0.470188724, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/04-peak-mild:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 1, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/04-peak-sharp:
    {plot: mesh, quantity: '{value: u, at: [0.51, 0.117]}',
     reference: 1, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/05-battery:
    {plot: mesh, quantity: '{mean: u}', what: Mean temperature,
     reference: 107.73, source: extrapolated finite elements, within: 1e-3, quick: [adapt.stop.dofs=8000]}
  nist/06-layer-mild:
    {plot: mesh, quantity: '{value: u, at: [0.9, 0.9]}',
     reference: 0.323264099, source: exact, within: 1e-5, quick: [adapt.stop.dofs=8000]}
  nist/06-layer-strong:
    {plot: mesh, quantity: '{value: u, at: [0.99, 0.99]}',
     reference: 0.99793611, source: exact, within: 1e-2, quick: [adapt.stop.dofs=8000]}
  nist/07-boundary-line:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 0.659753955, source: exact, within: 1e-4, quick: [adapt.stop.dofs=8000]}
  nist/08-oscillatory-mild:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: -0.489274472, source: exact, within: 1e-4, quick: [adapt.stop.dofs=8000]}
  nist/08-oscillatory-strong:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.464689884, source: exact, within: 1e-2}
  nist/09-wave-mild:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 0.999690836, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/09-wave-steep:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: 1.55794645, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/09-wave-well:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.9]}',
     reference: 1.43824479, source: exact, within: 1e-4, quick: [adapt.stop.dofs=8000]}
  nist/10-interior-line-1.1:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 1.06712116, source: exact, within: 2e-2, quick: [adapt.stop.dofs=8000]}
  nist/10-interior-line-2.5:
    {plot: mesh, quantity: '{value: u, at: [0.1, 0.1]}',
     reference: 0.990850618, source: exact, within: 1e-6, quick: [adapt.stop.dofs=8000]}
  nist/10-interior-line-sloped:
    {plot: mesh, quantity: '{value: u, at: [0.7, 0.1]}',
     reference: 0.995688341, source: exact, within: 2e-3, quick: [adapt.stop.dofs=1000]}
  nist/11-kellogg-box:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: -0.0757864909, source: exact, within: 2e-2, quick: [adapt.stop.dofs=1200]}
  nist/11-kellogg:
    {plot: mesh, quantity: '{value: u, at: [0.5, 0.5]}',
     reference: -0.0757864909, source: exact, within: 1e-3, quick: [adapt.stop.dofs=3000]}
  nist/12-multiple:
    {plot: mesh, quantity: '{value: u, at: [-0.5, -0.25]}',
     reference: -0.967415204, source: exact, within: 1e-4, quick: [adapt.stop.dofs=8000]}
  nist/3d-fichera-edges:
    {plot: solution, quantity: '{value: u, at: [-0.5, -0.5, -0.5]}',
     reference: 0.14839, source: extrapolated finite differences, within: 1e-3, quick: [adapt.stop.dofs=5000]}
  nist/3d-fichera-vertex:
    {plot: solution, quantity: '{value: u, at: [-0.5, -0.5, -0.5]}',
     reference: 0.930604859, source: exact, within: 1e-6, quick: [adapt.stop.dofs=5000]}
  nist/3d-wave:
    {plot: solution, quantity: '{value: u, at: [0.4, 0.4, 0.4]}',
     reference: 1.00893777, source: exact, within: 1e-2, quick: [adapt.stop.dofs=5000]}
