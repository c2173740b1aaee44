"""Poisson problems whose answers are known: rates, polynomials, and values worked out by hand."""
import math

import numpy
import pytest

QUIET = {"fields": "none", "report": False, "checkpoint": False}
SINGULAR = "r^(2/3) * sin(2*phi/3)"
CUBIC = "1 + x - 2*y + x^2*y + 0.5*y^3 - x*y"
LINEAR = {"degree": [1, 1], "knots": [[0, 0, 1, 1], [0, 0, 1, 1]]}
ARC = [1, math.sqrt(0.5), 1]


def case(geometry, exact, **sections):
    problem = {"exact": exact, **sections.get("problem", {})}
    return {"geometry": geometry, **sections, "problem": problem, "output": QUIET}


def decay(history, column="error_h1_semi", least=1000):
    """The exponent of the unknowns, by least squares over the steps with at least that many."""
    rows = [row for row in history if row["dofs"] >= least]
    return -numpy.polyfit(numpy.log([row["dofs"] for row in rows]), numpy.log([row[column] for row in rows]), 1)[0]


def assert_exact(row, tolerance=1e-9):
    assert max(row["error_l2"], row["error_h1_semi"], row["estimate"] / 100) < tolerance


def square_patch(x, y, mirrored=False):
    corners = [[x + i, y + j] for j in (0, 1) for i in ((1, 0) if mirrored else (0, 1))]
    return {**LINEAR, "points": corners}


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_default_settings_reach_the_optimal_rate_on_the_lshape(knotwork, degree):
    history = knotwork.run(case("lshape", SINGULAR, space={"degree": degree}, adapt={"stop": {"dofs": 10000}})).history
    assert decay(history, least=3000) >= 0.45 * degree


@pytest.mark.parametrize("degree", [2, 4])
def test_the_function_estimator_reaches_it_on_the_curved_lshape_and_uniform_refinement_does_not(knotwork, degree):
    adaptive = case("curved-lshape", SINGULAR, space={"degree": degree},
                    adapt={"estimator": "function", "stop": {"dofs": 6000}})
    assert decay(knotwork.run(adaptive).history, least=2000) >= 0.45 * degree
    assert decay(knotwork.run(adaptive, settings={"adapt.marking": "uniform"}).history, least=500) < 0.4


def test_adaptivity_beats_uniform_refinement_on_the_fichera_corner(knotwork):
    settings = {"adapt.stop": "{dofs: 6000}", "output": "{fields: none, report: false}"}
    fichera = knotwork.root / "config" / "diffusion/fichera.yaml"
    adaptive = knotwork.run(fichera, ranks=2, settings=settings).history
    uniform = knotwork.run(fichera, settings={**settings, "adapt.marking": "uniform"}).history
    assert decay(adaptive, "estimate") > 1.3 * decay(uniform, "estimate")


ROOF = {"patches": [{"degree": [2, 1], "knots": [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1]], "weights": ARC * 2,
                     "points": [[x, y, z] for y in (0, 1) for x, z in ((1, 0), (1, 1), (0, 1))]}]}
CURVE = {"patches": [{"degree": [2], "knots": [[0, 0, 0, 1, 1, 1]], "weights": ARC,
                      "points": [[1, 0, 0], [1, 1, 0.5], [0, 1, 1]]}]}
VARIABLE = {"diffusion": "2 + sin(x*y)", "reaction": "1 + x^2"}
MIXED = [{"neumann": "exact", "sides": [1]}, {"robin": "exact", "alpha": "2 + y", "sides": [2]}]


@pytest.mark.parametrize("geometry, sections", [
    ("quarter-annulus", {"space": {"degree": 3, "rational": True}}),
    ("curved-lshape", {"space": {"type": "hb", "degree": 2, "rational": True}, "problem": VARIABLE}),
    ("quarter-annulus", {"space": {"degree": 2}, "mesh": {"subdivision": 3, "cells": 1}}),
    ("quarter-annulus", {"space": {"degree": 1}, "problem": {**VARIABLE, "boundary": MIXED}}),
    ("quarter-annulus", {"space": {"degree": 3, "continuity": 0}, "problem": {"boundary": [{"neumann": "exact"}]}}),
    (ROOF, {"space": {"degree": 3}, "problem": {**VARIABLE, "boundary": MIXED}}),
    (CURVE, {"space": {"degree": 4}, "problem": {"boundary": MIXED}}),
], ids=["rational", "rational-patches", "triadic", "mixed", "pure-neumann", "surface", "curve"])
def test_smooth_solutions_converge_at_the_full_order(knotwork, geometry, sections):
    factor = sections.get("mesh", {}).get("subdivision", 2)
    exact = "sin(2*x) * cos(y)" + (" * exp(z)" if isinstance(geometry, dict) else "")
    adapt = {"marking": "uniform", "stop": {"steps": 4}}
    coarse, fine = knotwork.run(case(geometry, exact, adapt=adapt, **sections), ranks=2).history[-2:]
    degree = sections["space"]["degree"]
    for column, order in (("error_l2", degree + 1), ("error_h1_semi", degree), ("estimate", degree)):
        assert math.log(coarse[column] / fine[column], factor) == pytest.approx(order, abs=0.25)


def test_four_cells_run_on_seven_ranks(knotwork):
    assert_exact(knotwork.run({"geometry": "square", "problem": {"exact": CUBIC}}, ranks=7).history[0])


def test_face_terms_have_their_value_by_hand(knotwork):
    """Linear elements on two intervals are exact at the nodes: u_h has slopes 1/2 and 3/2, and R = -2."""
    problem = case("interval", "x^2", space={"degree": 1}, problem={"boundary": [{"neumann": "exact", "sides": [2]}]})
    interior, jump, defect = 2 * 0.5 ** 2 * 4 * 0.5, 2 * 0.5 * 1 ** 2, 0.5 * 0.5 ** 2
    assert knotwork.run(problem, ranks=2).history[0]["estimate"] == pytest.approx(math.sqrt(interior + jump + defect))
    once = 1 * 1 ** 2  # the middle function has h = 1 and is 1 at the jump
    functions = 4 * (2 * 0.5 ** 2 * 0.25 + 1 * 0.5) + once + defect
    row, = knotwork.run(problem, settings={"adapt": "{estimator: function, stop: {steps: 0}}"}).history
    assert row["estimate"] == pytest.approx(math.sqrt(functions))


def test_diffusion_may_jump_at_an_interface(knotwork):
    problem = case("lshape", "if(x < 0, 10 * x, x) + y", problem={"diffusion": "if(x < 0, 1, 10)"})
    problem["geometry"] = {"patches": [square_patch(-1, 0), square_patch(0, 0)]}
    assert_exact(knotwork.run(problem).history[0])


def test_a_loose_part_of_the_domain_with_a_free_constant_is_refused(knotwork):
    patches = [{"degree": 1, "knots": [[0, 0, 1, 1]], "points": [start, start + 1]} for start in (0, 2, 3)]
    boundary = [{"dirichlet": 0, "where": "x == 0"}, {"neumann": 0}]
    loose = {"geometry": {"patches": patches}, "problem": {"source": 1, "boundary": boundary}}
    assert "2 parts that are not joined, and nothing fixes the constant on the one with patch 2" in knotwork.run(
        loose, status=2).stderr
    knotwork.run(loose, settings={"problem.boundary[0].where": "x == 0 or x == 4"})


def test_refining_and_coarsening_in_a_circle_ends(knotwork):
    adapt = {"marking": "maximum", "theta": 0.99, "coarsen": 1, "stop": {"dofs": 100000}}
    assert knotwork.run(case("interval", "sin(5*x)", adapt=adapt)).summary["stop"] == "stalled"


def test_a_step_that_cannot_fit_is_refused_and_the_steps_so_far_are_kept(knotwork):
    growing = {"geometry": "square", "space": {"degree": 2}, "problem": {"source": 1}, "mesh": {"cells": 48},
               "adapt": {"marking": "uniform", "stop": {"steps": 9}}, "output": {"report": False}}
    outcome = knotwork.run(growing, "-knotwork_memory", 20, ranks=2, status=1)
    assert "GB of memory" in outcome.stderr
    assert [row["cells"] for row in outcome.history] == [48 ** 2, 96 ** 2, 192 ** 2]
    assert (outcome.directory / "solution-0002.vtkhdf").exists()


def test_a_mesh_beyond_the_machine_is_refused_before_it_is_built(knotwork):
    outcome = knotwork.run(case("cube", "x", mesh={"cells": 2000}), status=1, timeout=20)
    assert "64-bit indices" in outcome.stderr or "GB of memory" in outcome.stderr
