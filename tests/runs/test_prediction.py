"""`adapt.marking: predict`, against Doerfler's marking and the limits of a case."""
import pytest

from cases import case, column, warnings

CORNER = {"exact": "r^(2/3) * sin(2*phi/3)"}


def predicted(knotwork, geometry, problem, stop, ranks=1, status=0, **sections):
    adapt = {"marking": "predict", **sections.pop("adapt", {})}
    return knotwork.run(case(geometry, problem, stop, adapt=adapt, **sections), ranks=ranks, status=status)


@pytest.mark.parametrize("geometry, problem, sections, dofs", [
    ("lshape", CORNER, {}, 4000),
    ("lshape", {"source": 1}, {"space": {"type": "hb", "degree": 2}}, 4000),
    ("lshape", CORNER, {"mesh": {"admissibility": "none"}}, 3000),
    ("lshape", CORNER, {"mesh": {"admissibility": {"class": 3}}, "adapt": {"estimator": "exact"}}, 3000),
    ("lshape", CORNER, {"mesh": {"subdivision": 3}, "space": {"degree": 2}}, 4000),
    ("lshape", CORNER, {"space": {"type": "lr", "degree": 2}}, 3000),
    ("square", {"exact": "exp(-1000 * ((x - 0.31)^2 + (y - 0.62)^2))"}, {}, 4000),
    ("square", {"diffusion": 1e-2, "convection": "[1, 1]", "source": 1}, {}, 4000),
    ("interval", {"exact": "x^1.2"}, {}, 200)])
def test_few_solves_reach_the_estimate_of_doerfler(knotwork, geometry, problem, sections, dofs):
    reference = knotwork.run(case(geometry, problem, {"dofs": dofs}, **sections)).history
    outcome = predicted(knotwork, geometry, problem, {"estimate": reference[-1]["estimate"]}, **sections)
    assert outcome.summary["stop"] == "estimate"
    assert len(outcome.history) <= min(10, len(reference) / 2)
    assert outcome.history[-1]["dofs"] <= (2.5 if "lr" in str(sections) else 1.5) * reference[-1]["dofs"]


@pytest.mark.parametrize("geometry, problem, space, goal", [
    ("lshape", CORNER, {}, 1e-5), ("lshape", CORNER, {"type": "lr", "degree": 2}, 1e-3),
    ("fichera", {"exact": "sqrt(r)"}, {"degree": 2}, 2e-2), ("interval", {"exact": "x^0.7"}, {}, 1e-2)])
def test_the_meshes_do_not_depend_on_the_ranks(knotwork, geometry, problem, space, goal):
    alone, shared = (predicted(knotwork, geometry, problem, {"error": goal}, ranks, space=space) for ranks in (1, 3))
    assert column(shared, "dofs") == column(alone, "dofs")
    assert shared.history[-1]["error_h1_semi"] <= goal and shared.summary["stop"] == "error"


def test_the_limits_of_the_mesh_hold(knotwork):
    assert predicted(knotwork, "lshape", CORNER, {"levels": 7}).history[-1]["levels"] == 7
    assert 3000 <= predicted(knotwork, "lshape", CORNER, {"dofs": 3000}).history[-1]["dofs"] <= 3600
    assert len(predicted(knotwork, "lshape", CORNER, {"steps": 3}).history) == 4


def test_it_stops_where_the_digits_run_out(knotwork):
    outcome = predicted(knotwork, {"box": [[1], [2]]}, {"exact": "(x - 1)^0.55"}, {"dofs": 10 ** 4})
    assert outcome.summary["stop"] == "digits" and len(outcome.history) < 15


def test_a_moving_peak_keeps_its_goal(knotwork):
    problem = {"type": "heat", "exact": "exp(-200*((x - 0.3 - t)^2 + (y - 0.4)^2))", "time": {"end": 0.1, "step": 0.01}}
    outcome = predicted(knotwork, "square", problem, {"relative": 1e-2}, 2, adapt={"coarsen": 0.3})
    assert max(column(outcome, "error_h1_semi")[1:]) < 0.02 and max(column(outcome, "dofs")) < 2000
    assert not any("relative" in text for text in warnings(outcome))


@pytest.mark.parametrize("problem, adapt, reason", [
    ({"type": "approximation", "exact": "x"}, {}, "approximation"), ({}, {"estimator": "function"}, "by cells"),
    ({}, {"coarsen": 0.1}, "does not coarsen")])
def test_what_it_cannot_do_is_refused(knotwork, problem, adapt, reason):
    assert reason in predicted(knotwork, "square", problem, {"steps": 1}, status=2, adapt=adapt).stderr
