"""The outputs of problems with vectors and several unknowns. The solutions lie in the space, and so are known."""
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader

from cases import brick, probes, warnings
from conftest import read_table

ELASTIC = "inner(2 * sym(grad(u)) + div(u) * I, grad(test(u)))"
COUPLED = {"type": "form", "unknowns": {"T": "scalar", "u": "vector"},
           "form": f"{ELASTIC} - T * div(test(u)) + dot(grad(T), grad(test(T)))",
           "exact": {"T": "1 + x*y", "u": "[x^2, 2*y - x*y]"}}
VECTOR = {"type": "form", "unknowns": {"u": "vector"}, "form": ELASTIC, "exact": "[x^2, 2*y - x*y]"}


def solve(knotwork, problem, output, geometry="square", ranks=1, status=0, **sections):
    return knotwork.run({"geometry": geometry, "problem": problem, "space": {"degree": 2}, "solver": {"type": "direct"},
                         **sections, "output": {"report": False, **output}}, ranks=ranks, status=status)


def point_data(outcome):
    """The coordinates of the last step's nodes, and the arrays there."""
    reader = vtkHDFReader()
    reader.SetFileName(str(max(outcome.directory.glob("solution-*.vtkhdf"))))
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    data = grid.GetPointData()
    return vtk_to_numpy(grid.GetPoints().GetData()).T, {
        data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}


def colour_range(path):
    labels = re.findall(r"<text[^>]*>([^<]*)</text>", path.read_text())
    return labels[0], float(labels[1]), float(labels[-1])


@pytest.mark.parametrize("ranks, cells", [(1, 2), (2, 3), (3, 1)])
def test_every_unknown_is_in_every_output(knotwork, ranks, cells):
    outcome = solve(knotwork, COUPLED, {"probes": [[0.5, 0.25]], "report": True}, ranks=ranks, mesh={"cells": cells})
    (x, y, z), arrays = point_data(outcome)
    assert set(arrays) == {"T", "u", "exact_T", "exact_u", "error_T", "error_u"}
    for name, values in (("T", 1 + x * y), ("u", np.array([x * x, 2 * y - x * y, z]).T)):
        assert arrays[name] == pytest.approx(values, abs=1e-11)
        assert arrays[f"exact_{name}"] == pytest.approx(values, abs=1e-14)
    assert probes(outcome) == [{"T": pytest.approx(1.125), "u": pytest.approx([0.25, 0.375])}]
    assert "T(0.5, 0.25) = 1.125\nu(0.5, 0.25) = [0.25, 0.375]\n" in outcome.stdout
    assert colour_range(outcome.directory / "plot-solution.svg") == pytest.approx(("T", 1, 2), abs=0.01)
    assert colour_range(outcome.directory / "plot-field-u.svg") == pytest.approx(("Magnitude of u", 0, 2), abs=0.01)
    page = (outcome.directory / "report.html").read_text()
    assert "Magnitude of u" in page and "<th>u[1]</th>" in page and "<td>0.375</td>" in page
    assert not warnings(outcome)


def test_the_error_field_is_the_solution_less_the_exact_one(knotwork):
    outcome = solve(knotwork, {**VECTOR, "exact": "[x^3, y*z^3, x*y]"}, {"probes": [[1, 1, 1]]}, "cube")
    (x, y, z), arrays = point_data(outcome)
    assert set(arrays) == {"u", "exact", "error"}
    assert arrays["error"] == pytest.approx(arrays["u"] - np.array([x**3, y * z**3, x * y]).T, abs=1e-14)
    assert 1e-3 < abs(arrays["error"]).max() < 0.02
    assert probes(outcome) == [pytest.approx([1, 1, 1], abs=0.02)]


def test_a_named_scalar_equation_has_just_two_arrays(knotwork):
    assert set(point_data(solve(knotwork, {"exact": "x"}, {}))[1]) == {"u", "exact"}


def matrices(outcome, *names):
    loaded = (scipy.io.mmread(outcome.directory / f"{name}.mtx") for name in names)
    return [item.tocsr() if scipy.sparse.issparse(item) else item.ravel() for item in loaded]


@pytest.mark.parametrize("ranks, more", [(1, ""), (3, " + T^3 * test(T)")], ids=["linear", "nonlinear"])
def test_scipy_solves_a_coupled_system_again(knotwork, ranks, more):
    sides = [{"sides": 2, "unknown": "u", "dirichlet": ["exact", "free"]}]
    outcome = solve(knotwork, {**COUPLED, "form": COUPLED["form"] + more, "boundary": sides}, {"matrices": True},
                    ranks=ranks, mesh={"cells": 3})
    stiffness, mass, load, u, fixed = matrices(outcome, "stiffness", "mass", "load", "coefficients", "dirichlet")
    assert list(fixed.reshape(25, 3).sum(axis=0)) == [16, 16, 13]
    free = fixed == 0
    again = scipy.sparse.linalg.spsolve(stiffness[free][:, free], (load - stiffness @ (fixed * u))[free])
    assert again == pytest.approx(u[free], abs=1e-8)
    assert (mass @ u).reshape(25, 3).sum(axis=0)[0] == pytest.approx(1.25, rel=0.05)
    assert mass.sum() == pytest.approx(3)


def test_the_factor_of_the_rate_is_a_matrix_of_its_own(knotwork):
    problem = {"type": "form", "unknowns": {"a": "scalar", "b": "scalar"}, "time": {"end": 1, "step": 1},
               "form": "2 * dt(a) * test(a) + 3 * dt(b) * test(b) + dot(grad(a), grad(test(a))) + (b - 1) * test(b)"}
    mass, capacity = matrices(solve(knotwork, problem, {"matrices": True}), "mass", "capacity")
    assert capacity.toarray() == pytest.approx(mass.toarray() * np.tile([2, 3], 16))


def line(outcome, number=1):
    rows = read_table(outcome.directory / f"line-{number}.csv")
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


@pytest.mark.parametrize("ranks, space", [(1, "lr"), (2, "hb"), (3, "thb")])
def test_derived_fields_of_each_shape(knotwork, ranks, space):
    derived = {"slope": "grad(u)", "flux": "-(1 + x) * grad(T)", "curvature": "hess(T)[0][1] + lap(u)[0]"}
    output = {"derived": derived, "probes": [[0.5, 0.25]], "lines": {"from": [1, 0.2], "to": [0, 1], "points": 7}}
    outcome = solve(knotwork, COUPLED, output, ranks=ranks, space={"type": space, "degree": 2},
                    mesh={"refine": [{"times": 2, "where": "x < 0.5"}]})
    (x, y, z), arrays = point_data(outcome)
    assert arrays["slope"] == pytest.approx(np.array([2 * x, z, z, -y, 2 - x, z, z, z, z]).T, abs=1e-9)
    assert arrays["flux"] == pytest.approx((-(1 + x) * np.array([y, x, z])).T, abs=1e-9)
    assert arrays["curvature"] == pytest.approx(3, abs=1e-8)
    seen = outcome.summary["probes"][0]["derived"]
    assert np.array(seen.pop("slope")) == pytest.approx(np.array([[1, 0], [-0.25, 1.5]]), abs=1e-9)
    assert seen == {"flux": pytest.approx([-0.375, -0.75]), "curvature": pytest.approx(3)}
    share = np.linspace(0, 1, 7)
    x, y = 1 - share, 0.2 + 0.8 * share
    expected = {"distance": share * np.hypot(1, 0.8), "x": x, "y": y, "T": 1 + x * y,
                "u[0]": x * x, "u[1]": 2 * y - x * y,
                "slope[0][0]": 2 * x, "slope[0][1]": 0 * x, "slope[1][0]": -y, "slope[1][1]": 2 - x,
                "flux[0]": -(1 + x) * y, "flux[1]": -(1 + x) * x, "curvature": 3 + 0 * x}
    assert list(line(outcome)) == list(expected)
    assert np.array(list(line(outcome).values())) == pytest.approx(np.array(list(expected.values())), abs=1e-8)
    assert not warnings(outcome) and "outside" not in outcome.stdout


@pytest.mark.parametrize("geometry, problem, mesh", [
    ({"patches": [brick((0, 0.5), (0, 1)), brick((0.5, 1), (0, 1))]},
     {"materials": {"patches": 2, "diffusion": 3}}, {}),
    ("square", {"diffusion": "if(x < 0.5, 1, 3)"}, {"breaks": {"patch": 1, "u": [0.5]}})], ids=["materials", "switch"])
def test_the_flux_is_continuous_where_the_conductivity_jumps(knotwork, geometry, problem, mesh):
    sides = [{"where": "x == 0", "dirichlet": 0}, {"where": "x == 1", "dirichlet": 2},
             {"where": "y == 0 or y == 1", "neumann": 0}]
    output = {"derived": {"q": "-diffusion * grad(u)[0]"}, "lines": {"from": [0, 0.5], "to": [1, 0.5]}}
    outcome = solve(knotwork, {**problem, "boundary": sides}, output, geometry, ranks=2, mesh=mesh)
    assert point_data(outcome)[1]["q"] == pytest.approx(-3)
    assert line(outcome)["q"] == pytest.approx(-3)


def test_a_field_that_jumps_does_not_depend_on_the_ranks(knotwork):
    output = {"derived": {"slope": "grad(u)"}, "lines": {"from": [0, 0], "to": [1, 1], "points": 9}}
    one, three = (line(solve(knotwork, {"source": 1}, output, ranks=ranks, space={"degree": 1}, mesh={"cells": 4}))
                  for ranks in (1, 3))
    assert one["slope[0]"] == pytest.approx(three["slope[0]"], abs=1e-12) and one["slope[0]"][4] < -0.01


def test_a_gradient_exists_on_a_collapsed_side(knotwork):
    triangle = {"patches": [{**brick((0, 1), (0, 1)), "points": [[0.1, 0.3], [1, 0], [0.1, 0.3], [1, 1]]}]}
    outcome = solve(knotwork, {"exact": "x + 2*y"}, {"derived": {"slope": "grad(u)"}, "probes": [[0.1, 0.3]]}, triangle)
    assert abs(point_data(outcome)[1]["slope"] - [1, 2, 0]).max() < 1e-7
    assert outcome.summary["probes"][0]["derived"]["slope"] == pytest.approx([1, 2])
    assert not warnings(outcome)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_singular_formula_has_its_limit_or_no_value(knotwork, ranks):
    derived = {"hoop": "u / x", "pole": "1 / x", "slow": "log(x)", "root": "sqrt(u - 0.5)"}
    outcome = solve(knotwork, {"exact": "x * (1 + x)"}, {"derived": derived, "probes": [[0, 0.5]], "report": True},
                    ranks=ranks)
    (x, _, _), arrays = point_data(outcome)
    assert arrays["hoop"] == pytest.approx(1 + x, abs=1e-7)
    assert list(np.isnan(arrays["pole"])) == list(np.isnan(arrays["slow"])) == list(x == 0)
    assert list(np.isnan(arrays["root"])) == list(x * (1 + x) < 0.5)
    assert outcome.summary["probes"][0]["derived"] == {
        "hoop": pytest.approx(1), "pole": None, "slow": None, "root": None}
    assert [re.search(r"output.derived.(\w+) has no finite value at", text)[1] for text in warnings(outcome)] == [
        "pole", "slow", "root"]
    assert warnings(outcome)[0] in outcome.stderr + outcome.stdout


def test_a_line_leaves_the_domain_and_comes_back(knotwork):
    output = {"lines": {"from": [-0.2, -1], "to": [1, 0.2], "points": 13}, "report": True}
    outcome = solve(knotwork, {"exact": "x*y"}, output, "lshape", ranks=2)
    table = line(outcome)
    assert list(np.isnan(table["u"])) == [2 < k < 10 for k in range(13)]
    assert np.nanmax(abs(table["u"] - table["x"] * table["y"])) < 1e-12
    assert "7 of the 13 points lie outside" in outcome.stdout and not warnings(outcome)
    plot = (outcome.directory / "plot-line-1-u.svg").read_text()
    assert plot.count("stroke-dasharray") == 2 and plot in (outcome.directory / "report.html").read_text()


@pytest.mark.parametrize("output, message", [
    ({"derived": "grad(u)"}, "output.derived: expected names with formulas"),
    ({"derived": {"u": "2 * u"}}, "an unknown has this name"),
    ({"derived": {"<b>": "u"}}, "a name is letters"),
    ({"derived": {"x": "u"}}, "has a meaning in formulas"),
    ({"derived": {"q": "grad(u) + 1"}}, "output.derived.q"),
    ({"derived": {"q": "dt(u)"}}, "output.derived.q"),
    ({"derived": {"q": "dot(grad(u), n)"}}, "output.derived.q"),
    ({"derived": {f"q{k}": "u" for k in range(33)}}, "limit of 32"),
    ({"derived": {"distance": "u"}, "lines": {"from": [0, 0], "to": [1, 1]}}, "column 'distance'"),
    ({"lines": {"from": [0, 0]}}, "'to'"),
    ({"lines": {"from": [0, 0], "to": [1, 1, 1]}}, "expected 2 coordinates"),
    ({"lines": {"from": [0, 0], "to": [0, 0]}}, "the same point"),
    ({"lines": {"from": [0, 0], "to": [1, 1], "points": 1}}, "from 2 to 10000"),
    ({"lines": {"from": [1, 1], "to": [2, 2]}}, "100 of its 101 points lie outside"),
    ({"lines": {"from": [-1e308, 0], "to": [1e308, 0]}}, "lie outside"),
])
def test_bad_output_is_refused(knotwork, output, message):
    assert message in solve(knotwork, {}, output, status=2).stderr


def test_overwrite_removes_the_files_of_fields(knotwork):
    output = {"derived": {"q": "u"}, "probes": [[0.5]], "lines": {"from": 0, "to": 1}, "report": True}
    directory = solve(knotwork, {"type": "heat", "time": {"end": 1, "step": 1}}, output, "interval").directory
    assert {"probes.csv", "line-1.csv", "plot-field-q.svg", "plot-line-1-q.svg", "plot-probes-u.svg"} < {
        path.name for path in directory.iterdir()}
    case = {"geometry": "interval", "output": {"report": False, "fields": "none", "checkpoint": False}}
    knotwork("run", knotwork.file(case), "-o", directory, "--overwrite")
    assert {path.name for path in directory.iterdir()} == {"case.yaml", "history.csv", "summary.json"}


def test_the_pipe_has_the_stresses_of_lame(knotwork):
    outcome = knotwork.run(knotwork.root / "config" / "forms/pipe.yaml", settings={"adapt.stop.dofs": 5000}, ranks=2)
    table, mean = line(outcome), 100e6 * 0.05**2 / (0.1**2 - 0.05**2)
    r = table["x"]
    assert table["hoop_stress"] == pytest.approx(mean * (1 + 0.1**2 / r**2), rel=2e-5)
    assert table["radial_stress"] == pytest.approx(mean * (1 - 0.1**2 / r**2), abs=2e-5 * 100e6)
    assert table["u[0]"] == pytest.approx(1.3 / 210e9 * mean * (0.4 * r + 0.1**2 / r), rel=1e-6)
    assert '<td class="left">stress[1][1]</td><td>1666' in (outcome.directory / "report.html").read_text()
    assert not warnings(outcome)


def test_resume_adds_a_field_whose_name_differs_only_in_case(knotwork):
    outcome = solve(knotwork, VECTOR, {"derived": {"q": "u[0]"}, "probes": [[0.5, 0.25]]})
    knotwork("resume", outcome.directory, "--set", "output.derived.Q=div(u)", ranks=2)
    assert outcome.summary["probes"][0]["derived"] == pytest.approx({"q": 0.25, "Q": 2.5})
    assert len(outcome.history) == 1 and "Q" in point_data(outcome)[1]
