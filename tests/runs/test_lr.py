"""Whole runs in LR spaces."""
import math

import pytest

STRATEGIES = ["n2s2", "effective-grading", "structured"]
QUIET = {"fields": "none", "report": False, "checkpoint": False}
SINGULAR = "r^(2/3) * sin(2*phi/3)"
QUADRATIC = "1 + x - 2*y + x*y + x^2 - y^2/2"


def lr_case(geometry, exact, strategy, degree=2, **sections):
    return {"geometry": geometry, "problem": {"exact": exact},
            "space": {"type": "lr", "strategy": strategy, "degree": degree}, "output": QUIET, **sections}


def assert_same_history(first, second, columns=("estimate", "error_l2", "error_h1_semi")):
    assert [(row["cells"], row["dofs"]) for row in first] == [(row["cells"], row["dofs"]) for row in second]
    for column in columns:
        assert [row[column] for row in first] == pytest.approx([row[column] for row in second], rel=1e-6)


@pytest.mark.parametrize("times, ranks, dofs, error", [(3, 3, 254, 0.1472), (6, 1, 537, 0.01415)])
def test_three_peaks_are_as_published(knotwork, times, ranks, dofs, error):
    """Table 1 of Patrizi, Manni, Pelosi and Speleers."""
    [row] = knotwork.run(knotwork.root / "config" / "approximation/three-peaks.yaml", ranks=ranks, settings={
        "space.strategy": "n2s2", "problem.samples": 150, "adapt.stop": "{steps: 0}", "output.fields": "none",
        "mesh.refine": f"[{{points: [[-0.3, -0.3], [0, 0], [0.3, 0.3]], times: {times}}}]"}).history
    assert row["dofs"] == dofs
    assert row["error_max"] == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("estimator", ["element", "function"])
@pytest.mark.parametrize("strategy", STRATEGIES[:2])
def test_the_lshape_converges_at_the_optimal_rate_on_any_ranks(knotwork, strategy, estimator, degree):
    case = lr_case("lshape", SINGULAR, strategy, degree, adapt={"estimator": estimator, "stop": {"dofs": 4000}})
    history = knotwork.run(case).history
    first, last = next(row for row in history if row["dofs"] >= 1000), history[-1]
    rate = math.log(first["error_h1_semi"] / last["error_h1_semi"]) / math.log(last["dofs"] / first["dofs"])
    assert rate >= 0.45 * degree
    if degree == 2:
        assert_same_history(knotwork.run(case, settings={"adapt.stop": "{steps: 9}"}, ranks=3).history, history[:10])


C0_LSHAPE = {"patches": [{"degree": [1, 1], "knots": [[0, 0, 0.5, 1, 1], [0, 0, 1, 1]],
                          "points": [[0, -1], [0, 0], [1, 0], [-1, -1], [-1, 1], [1, 1]]}]}


@pytest.mark.parametrize("geometry, strategy, estimator, space", [
    ("curved-lshape", "n2s2", "element", {"degree": 3, "continuity": 1}),
    ("lshape", "effective-grading", "function", {"degree": 2}),
    ("quarter-annulus", "structured", "function", {"degree": [2, 3], "rational": True}),
    (C0_LSHAPE, "n2s2", "element", {"degree": 2})], ids=["curved", "lshape", "rational", "c0"])
def test_uniform_refinement_is_that_of_thb(knotwork, geometry, strategy, estimator, space):
    case = {"geometry": geometry, "problem": {"exact": "sin(2*x) * exp(y)"}, "space": {"type": "thb", **space},
            "adapt": {"estimator": estimator, "marking": "uniform", "stop": {"steps": 2}}, "output": QUIET}
    assert_same_history(knotwork.run(case, settings={"space.type": "lr", "space.strategy": strategy}).history,
                        knotwork.run(case).history)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_polynomial_is_exact_on_awkward_meshes(knotwork, strategy):
    """Half an edge, a cell and its child, boxes on lines and within a cell, a point just inside a patch, and 40 levels
    at a corner; with every kind of boundary condition."""
    refine = [{"box": [[-1, 1], [0, 1]]}, {"box": [[-0.7, 0.3], [-0.69, 0.31]], "times": 2},
              {"box": [[0.25, 0.25], [0.5, 0.5]]}, {"points": [[1e-3, 1e-3]], "times": 3},
              {"box": [[5, 5], [6, 6]]}, {"points": [[0, -1]], "times": 40}]
    case = lr_case("lshape", QUADRATIC, strategy, mesh={"cells": 4, "refine": refine})
    case["problem"]["boundary"] = [{"where": "x < -0.99", "neumann": "exact"}, {"where": "x > 0.99", "robin": "exact"}]
    outcome = knotwork.run(case, ranks=2)
    [row] = outcome.history
    assert "mesh.refine[4] selects no cell" in outcome.stdout + outcome.stderr
    assert row["levels"] >= 41 and row["dofs"] < 4000
    assert row["error_l2"] < 1e-12 and row["error_h1_semi"] < 1e-10 and row["estimate"] < 1e-9


def test_too_deep_a_mesh_is_refused_on_all_ranks(knotwork):
    case = lr_case("square", "x", "n2s2", mesh={"refine": [{"points": [[0, 0]], "times": 30}] * 2})
    assert knotwork.run(case, ranks=2, status=1).stderr.count("more than 50 times") == 1


def test_dependent_functions_end_the_run(knotwork):
    refine = [{"points": [[0.5 + d / 13] * 2, [0.5 - d / 13] * 2]} for d in (2.1, 0.6)]
    case = lr_case("square", "x", "structured", 4, mesh={"cells": 13, "refine": refine})
    assert knotwork.run(case, ranks=2, status=1).stderr.count("linearly dependent") == 1


@pytest.mark.parametrize("strategy, estimator, marking, size", [
    ("n2s2", "element", "fraction", "volume"), ("n2s2", "function", "maximum", "volume"),
    ("effective-grading", "exact", "maximum", "diameter"), ("effective-grading", "function", "doerfler", "diameter"),
    ("structured", "element", "doerfler", "diameter")])
def test_coarsening_removes_needless_refinement(knotwork, strategy, estimator, marking, size):
    """The start is refined far from the peak. An iterative solver makes the loop carry the solution along."""
    adapt = {"estimator": estimator, "marking": marking, "size": size, "coarsen": 0.7, "stop": {"steps": 5},
             "theta": 0.02 if marking == "fraction" else 0.5}
    case = lr_case("quarter-annulus", "exp(-20 * ((x - 1.5)^2 + y^2))", strategy, adapt=adapt, solver={"type": "amg"},
                   mesh={"cells": 4, "refine": [{"where": "v > 0.6", "times": 3}]})
    outcome = knotwork.run(case)
    first, last = outcome.history[0], outcome.history[-1]
    assert min(row["dofs"] for row in outcome.history) < 0.7 * first["dofs"]
    assert last["error_h1_semi"] < 0.3 * first["error_h1_semi"]
    assert outcome.summary["measure"] == pytest.approx(0.75 * math.pi, rel=1e-12)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_marking_nothing_ends_the_run(knotwork, strategy):
    outcome = knotwork.run(lr_case("square", "0", strategy, adapt={"stop": {"steps": 3}}))
    assert outcome.summary["stop"] == "unchanged" and len(outcome.history) == 1


def test_outputs_and_probes_with_idle_ranks(knotwork):
    probes = [[0, 0], [0, 0.5], [-0.5, 0], [-1, 1]]
    case = lr_case("lshape", QUADRATIC, "n2s2", mesh={"cells": 1}, output={"probes": probes})
    outcome = knotwork.run(case, ranks=5)
    values = [probe["value"] for probe in outcome.summary["probes"]]
    assert values == pytest.approx([1 + x - 2 * y + x * y + x * x - y * y / 2 for x, y in probes], abs=1e-12)
    assert (outcome.directory / "solution-0000.vtkhdf").exists() and (outcome.directory / "report.html").exists()


@pytest.mark.parametrize("geometry", ["interval", "cube"])
def test_other_dimensions_are_refused(knotwork, geometry):
    assert "use thb" in knotwork.run(lr_case(geometry, "x", "n2s2"), status=2).stderr
