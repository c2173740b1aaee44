"""A run ends at its goal, or says why it did not get there."""
import math

import pytest

QUIET = {"fields": "none", "report": False, "checkpoint": False}
CORNER = "r^(2/3) * sin(2*phi/3)"
FAR = {"box": [[1e6, 1e6], [1e6 + 1, 1e6 + 1]]}
CUSP = "hypot(x - 1e6, y - 1e6)^(1/2)"


def case(geometry, problem, stop=None, **sections):
    problem = problem if isinstance(problem, dict) else {"exact": problem}
    return {"geometry": geometry, "problem": problem, "adapt": {"stop": stop or {"dofs": 3000}}, "output": QUIET,
            **sections}


@pytest.mark.parametrize("problem, ranks", [
    (case("square", "0"), 1),
    (case("square", "300", {"relative": 1e-3}), 3),
    (case("lshape", "300 + x*y", space={"type": "hb"}), 2),
    (case("square", "x^2 * y", space={"type": "lr"}, solver={"type": "multigrid"}), 1),
    (case("cube", {"exact": "1e-9 * x*y*z", "diffusion": 1e7}), 1),
    (case({"box": [[0], [1e-6]]}, {"exact": "300 + 1e12 * x^2", "reaction": 1e15}), 1),
    (case("square", {"type": "approximation", "exact": "300 + x*y"}), 1),
], ids=["zero", "constant", "offset", "lr", "units", "reaction", "approximation"])
def test_a_solution_that_the_space_holds_has_converged(knotwork, problem, ranks):
    outcome = knotwork.run(problem, ranks=ranks)
    assert (outcome.summary["stop"], len(outcome.history), outcome.summary["warnings"]) == ("converged", 1, [])


@pytest.mark.parametrize("offset", [0, 300])
def test_a_smooth_solution_converges_only_when_rounding_is_near(knotwork, offset):
    outcome = knotwork.run(case("interval", f"{offset} + sin(x)", space={"degree": 5}))
    last = outcome.history[-1]
    assert outcome.summary["stop"] == "converged" and last["dofs"] < 300
    assert last["error_l2"] < 1e-13 * (1 + offset)


def test_rounding_that_large_coordinates_raise_ends_the_run_too(knotwork):
    outcome = knotwork.run(case(FAR, "x - 1e6 + (y - 1e6)^2"))
    assert outcome.summary["stop"] == "converged" and outcome.history[-1]["dofs"] < 1000


def test_an_offset_that_leaves_few_digits_is_named(knotwork):
    outcome = knotwork.run(case("square", "1e9 + sin(x) * exp(y)"))
    assert outcome.summary["stop"] == "converged" and "take a large constant off" in outcome.stderr


def test_a_steady_temperature_refines_nothing(knotwork):
    problem = {"type": "heat", "initial": 300, "source": 1, "boundary": [{"neumann": 0}],
               "time": {"end": 5e-8, "step": 1e-8}}
    assert len({row["dofs"] for row in knotwork.run(case("square", problem)).history}) == 1


STEEL = {"type": "heat", "diffusion": 50, "capacity": 3.6e6}


@pytest.mark.parametrize("time", [{"end": 1, "step": 0.25}, {"end": 1e-3, "tolerance": 1e-3}], ids=["fixed", "adapted"])
@pytest.mark.parametrize("geometry, data, ranks", [
    ("square", {}, 1), ("cube", {}, 2), ("quarter-annulus", {}, 3), ({"box": [[0, 0], [0.1, 0.005]]}, {}, 1),
    ("square", {"diffusion": "if(x < 0.4, 50, 1)"}, 1),
    ("square", {"capacity": "3.6e6 * (1 + 9 * (hypot(x - 0.3, y - 0.01) < 1e-3))"}, 1)],
    ids=["square", "cube", "annulus", "stretched", "kink", "spot"])
def test_a_body_at_rest_refines_nothing(knotwork, geometry, data, ranks, time):
    problem = {**STEEL, **data, "initial": 293, "time": time, "boundary": [{"dirichlet": 293}]}
    outcome = knotwork.run(case(geometry, problem, {"relative": 1e-3}), ranks=ranks, timeout=20)
    assert {row["levels"] for row in outcome.history} == {1} and outcome.summary["warnings"] == []


def test_an_offset_leaves_the_meshes_of_a_body_that_is_heated_later(knotwork):
    def meshes(offset):
        boundary = [{"sides": [1], "dirichlet": f"{offset} + max(0, t - 2000) * y^2"}, {"neumann": 0}]
        problem = {**STEEL, "initial": offset, "time": {"end": 5000, "step": 1000}, "boundary": boundary}
        return [row["dofs"] for row in knotwork.run(case("square", problem, {"relative": 1e-2})).history]

    cold = meshes(0)
    assert meshes(293) == cold and cold[0] == cold[2] < cold[3]


def test_the_relative_goal_has_no_unit(knotwork):
    energy = math.pi / math.sqrt(2)  # of sin(pi x) sin(pi y)
    wave = "sin(pi*x) * sin(pi*y)"
    plain = knotwork.run(case("square", wave, {"relative": 1e-3, "dofs": 3000}))
    scaled = knotwork.run(case("square", {"exact": f"300 + 50 * {wave}", "diffusion": 1e-4},
                               {"relative": 1e-3, "dofs": 3000}))
    assert plain.summary["stop"] == scaled.summary["stop"] == "relative" and not plain.summary["warnings"]
    assert plain.history[-1]["estimate"] <= 1e-3 * energy < plain.history[-2]["estimate"]
    assert len(scaled.history) == len(plain.history)


def test_an_approximation_has_no_relative_goal(knotwork):
    outcome = knotwork.run(case("square", {"type": "approximation", "exact": "x"}, {"relative": 0.1}), status=2)
    assert "adapt.stop.relative" in outcome.stderr


@pytest.mark.parametrize("exact, stop, reason, words", [
    (CORNER, {"estimate": 1e-9, "dofs": 200}, "dofs", "adapt.stop.estimate 1e-09 is not reached"),
    (CORNER, {"relative": 1e-9, "levels": 3}, "levels", "adapt.stop.relative 1e-09 is not reached"),
    (CORNER, {"error": 1e-9, "seconds": 0}, "seconds", "adapt.stop.error 1e-09 is not reached"),
    ("x*y", {"estimate": 1e-30}, "converged", "that is the level of rounding"),
    (CORNER, {"estimate": 100, "error": 1e-9, "steps": 0}, "steps", None),
])
def test_a_goal_that_is_missed_is_named(knotwork, exact, stop, reason, words):
    summary = knotwork.run(case("lshape", exact, stop)).summary
    assert summary["stop"] == reason
    assert words in summary["warnings"][-1] if words else not summary["warnings"]


@pytest.mark.parametrize("limit", [{"dofs": 60}, {"levels": 2}])
def test_a_goal_that_time_steps_miss_is_named_once(knotwork, limit):
    problem = {"type": "heat", "exact": "(1 + t) * sin(5*x) * exp(y)", "time": {"end": 0.4, "step": 0.1}}
    assert knotwork.run(case("square", problem, {"estimate": 1e-9, **limit})).stderr.count("is not reached") == 1


@pytest.mark.parametrize("space, ranks", [("thb", 1), ("hb", 3), ("lr", 2)])
def test_running_out_of_digits_is_a_clean_stop(knotwork, space, ranks):
    outcome = knotwork.run(case(FAR, CUSP, {"dofs": 30000}, space={"type": space, "degree": 2}), ranks=ranks)
    assert outcome.summary["stop"] == "digits" and "x = 1000000, y = 1000000" in outcome.stderr
    assert outcome.history[-1]["error_h1_semi"] < 0.01 * outcome.history[0]["error_h1_semi"]


def test_a_corner_at_the_origin_has_digits_for_all_levels(knotwork):
    outcome = knotwork.run(case("interval", "x^0.55", {"levels": 50}))
    assert outcome.summary["stop"] == "levels" and "digits" not in outcome.stderr


def test_the_digits_hold_back_the_first_mesh_and_time_steps(knotwork):
    far = {"box": [[1e9], [1e9 + 1]]}
    refined = knotwork.run(case(far, "x - 1e9", {"steps": 0}, mesh={"refine": [{"points": [[1e9]], "times": 40}]}))
    assert "mesh.refine[0] ends before pass" in refined.stderr and refined.history[0]["levels"] < 20
    problem = {"type": "heat", "exact": "(1 + t) * (x - 1e9)^0.6", "time": {"end": 0.2, "step": 0.1}}
    heat = knotwork.run(case(far, problem, {"dofs": 150}))
    assert heat.summary["stop"] == "end-time" and heat.stderr.count("run out of digits") == 1
