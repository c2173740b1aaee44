"""The estimate is of the energy norm, whatever the units, the contrast and the shape of the cells."""
import math
import random
import re

import pytest
from cases import BOXES, brick, case, column, probes, warnings

CORNER = "r^(2/3) * sin(2*phi/3)"


def test_the_energy_error_is_that_of_its_definition(knotwork):
    """In one linear cell the solution is s x, where (a + c/3 + alpha) s = a + c/4 + alpha for u = x^2."""
    a, c, alpha = 3, 40, 5
    problem = {"exact": "x^2", "diffusion": a, "reaction": c,
               "boundary": [{"sides": [2], "robin": "exact", "alpha": alpha}]}
    row, = knotwork.run(case("interval", problem, space={"degree": 1}, mesh={"cells": 1})).history
    s = (a + c / 4 + alpha) / (a + c / 3 + alpha)
    square = a * (4 / 3 - 2 * s + s * s) + c * (1 / 5 - s / 2 + s * s / 3) + alpha * (1 - s) ** 2
    assert row["error_energy"] == pytest.approx(math.sqrt(square), rel=1e-12)
    assert row["effectivity"] == pytest.approx(row["estimate"] / row["error_energy"], rel=1e-11)


def test_the_estimate_is_that_of_its_definition(knotwork):
    """-a u'' + c u = 1 in one linear cell, held at 0 on the left, with a du/dn + alpha u = 0 on the right."""
    for a, c, alpha in ((3, 1, 0.5), (3, 400, 0.5), (3, 1, 90)):
        problem = {"source": 1, "diffusion": a, "reaction": c, "boundary": [{"sides": [2], "robin": 0, "alpha": alpha}]}
        row, = knotwork.run(case("interval", problem, space={"degree": 1}, mesh={"cells": 1})).history
        s, m = 0.5 / (a + c / 3 + alpha), min(1 / math.sqrt(a), 1 / math.sqrt(c))
        square = m * m * (1 - c * s + (c * s) ** 2 / 3) + min(m / math.sqrt(a), 1 / alpha) * ((a + alpha) * s) ** 2
        assert row["estimate"] == pytest.approx(math.sqrt(square), rel=1e-12) and row["estimate_data"] == 0


@pytest.mark.parametrize("space, estimator", [("thb", "element"), ("hb", "function"), ("lr", "element")])
def test_plain_and_robust_estimates_give_the_same_meshes_where_there_is_nothing_to_weigh(knotwork, space, estimator):
    for geometry, problem in (("lshape", {"exact": CORNER}), ("square", {"source": "exp(x) * cos(3*y)"})):
        shared = case(geometry, problem, {"dofs": 700}, space={"type": space}, adapt={"estimator": estimator})
        robust, plain = knotwork.run(shared), knotwork.run(shared, settings={"adapt.robust": "false"})
        assert column(robust, "dofs") == column(plain, "dofs") and len(plain.history) > 5
        assert column(robust, "estimate") == pytest.approx(column(plain, "estimate"), rel=0.12)
        assert warnings(robust) == []


@pytest.mark.parametrize("estimator", ["element", "function"])
def test_a_good_conductor_does_not_draw_all_refinement(knotwork, estimator):
    halves = {"patches": [brick((-1, 0), (0, 1)), brick((0, 1), (0, 1))]}
    problem = {"diffusion": "if(x < 0, 1, 2000)", "exact": "x^2 * sin(5*x) * cos(4*y)"}
    adapted = knotwork.run(case(halves, problem, {"dofs": 3000}, space={"degree": 2}, adapt={"estimator": estimator}))
    uniform, = knotwork.run(case(halves, problem, space={"degree": 2}, mesh={"cells": 32})).history
    last = adapted.history[-1]
    assert last["error_energy"] * last["dofs"] < 0.8 * uniform["error_energy"] * uniform["dofs"]
    assert last["error_h1_semi"] < 4 * uniform["error_h1_semi"] and 5 < last["effectivity"] < 40
    assert warnings(adapted) == []


@pytest.mark.parametrize("dim, estimator", [(1, "element"), (2, "element"), (2, "function"), (3, "element")])
def test_a_strong_reaction_does_not_inflate_the_estimate(knotwork, dim, estimator):
    exact = " * ".join(f"(1 - exp(-{x}/2e-3))" for x in "xyz"[:dim])
    outcome = knotwork.run(case(BOXES[dim], {"reaction": 2.5e5, "exact": exact}, {"dofs": 60 if dim == 1 else 900},
                                adapt={"estimator": estimator}))
    assert all(0.5 < value < 25 for value in column(outcome, "effectivity"))


@pytest.mark.parametrize("alpha", [1e-6, 1, 1e9])
def test_the_effectivity_does_not_follow_a_robin_coefficient(knotwork, alpha):
    problem = {"exact": "sin(5*x) * exp(y)", "boundary": [{"sides": [2, 4], "robin": "exact", "alpha": alpha}]}
    outcome = knotwork.run(case("square", problem, {"dofs": 500}))
    assert all(0.9 < value < 15 for value in column(outcome, "effectivity")) and warnings(outcome) == []


@pytest.mark.parametrize("exact", ["sin(pi*x/300) * sin(pi*y)", "sin(9*x/300)", "sin(3*y) * exp(-x)"])
def test_stretched_cells_never_hide_the_error_and_the_advice_mends_them(knotwork, exact):
    strip = case({"box": [[0, 0], [300, 1]]}, {"exact": exact}, mesh={"cells": 4})
    outcome = knotwork.run(strip)
    effectivity = outcome.history[0]["effectivity"]
    advice = [re.search(r"mesh.cells: (\[.*\])", warning) for warning in warnings(outcome)
              if "cells are stretched" in warning]
    assert effectivity > 1 and bool(advice) == (effectivity > 40)
    if advice:
        mended = knotwork.run(strip, settings={"mesh.cells": advice[0][1]})
        assert advice[0][1] == "[1200, 4]" and 1 < mended.history[0]["effectivity"] < 15 and warnings(mended) == []


def test_stretched_cells_are_named_before_the_run_crawls(knotwork):
    strip = case({"box": [[0, 0], [800, 1]]}, {"source": 1}, {"steps": 9})
    warning, = warnings(knotwork.run(strip))
    assert "mesh.cells: [1600, 2]" in warning
    mended = knotwork.run(strip, settings={"mesh.cells": [1600, 2]})
    estimates = column(mended, "estimate")
    assert estimates == sorted(estimates, reverse=True) and warnings(mended) == []


def test_an_offset_that_meets_the_relative_goal_is_named(knotwork):
    def run(ambient):
        problem = {"source": "50 * exp(-40*((x - 0.3)^2 + y^2))", "boundary": [{"robin": f"9*{ambient}", "alpha": 9}]}
        return knotwork.run(case("square", problem, {"relative": 1e-2}))

    warning, = warnings(run(293))
    assert "adapt.stop.relative is met only because" in warning and warnings(run(0)) == []


def moved_problem(chance, dim, transient):
    """Two materials with all three kinds of boundary, in the units and the frame that `let` gives."""
    centre = [chance.uniform(0.2, 0.8) for _ in range(dim)]
    bump = "exp(-30*(" + " + ".join(f"({x} - {c})^2" for x, c in zip("XYZ", centre)) + "))"
    smooth = {1: "sin(2*X)", 2: "sin(2*X + 3*Y)", 3: "sin(2*X + 3*Y - Z)"}[dim]
    problem = {"exact": f"zero + kelvin * (X - 1)^2 * ({bump} + {smooth})" + " * cos(t/second)" * transient,
               "diffusion": "watt * if(X < 1, 1 + X, 30)", "reaction": "watt * 20 / metre^2",
               "boundary": [{"where": "X > 1.999", "robin": "exact", "alpha": "watt * 70 / metre"},
                            {"where": "X < 0.001", "neumann": "exact"}]}
    if transient:
        problem.update(type="heat", capacity="watt * second / metre^2",
                       time={"end": "0.3*second", "step": "0.1*second"})
    return problem


def placed(dim, metre=1, angle=0, shift=0, **units):
    c, s = math.cos(angle), math.sin(angle)
    patches = [brick((k, k + 1), *[(0, 1)] * (dim - 1)) for k in (0, 1)]
    for patch in patches:
        turned = [point if dim == 1 else [c * point[0] - s * point[1], s * point[0] + c * point[1], *point[2:]]
                  for point in patch["points"]]
        patch["points"] = [[metre * (shift + x) for x in point] for point in turned]
    x, y, z = (f"({name}/metre - {shift})" for name in "xyz")
    frame = {"X": x} if dim == 1 else {"X": f"{c}*{x} + {s}*{y}", "Y": f"{c}*{y} - {s}*{x}",
                                       **({"Z": z} if dim == 3 else {})}
    return {"geometry": {"patches": patches},
            "let": {"metre": metre, "kelvin": 1, "watt": 1, "second": 1, "zero": 0, **units, **frame}}


@pytest.mark.parametrize("seed, dim, space, estimator, transient, ranks", [
    (0, 1, "thb", "element", False, 1), (1, 2, "thb", "function", False, 1), (2, 2, "hb", "element", False, 2),
    (3, 2, "lr", "element", False, 1), (4, 3, "thb", "element", False, 1), (5, 2, "thb", "element", True, 1)])
def test_units_frames_and_offsets_change_neither_meshes_nor_effectivity(knotwork, seed, dim, space, estimator,
                                                                        transient, ranks):
    chance = random.Random(seed)
    shared = case(None, moved_problem(chance, dim, transient), {"steps": 2 if transient else 5 if dim == 3 else 9},
                  space={"type": space, "degree": 2}, adapt={"estimator": estimator})
    first = knotwork.run({**shared, **placed(dim)})
    assert warnings(first) == [] or transient
    changes = [{name: 10 ** chance.uniform(-7, 7)} for name in ["metre", "kelvin", "watt"] + ["second"] * transient]
    for change in (*changes, {"angle": chance.uniform(0, 6), "shift": chance.uniform(-99, 99)}, {"zero": 273.15}):
        other = knotwork.run({**shared, **placed(dim, **change)}, ranks=ranks)
        assert column(other, "dofs") == column(first, "dofs"), change
        assert column(other, "effectivity") == pytest.approx(column(first, "effectivity"), rel=1e-3), change
        assert len(warnings(other)) == len(warnings(first)), change


def test_the_value_of_a_fin_in_real_units(knotwork):
    """Aluminium, 50 mm by 2 mm, in air, as a rod with a reaction: T - T_air goes like cosh(m (L - x))."""
    problem = {"diffusion": "200 * 2e-3", "reaction": "2 * 35", "source": "2 * 35 * 20",
               "boundary": [{"sides": [1], "dirichlet": 80}, {"neumann": 0}]}
    outcome = knotwork.run(case({"box": [[0], [0.05]]}, problem, {"relative": 1e-6}, [[0.05]]))
    assert probes(outcome)[0] == pytest.approx(20 + 60 / math.cosh(0.05 * math.sqrt(175)), rel=1e-7)
    assert outcome.summary["stop"] == "relative" and warnings(outcome) == []
