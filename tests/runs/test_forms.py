"""Typed forms: what is derived from them, what is refused, and Newton's method."""
import math
import re

import pytest

from cases import case, column, probes, warnings

LAPLACE = "dot(grad(u), grad(test(u)))"


def typed(form, **keys):
    return {"type": "form", "form": form, **keys}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("named, form", [
    ({"exact": "r^(2/3) * sin(2*phi/3)"}, {"form": LAPLACE}),
    ({"diffusion": "2 + x", "reaction": 3, "source": "exp(y)"},
     {"form": f"(2 + x) * {LAPLACE} + (3*u - exp(y)) * test(u)"}),
    ({"source": 1}, {"energy": "dot(grad(u), grad(u)) / 2 - u"}),
    ({"source": 1}, {"form": f"test(u) - {LAPLACE}"}),
    ({"source": 1, "boundary": [{"robin": "y", "alpha": 2, "where": "x == -1"}]},
     {"form": f"{LAPLACE} - test(u)", "boundary": [{"form": "(2*u - y) * test(u)", "where": "x == -1"}]}),
    ({"convection": "[3, y]", "stabilisation": "none", "source": 1},
     {"form": f"{LAPLACE} + (dot([3, y], grad(u)) - 1) * test(u)"}),
    ({"type": "heat", "capacity": 2, "source": "t", "time": {"end": 0.1, "tolerance": 1e-3}},
     {"form": f"{LAPLACE} + (2 * dt(u) - t) * test(u)", "time": {"end": 0.1, "tolerance": 1e-3}})])
def test_a_typed_equation_has_the_history_of_the_named_one(knotwork, named, form, ranks):
    shared = {"exact": named["exact"]} if "exact" in named else {}
    stop = {"levels": 3} if "time" in named else {"steps": 6}
    expected, found = (knotwork.run(case("lshape", problem, stop), ranks=ranks)
                       for problem in (named, {"type": "form", **form, **shared}))
    assert column(found, "dofs") == column(expected, "dofs") and warnings(found) == warnings(expected)
    for name in ("estimate", "error_h1_semi"):
        assert column(found, name) == pytest.approx(column(expected, name), rel=1e-8)


@pytest.mark.parametrize("form, culprit, reason", [
    ("grad(u) * test(u)", "grad(u) *", "scalar"),
    ("dot(grad(u), test(u))", "dot", "vector"),
    (f"{LAPLACE} + grad(u)", "+", "test"),
    (f"{LAPLACE} + grad(u)[2] * test(u)", "[2]", "0"),
    (f"{LAPLACE} + u * test(u)^2", "^", "linear"),
    (f"{LAPLACE} + sin(test(u))", "sin", "linear"),
    (f"{LAPLACE} - 1", "-", "test"),
    (f"{LAPLACE} + n[0] * test(u)", "n[", "side"),
    ("dot(grad(u), grad(v))", "v)", "write test("),
    (f"{LAPLACE} = test(u)", "=", "subtract the right-hand side"),
    (f"{LAPLACE} * dx", "dx", "integrand alone"),
    (f"{LAPLACE} + test(v)", "v)", "v")])
def test_a_fault_of_a_form_is_shown_at_its_column(knotwork, form, culprit, reason):
    text = f"geometry: square\nproblem:\n  type: form\n  form: {form}\n"
    message = knotwork("check", knotwork.file(text, "case.yaml"), ranks=2, status=2).stderr
    assert f"case.yaml:4:{9 + form.index(culprit)}: problem.form" in message and reason in message, message


@pytest.mark.parametrize("problem, reason", [
    (typed("lap(u) * test(u)"), "integrate by parts"),
    (typed(f"dt(u) * test(u) + {LAPLACE}"), "time"),
    (typed(LAPLACE, unknowns={"u": "scalar", "p": "scalar"}), "no equation for p"),
    ({"diffusion": "[[1, 2], [2, 1]]"}, "definite"),
    ({"convection": "[1, 2, 3]"}, "vector of 2")])
def test_what_cannot_work_is_refused_by_name(knotwork, problem, reason):
    assert reason in knotwork.run(case("square", problem), ranks=2, status=2).stderr


@pytest.mark.parametrize("problem, kind, solver", [
    ({}, "linear, symmetric, stationary, in the scalar u", "Cholesky"),
    ({"convection": "[1, 0]"}, "linear, not symmetric", "LU"),
    ({"source": "exp(u)"}, "nonlinear, symmetric", "Newton"),
    ({"diffusion": "1 + u^2"}, "nonlinear, not symmetric", "GMRES"),
    ({"type": "form", "unknowns": {"w": "vector"}, "energy": "sqrt(1 + inner(grad(w), grad(w)))"},
     "nonlinear, symmetric, stationary, in the vector w", "CG"),
    (typed(f"dt(u) * test(u) + {LAPLACE}", time={"end": 1, "step": 1}), "linear, symmetric, transient", "CG")])
def test_check_says_what_it_derived(knotwork, problem, kind, solver):
    text = knotwork("check", knotwork.file(case("square", problem))).stdout
    assert f"# Equation: {kind}" in text and solver in text


def test_newton_converges_quadratically(knotwork):
    problem = {"source": "6 * exp(u)"}
    text = knotwork.run(case("square", problem, solver={"tolerance": 1e-14}), "-snes_monitor").stdout
    residuals = [float(norm) for norm in re.findall(r"SNES Function norm (\S+)", text)]
    shares = [norm / residuals[0] for norm in residuals]
    assert 4 <= len(shares) <= 6 and shares[-1] < 1e-10
    assert all(new < max(2 * old ** 2, 1e-13) for old, new in zip(shares, shares[1:]))


@pytest.mark.parametrize("ranks", [1, 3])
def test_past_the_fold_the_failure_names_the_residual(knotwork, ranks):
    """Bratu's problem on the interval has solutions up to 3.5138."""
    message = knotwork.run(case("interval", {"source": "4 * exp(u)"}), ranks=ranks, status=1).stderr
    assert "last residual" in message
    assert re.search(r"found solutions up to \S+% of the way", message)
    knotwork.run(case("interval", {"source": "3.5 * exp(u)"}, mesh={"cells": 8}), ranks=ranks)


def test_a_failure_keeps_the_steps_so_far(knotwork):
    """u = 1 / (1 - t)"""
    problem = typed(f"(dt(u) - u^2) * test(u) + {LAPLACE}", initial=1, time={"end": 2, "step": 0.05},
                    boundary=[{"neumann": 0, "sides": [1, 2]}])
    outcome = knotwork.run(case("interval", problem), status=1)
    assert "Newton's method fails at t" in outcome.stderr and 0.8 <= outcome.history[-1]["time"] <= 1


def test_a_strong_nonlinearity_needs_no_guess(knotwork):
    """With a = exp(u), exp(u) is linear in x."""
    problem = {"diffusion": "exp(u)", "boundary": [{"dirichlet": 0, "sides": [1]}, {"dirichlet": 8, "sides": [2]}]}
    outcome = knotwork.run(case("interval", problem, {"relative": 1e-5}, [[0.5]]))
    assert probes(outcome) == pytest.approx([math.log((1 + math.exp(8)) / 2)], rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("problem", [
    {"diffusion": "[[3 + x, 1], [1, 1]]"},
    {"diffusion": 1e-3, "convection": "[y, 1 - x]"},
    {"reaction": -60},
    {"type": "form", "unknowns": {"u": "vector"}, "exact": ["sin(3*x + y)", "exp(x*y)"],
     "form": "inner(2 * sym(grad(u)) + 5 * div(u) * I, grad(test(u)))"}])
def test_multigrid_agrees_with_a_factorisation(knotwork, problem, ranks):
    direct, multigrid = (
        knotwork.run(case("square", {"exact": "sin(3*x + y)", **problem}, {"steps": 2}, mesh={"cells": 16},
                          solver={"type": solver}), ranks=ranks) for solver in ("direct", "multigrid"))
    assert column(multigrid, "error_h1_semi") == pytest.approx(column(direct, "error_h1_semi"), rel=1e-3)
    assert max(column(multigrid, "iterations")) < 40
