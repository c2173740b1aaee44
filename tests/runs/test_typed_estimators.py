"""Estimators that the case gives as two formulas."""
import math

import pytest
from cases import case, column

ELEMENT = {"cell": "h^2 * R^2", "face": "h * J^2"}


@pytest.mark.parametrize("geometry, problem, sections, ranks", [
    ("lshape", {"exact": "r^(2/3) * sin(2*phi/3)", "boundary": [{"where": "x == -1", "neumann": "exact"}]}, {}, 3),
    ("lshape", {"source": "exp(-1e5 * ((x + 0.4)^2 + (y - 0.3)^2))"}, {"space": {"type": "lr", "degree": 2}}, 1),
    ("fichera", {"source": 1}, {"space": {"degree": 1}, "adapt": {"size": "volume", "robust": False}}, 2)])
def test_the_element_estimator_when_typed_gives_the_same_history(knotwork, geometry, problem, sections, ranks):
    shared = case(geometry, problem, {"steps": 2 if geometry == "fichera" else 8}, **sections)
    built_in, typed = knotwork.run(shared), knotwork.run(shared, settings={"adapt.estimator": ELEMENT}, ranks=ranks)
    assert column(typed, "dofs") == column(built_in, "dofs")
    assert column(typed, "estimate") == pytest.approx(column(built_in, "estimate"), rel=1e-8)


def test_the_formulas_know_the_unknowns_the_keys_and_the_normal(knotwork):
    """The solution is 3 x, and the only face is the right side of length 2."""
    problem = {"exact": "3*x", "diffusion": 5, "boundary": [{"sides": [2], "neumann": 15}]}
    shared = case({"box": [[0, 0], [1, 2]]}, problem, mesh={"cells": 1}, let={"k": 7},
                  adapt={"estimator": {"cell": "diffusion * u^2"},
                         "compare": [{"face": "k * h^2 * dot(grad(u), n) + J^2"}]})
    row, = knotwork.run(shared).history
    assert row["estimate"] == pytest.approx(math.sqrt(5 * 3 * 2), rel=1e-10)
    assert row["estimate_custom"] == pytest.approx(math.sqrt(7 * 5 * 3 * 2), rel=1e-10)


@pytest.mark.parametrize("estimator, let, words", [
    ({"cell": "J^2"}, {}, "unknown name 'J'"), ({"cell": "grad(u)"}, {}, "must be a scalar"),
    ({"cell": "dot(grad(R), grad(R))"}, {}, "R cannot be differentiated"), ({}, {}, "give cell, face or both"),
    ({"cell": "R^2"}, {"R": 2}, "rename it in let"), ({"cell": "-R^2"}, {}, "not negative")])
def test_a_bad_formula_is_refused(knotwork, estimator, let, words):
    outcome = knotwork.run(case("square", {"source": 1}, let=let, adapt={"estimator": estimator}), status=2, ranks=2)
    assert words in outcome.stderr and "adapt.estimator" in outcome.stderr
