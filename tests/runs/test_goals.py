"""The estimator `goal` gives the error of a quantity, and refines for it."""
import math

import pytest
from cases import case, warnings

QUIET = {"output": {"report": False, "fields": "none"}}


def check(outcome, quantity, exact, rows=3):
    """On the last meshes above the level of rounding, the correction is about the error."""
    history = [row for row in outcome.history if abs(row[quantity] - exact) > 1e-11 * abs(exact)]
    assert len(history) >= rows and warnings(outcome) == []
    for row in history[-rows:]:
        assert 0.7 < (row["goal_corrected"] - row[quantity]) / (exact - row[quantity]) < 1.3, row["dofs"]
        assert row["estimate"] == pytest.approx(abs(row["goal_corrected"] - row[quantity]), 0.01, 1e-12 * abs(exact))
    last = outcome.history[-1]
    assert outcome.summary["goal"] == pytest.approx({"value": last[quantity], "corrected": last["goal_corrected"]})
    assert last["effectivity"] is None


def test_the_local_mean_needs_fewer_unknowns_than_by_the_energy(knotwork):
    path, exact = knotwork.root / "config" / "goals/local-mean.yaml", 2 ** (-1 / 3)
    outcome = knotwork.run(path, settings={**QUIET, "adapt.stop.estimate": 1e-7})
    check(outcome, "mean", exact)
    last = outcome.history[-1]
    assert outcome.summary["stop"] == "estimate" and "corrected by the estimate" in outcome.stdout
    plain = knotwork.run(path, settings={**QUIET, "adapt": {"stop": {"dofs": last["dofs"]}}}).history[-1]
    assert abs(plain["mean"] - exact) > abs(last["mean"] - exact)


@pytest.mark.parametrize("space, ranks", [("thb", 3), ("lr", 1)])
def test_motzs_coefficient(knotwork, space, ranks):
    outcome = knotwork.run(knotwork.root / "config" / "goals/motz.yaml", ranks=ranks,
                           settings={**QUIET, "space.type": space, "adapt.stop.relative": 1e-6})
    check(outcome, "coefficient", 401.162453745234)
    assert outcome.summary["stop"] == "relative"
    assert outcome.summary["goal"]["value"] == pytest.approx(401.162453745234, rel=1.5e-6)


def test_bratus_problem(knotwork):
    check(knotwork.run(case("square", {"source": "6 * exp(u)"}, {"dofs": 600}, space={"degree": 2},
                            quantities={"all": {"integral": "u"}}, adapt={"goal": "all"})), "all", 0.352961804179)


EXACT = "exp(2*x) * sin(2*y + 0.3)"
ALONG_X, ALONG_Y = (math.exp(2) - 1) / 2, (math.cos(0.3) - math.cos(2.3)) / 2
ROBIN = [{"sides": [2], "robin": "exact", "alpha": 3}]


@pytest.mark.parametrize("problem, quantity, exact", [
    ({"convection": [20, -10], "reaction": 1}, {"mean": "u", "sides": [2]}, math.exp(2) * ALONG_Y),
    ({}, {"integral": "u^2 * y^0"}, (math.exp(4) - 1) / 4 * (0.5 - (math.sin(4.6) - math.sin(0.6)) / 8)),
    ({}, {"flux": "u", "sides": [2]}, 2 * math.exp(2) * ALONG_Y),
    ({}, {"flux": "u", "sides": [3]}, -2 * math.cos(0.3) * ALONG_X)])
def test_each_kind_of_quantity_converges_at_twice_the_rate(knotwork, problem, quantity, exact):
    outcome = knotwork.run(case("square", {"exact": EXACT, "boundary": ROBIN, **problem}, {"dofs": 500},
                                space={"type": "hb", "degree": 2}, quantities={"q": quantity}, adapt={"goal": "q"}),
                           ranks=2)
    check(outcome, "q", exact, rows=2)
    assert outcome.history[-1]["q"] == pytest.approx(exact, rel=1e-5)


def test_refinement_goes_upstream_of_the_goal(knotwork):
    """With the dual solution of the wrong direction, the cells would go where they change nothing."""
    problem = {"exact": "sin(12*x) * sin(12*y)", "convection": [60, 0]}
    quantities = {"q": {"value": "u", "at": [0.5, 0.4]}}
    rows = knotwork.run(case("square", problem, {"dofs": 900}, space={"degree": 2}, quantities=quantities,
                             adapt={"goal": "q"})).history
    plain = knotwork.run(case("square", problem, {"dofs": 900}, space={"degree": 2}, quantities=quantities)).history
    errors = [max(abs(row["q"] - math.sin(6) * math.sin(4.8)) for row in run[-2:]) for run in (rows, plain)]
    assert errors[0] < errors[1] / 3


def test_a_goal_that_every_mesh_holds_ends_the_run(knotwork):
    outcome = knotwork.run(case("lshape", {"source": 1}, {"dofs": 5000}, quantities={"out": {"flux": "u"}},
                                adapt={"goal": "out"}))
    assert outcome.summary["stop"] == "converged" and len(outcome.history) < 3 and warnings(outcome) == []
    assert outcome.summary["goal"]["corrected"] == pytest.approx(-3, rel=1e-12)
