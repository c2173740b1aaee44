"""problem.type: approximation."""
import math

import pytest


def approximation(exact, method, geometry="square", space=None, samples=None, **sections):
    problem = {"type": "approximation", "method": method, "exact": exact, **({"samples": samples} if samples else {})}
    return {"geometry": geometry, "problem": problem, "space": space or {"degree": 2},
            "output": {"fields": "none", "report": False, "checkpoint": False}, **sections}


@pytest.mark.parametrize("method, samples, error_max, error_l2", [
    ("quasi-interpolation", 11, 1 / 4, math.sqrt(1 / 30)), ("quasi-interpolation", 4, 2 / 9, math.sqrt(1 / 30)),
    ("l2", 4, 1 / 6, math.sqrt(1 / 180))])
def test_a_parabola_in_linear_functions(knotwork, method, samples, error_max, error_l2):
    """The interpolant of x^2 is x, and its L2 projection is x - 1/6."""
    case = approximation("x^2", method, "interval", {"degree": 1}, samples, mesh={"cells": 1})
    [row] = knotwork.run(case).history
    assert (row["error_max"], row["error_l2"]) == pytest.approx((error_max, error_l2), rel=1e-9)


@pytest.mark.parametrize("method", ["l2", "quasi-interpolation"])
@pytest.mark.parametrize("space", ["thb", "hb", "lr"])
def test_a_cusp_converges_at_the_order_of_a_smooth_function(knotwork, space, method):
    case = approximation("sqrt(r) + sin(2*x)", method, "lshape", {"type": space, "degree": 2},
                         adapt={"marking": "maximum", "theta": 0.2, "stop": {"error": 1e-4}})
    outcome = knotwork.run(case)
    history = outcome.history
    first, last = next(row for row in history if row["dofs"] >= 500), history[-1]
    assert outcome.summary["stop"] == "error" and history[-2]["error_max"] > 1e-4 >= last["error_max"]
    assert math.log(first["error_max"] / last["error_max"]) / math.log(last["dofs"] / first["dofs"]) > 1.35
    if method != "l2" and space != "thb":
        shared = knotwork.run(case, settings={"adapt.stop": "{steps: 5}"}, ranks=3).history
        assert [row["dofs"] for row in shared] == [row["dofs"] for row in history[:6]]
        assert shared[-1]["error_max"] == pytest.approx(history[5]["error_max"], rel=1e-9)


def test_a_function_needs_no_gradient(knotwork):
    case = approximation("if(x < 0, 0, sqrt(x))", "quasi-interpolation", {"box": [[-1, -1], [1, 1]]}, {"degree": 1},
                         mesh={"cells": 1})
    [row] = knotwork.run(case, ranks=2).history
    assert row["error_max"] == pytest.approx(0.5) and row["error_l2"] > 0 and row["error_h1_semi"] is None


@pytest.mark.parametrize("method", ["l2", "quasi-interpolation"])
def test_a_value_that_is_not_a_number_is_named(knotwork, method):
    outcome = knotwork.run(approximation("sqrt(0.9 - x - y)", method), ranks=2, status=2)
    assert outcome.stderr.count("problem.exact") == 1


@pytest.mark.parametrize("case, text", [
    (approximation("x", "quasi-interpolation", space={"type": "lr", "strategy": "structured"}), "problem.method: l2"),
    (approximation("x", "l2", "cube", samples=2000), "problem.samples")])
def test_what_cannot_work_is_refused_before_work_starts(knotwork, case, text):
    assert text in knotwork("check", knotwork.file(case), status=2).stderr
