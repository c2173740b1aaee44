"""Stationary problems without a Dirichlet side, and the points that fix their constant."""
import pytest

QUIET = {"fields": "none", "report": False, "checkpoint": False}
INSULATED = [{"neumann": 0}]
WAVE = "pi^2 * cos(pi*x)"  # the source of cos(pi x)


def box(left):
    return {"degree": [1, 1], "knots": [[0, 0, 1, 1]] * 2, "points": [[left + i, j] for j in (0, 1) for i in (0, 1)]}


def solve(knotwork, geometry, problem, at, sections=None, **options):
    case = {"geometry": geometry, "problem": {"source": WAVE, "boundary": INSULATED, **problem}, "mesh": {"cells": 16},
            "output": {**QUIET, "probes": at}, **(sections or {})}
    outcome = knotwork.run(case, **options)
    return outcome if outcome.status else (outcome, [probe["value"] for probe in outcome.summary["probes"]])


@pytest.mark.parametrize("geometry, dim, sections, ranks", [
    ("interval", 1, {}, 3),
    ("square", 2, {"space": {"type": "hb"}, "adapt": {"stop": {"steps": 2}}, "solver": {"type": "multigrid"}}, 2),
    ("square", 2, {"space": {"type": "lr"}, "adapt": {"stop": {"steps": 1}}}, 1),
    ("cube", 3, {"mesh": {"cells": [16, 1, 1]}}, 1),
])
def test_a_point_fixes_the_constant(knotwork, geometry, dim, sections, ranks):
    points = [{"at": [1 / 3, 0.2, 0.7][:dim], "dirichlet": "900 * x"}]
    outcome, values = solve(knotwork, geometry, {"points": points}, [points[0]["at"], [0] * dim], sections, ranks=ranks)
    assert values[0] == pytest.approx(300, abs=1e-10, rel=0) and values[1] == pytest.approx(300.5, abs=1e-5, rel=0)
    assert "problem.points" not in outcome.stderr


def test_each_loose_piece_takes_a_point_of_its_own(knotwork):
    geometry = {"patches": [box(0), box(2), box(4)]}
    problem = {"boundary": [{"dirichlet": 1, "where": "x == 0"}, {"neumann": 0}],
               "points": [{"at": [2, 0], "dirichlet": 10}, {"at": [4.5, 1], "dirichlet": 20}]}
    _, values = solve(knotwork, geometry, problem, [[1, 0.5], [3, 0.5], [5, 0.5]], ranks=3)
    assert values == pytest.approx([-1, 8, 19], abs=1e-4)


@pytest.mark.parametrize("holds_the_first", [
    {"reaction": "if(x < 1.5, 1, 0)"},
    {"materials": [{"patches": [1], "reaction": 1}]},
    {"boundary": [{"robin": 0, "alpha": "x < 1.5"}]},
], ids=["reaction", "material", "alpha"])
def test_a_piece_on_which_the_holding_term_vanishes_is_refused(knotwork, holds_the_first):
    outcome = solve(knotwork, {"patches": [box(0), box(2)]}, holds_the_first, [], status=2, ranks=2)
    assert "nothing fixes the constant on the one with patch 2" in outcome.stderr


def test_a_reaction_in_one_material_fixes_the_constant(knotwork):
    problem = {"source": 0, "materials": [{"patches": [2], "reaction": 2, "source": 10}]}
    _, values = solve(knotwork, {"patches": [box(0), box(1)]}, problem, [[0, 0]])
    assert values == pytest.approx([5], abs=1e-9)


def test_a_point_carries_no_flux(knotwork):
    outcome, _ = solve(knotwork, "square", {"source": 1, "points": [{"at": [0, 0], "dirichlet": 0}]}, [[1, 1]])
    assert "there is no solution (a dirichlet entry of problem.points carries no flux)" in outcome.stderr


POINT = {"at": [0.5, 0.5], "dirichlet": 1}


@pytest.mark.parametrize("problem, words", [
    ({"points": [POINT], "reaction": 1}, "problem.points[0]: a point can only fix a free constant"),
    ({"points": [POINT], "boundary": [{"dirichlet": 0}]}, "problem.points[0]: a point can only fix a free constant"),
    ({"points": [POINT, {"at": [0, 0], "dirichlet": 2}]}, "problem.points[1]: a point can only fix a free constant"),
    ({"points": [POINT, {"at": [0.5, 0.5], "value": 1}]}, "problem.points[0]: the solution is infinite"),
    ({"points": [POINT], "type": "heat", "time": {"end": 1, "step": 1}}, "only a stationary problem"),
], ids=["reaction", "side", "second", "source", "heat"])
def test_a_point_that_cannot_work_is_refused(knotwork, problem, words):
    assert words in solve(knotwork, "square", problem, [], status=2, ranks=2).stderr
