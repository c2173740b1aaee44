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


def solve(knotwork, geometry, ranks=1, exact=CUBIC, mesh=CORNER, **more):
    outcome = knotwork.run({"geometry": geometry, "problem": {"exact": exact}, "space": {"degree": 3}, "mesh": mesh,
                            "solver": {"type": "direct"}, "output": {"report": False}, **more}, ranks=ranks)
    reader = vtkHDFReader()
    reader.SetFileName(str(outcome.directory / "solution-0000.vtkhdf"))
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    assert grid.GetNumberOfCells() == outcome.history[0]["cells"]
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
    exact = CUBIC if dim == 3 else CUBIC.replace("z", "0") if dim == 2 else "1 + x^3"
    grid, row = solve(knotwork, mirrored_pair(dim), ranks, exact)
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


def test_more_cells_than_the_buffer_holds(knotwork):
    grid, _ = solve(knotwork, "square", ranks=2, exact="x*y^2", mesh={"cells": 96})
    nodes = vtk_to_numpy(grid.GetPoints().GetData())[vtk_to_numpy(grid.GetCells().GetConnectivityArray())]
    centres = np.floor(96 * nodes.reshape(-1, 16, 3).mean(axis=1))
    assert len(np.unique(centres, axis=0)) == 96 * 96
    x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
    assert np.abs(array(grid.GetPointData(), "u") - x * y * y).max() < 1e-9


def test_an_exact_solution_that_is_singular_at_a_node_gives_its_limit(knotwork):
    grid, _ = solve(knotwork, "square", exact="2 + r^2 * log(r)")
    at_origin = np.linalg.norm(vtk_to_numpy(grid.GetPoints().GetData()), axis=1) == 0
    assert array(grid.GetPointData(), "exact")[at_origin] == pytest.approx([2])
