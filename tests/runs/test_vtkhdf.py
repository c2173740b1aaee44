"""VTK's own reader opens the solution, and finds the right cells, measure and values."""
import itertools
import math

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOHDF import vtkHDFReader

CUBIC = "1 + x^3 - 2*x*y^2 + y*z^2 + x*y*z"
CORNER = {"refine": [{"times": 2, "where": "r < 0.5"}]}
LINEAR = [0, 0, 1, 1]
ARC = {"degree": [2], "knots": [[0, 0, 0, 1, 1, 1]], "points": [[1, 0], [1, 1], [0, 1]], "weights": [1, 0.5 ** 0.5, 1]}


def cubic(x, y, z):
    return 1 + x**3 - 2 * x * y**2 + y * z**2 + x * y * z


def patch(*points):
    dim = len(points).bit_length() - 1
    return {"degree": [1] * dim, "knots": [LINEAR.copy() for _ in range(dim)], "points": [list(p) for p in points]}


def mirrored_pair(dim):
    """Two unit boxes that meet at x = 0; the second is left-handed."""
    corners = [corner[::-1] for corner in itertools.product((0, 1), repeat=dim)]
    return {"patches": [patch(*[(sign * x, *rest) for x, *rest in corners]) for sign in (1, -1)]}


def solve(knotwork, geometry, ranks=1, exact=CUBIC, mesh=CORNER, paraview=None, **more):
    outcome = knotwork.run({"geometry": geometry, "problem": {"exact": exact}, "space": {"degree": 3}, "mesh": mesh,
                            "solver": {"type": "direct"}, "output": {"report": False, "paraview": paraview}, **more},
                           ranks=ranks)
    reader = vtkHDFReader()
    reader.SetFileName(str(outcome.directory / "solution-0000.vtkhdf"))
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    assert paraview or grid.GetNumberOfCells() == outcome.history[0]["cells"]
    assert not any("paraview" in warning for warning in outcome.summary["warnings"])
    return grid, outcome.history[0]


def array(data, name):
    return vtk_to_numpy(data.GetArray(name))


def inside(grid, number, parameters):
    """The position and the value of u that VTK interpolates in a cell."""
    cell = grid.GetCell(number)
    position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), [*parameters, 0, 0][:3], position, weights)
    nodes = [cell.GetPointId(i) for i in range(len(weights))]
    return np.array(position), array(grid.GetPointData(), "u")[nodes] @ weights


def measures(grid, dim, signed, points=1):
    """Of each cell, by a Gauss rule on VTK's own map."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    result = np.zeros(grid.GetNumberOfCells())
    for number, index in itertools.product(range(len(result)), itertools.product(range(points), repeat=dim)):
        at = (nodes[list(index)] + 1) / 2
        jacobian = np.array([inside(grid, number, at + h)[0] - inside(grid, number, at - h)[0]
                             for h in 1e-5 * np.eye(dim)]) / 2e-5
        density = np.linalg.det(jacobian[:, :dim]) if signed else math.sqrt(np.linalg.det(jacobian @ jacobian.T))
        result[number] += density * np.prod(weights[list(index)] / 2)
    return result


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("dim, cell_type", [(1, 68), (2, 70), (3, 72)])
def test_cells_measure_and_values(knotwork, dim, cell_type, ranks):
    grid, row = solve(knotwork, mirrored_pair(dim), ranks, cubic_in(dim))
    assert set(vtk_to_numpy(grid.GetCellTypesArray())) == {cell_type}
    levels = array(grid.GetCellData(), "level")
    assert levels.max() == 2
    assert measures(grid, dim, signed=True) == pytest.approx(0.5 ** (dim * (levels + 1.0)), 1e-6)
    assert sum(0.5 ** (dim * (levels + 1.0))) == 2
    assert set(array(grid.GetCellData(), "rank")) == set(range(ranks))

    nodes = vtk_to_numpy(grid.GetPoints().GetData())
    assert array(grid.GetPointData(), "exact") == pytest.approx(cubic(*nodes.T), abs=1e-13)
    assert array(grid.GetPointData(), "u") == pytest.approx(cubic(*nodes.T), abs=1e-9)
    # In VTK's order the nodes of a box are where its own parameters put them.
    for number in range(0, grid.GetNumberOfCells(), 7):
        parameters = np.array([0.13, 0.71, 0.42])
        position, value = inside(grid, number, parameters[:dim])
        first, last = inside(grid, number, [0] * dim)[0], inside(grid, number, [1] * dim)[0]
        assert position == pytest.approx(first + parameters * (last - first), abs=1e-12)
        assert value == pytest.approx(cubic(*position), abs=1e-9)


@pytest.mark.parametrize("geometry, dim, measure", [
    ({"patches": [ARC]}, 1, math.pi / 2),
    ("quarter-annulus", 2, 3 * math.pi / 4),
    ({"patches": [patch((0, 0, 0), (1, 0, 1), (0, 2, 0), (1, 2, 1))]}, 2, 2 * math.sqrt(2)),
], ids=["curve", "annulus", "surface"])
def test_curved_cells_and_cells_in_space(knotwork, geometry, dim, measure):
    grid, row = solve(knotwork, geometry, ranks=2, exact="sin(x + 2*y)", mesh={"cells": 6})
    assert measures(grid, dim, signed=False, points=3).sum() == pytest.approx(measure, 1e-5)
    assert array(grid.GetPointData(), "u") == pytest.approx(array(grid.GetPointData(), "exact"), abs=0.01)
    assert np.linalg.norm(array(grid.GetCellData(), "indicator")) == pytest.approx(row["estimate"], 1e-10)


def test_more_ranks_than_cells(knotwork):
    grid, _ = solve(knotwork, "square", ranks=7, exact="x*y", mesh={"cells": 2})
    assert measures(grid, 2, signed=True) == pytest.approx([0.25] * 4)


def test_more_nodes_than_are_remembered(knotwork):
    grid, _ = solve(knotwork, "square", exact="x*y^2", mesh={"cells": 128})
    assert 385**2 < grid.GetNumberOfPoints() < 1.01 * 385**2
    nodes = vtk_to_numpy(grid.GetPoints().GetData())[vtk_to_numpy(grid.GetCells().GetConnectivityArray())]
    centres = np.floor(128 * nodes.reshape(-1, 16, 3).mean(axis=1))
    assert len(np.unique(centres, axis=0)) == 128 * 128
    x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
    assert np.abs(array(grid.GetPointData(), "u") - x * y * y).max() < 1e-9


def test_an_exact_solution_that_is_singular_at_a_node_gives_its_limit(knotwork):
    grid, _ = solve(knotwork, "square", exact="2 + r^2 * log(r)")
    at_origin = np.linalg.norm(vtk_to_numpy(grid.GetPoints().GetData()), axis=1) == 0
    assert array(grid.GetPointData(), "exact")[at_origin] == pytest.approx([2])


def points(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def cubic_in(dim):
    return CUBIC if dim == 3 else CUBIC.replace("z", "0") if dim == 2 else "1 + x^3"


@pytest.mark.parametrize("geometry, sections, count", [
    ("square", {}, 13 * 13), (mirrored_pair(2), {}, 2 * 13 * 13), ("cube", {}, 13**3),
    ("square", {"space": {"degree": 3, "continuity": [0, 2]}}, 16 * 13),
    ("square", {"mesh": {"cells": 2, "breaks": [{"patch": 1, "u": [0.3]}]}}, 14 * 7),
    ("square", {"space": {"degree": 3, "type": "lr"}}, 13 * 13),
    ("square", {"mesh": {"cells": 2, "refine": [{"where": "u < 0.5 and v < 0.5"}]}}, 7 * 7 + 7 * 7 - 4 * 4),
], ids=["patch", "patches", "solid", "C0", "break", "lr", "levels"])
def test_cells_share_points_except_across_patches_and_c0_lines(knotwork, geometry, sections, count):
    grid, _ = solve(knotwork, geometry, exact="1 + x^3", **{"mesh": {"cells": 4}, **sections})
    assert grid.GetNumberOfPoints() == count


def test_a_derived_field_that_jumps_has_each_cells_own_value(knotwork):
    """The second derivative of a quadratic spline is constant in a cell."""
    output = {"report": False, "derived": {"bend": "hess(u)[0][0]"}}
    grid, _ = solve(knotwork, "interval", exact="x^3", space={"degree": 2}, mesh={"cells": 8}, output=output)
    bend = array(grid.GetPointData(), "bend")[vtk_to_numpy(grid.GetCells().GetConnectivityArray())].reshape(8, 3)
    assert np.ptp(bend, axis=1).max() < 1e-9 and bend[:, 0] == pytest.approx(6 * (np.arange(8) + 0.5) / 8, abs=0.2)


def test_cells_too_small_to_share_points(knotwork):
    grid, _ = solve(knotwork, "interval", exact="x", mesh={"refine": [{"points": [0], "times": 55}]})
    nodes = points(grid)[vtk_to_numpy(grid.GetCells().GetConnectivityArray()), 0].reshape(-1, 4)
    assert nodes[:, 1] - nodes[:, 0] == pytest.approx(0.5 ** (1.0 + array(grid.GetCellData(), "level")), 1e-9, 0)


@pytest.mark.parametrize("dim, ranks", [(1, 3), (2, 1), (3, 3)])
def test_the_boundary_alone_encloses_the_domain(knotwork, dim, ranks):
    """By the divergence theorem for the field x, which holds only if the normals point outwards."""
    grid, _ = solve(knotwork, mirrored_pair(dim), ranks, cubic_in(dim), paraview={"boundary": True})
    assert array(grid.GetPointData(), "u") == pytest.approx(cubic(*points(grid).T), abs=1e-9)
    if dim == 1:
        assert sorted(points(grid)[:, 0]) == [-1, 1]
        return
    flux = 0
    for number in range(grid.GetNumberOfCells()):
        corner, *ends = (inside(grid, number, at)[0] for at in ([0, 0], [1, 0], [0, 1]))
        flux += corner @ np.cross(ends[0] - corner, ends[1] - corner if dim == 3 else [0, 0, 1])
    assert flux == pytest.approx(2 * dim)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_slice_has_the_cells_that_its_plane_cuts(knotwork, ranks):
    plane = {"at": [0.5, 0.5, 0.3], "normal": [0, 0, 2]}
    grid, _ = solve(knotwork, "cube", ranks, mesh={"cells": 4}, paraview={"slice": plane, "degree": 1})
    assert grid.GetNumberOfCells() == 16 and set(points(grid)[:, 2]) == {0.25, 0.5}
    assert array(grid.GetPointData(), "u") == pytest.approx(cubic(*points(grid).T), abs=1e-9)


@pytest.mark.parametrize("dim, ranks, cells, space",
                         [(1, 3, 1, "thb"), (2, 1, 8, "hb"), (2, 3, 7, "lr"), (3, 2, 3, "thb")])
def test_a_grid_in_single_precision(knotwork, dim, ranks, cells, space):
    grid, _ = solve(knotwork, mirrored_pair(dim), ranks, cubic_in(dim), space={"type": space, "degree": 3},
                    paraview={"grid": cells, "precision": "single"})
    assert points(grid).dtype == np.float32 and len(points(grid)) == 2 * (cells + 1)**dim
    assert measures(grid, dim, signed=True) == pytest.approx([cells**-dim] * 2 * cells**dim, 1e-5)
    assert array(grid.GetPointData(), "u") == pytest.approx(cubic(*points(grid).T), abs=1e-6)


@pytest.mark.parametrize("settings, words", [({"geometry": "{box: [1e7, 1.0000001e7]}"}, "collapse"),
                                             ({"problem.source": 1e50}, "too large")])
def test_single_precision_says_what_it_loses(knotwork, settings, words):
    case = {"geometry": "interval", "problem": {"source": 1}, "output": {"paraview": {"precision": "single"}}}
    warning, = knotwork.run(case, settings=settings, ranks=2).summary["warnings"]
    assert warning.startswith("output.paraview.precision") and words in warning


@pytest.mark.parametrize("options, words", [
    ("{grid: 4000}", "limit"), ("{grid: 4, boundary: true}", "whole domain"), ("{degree: 0}", "degree"),
    ("{slice: {at: [3, 3], normal: [1, 0]}}", "slice.at"), ("{slice: {at: [0, 0], normal: [0, 0]}}", "zero"),
    ("{boundary: true, slice: {at: [0, 0], normal: [1, 0]}}", "remove one")])
def test_options_that_cannot_work_are_refused(knotwork, options, words):
    case = {"geometry": "square", "problem": {"source": 1}}
    assert words in knotwork.run(case, settings={"output.paraview": options}, status=2).stderr
