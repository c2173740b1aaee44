"""Features of the data that no Gauss point sees are found, and what no mesh mends is named."""
import math
import random
import re

import pytest
import yaml
from cases import BOXES, LINEAR, case, column, probes, ring, warnings

SPACES = [(1, "thb", 1), (2, "thb", 1), (2, "hb", 3), (2, "lr", 2), (3, "thb", 2)]
SHAPES = ["exp(-({s})/w^2)", "if({s} < w^2, 1, 0)", "max(0, 1 - sqrt({s})/w)", "1 / cosh(min(({s})/w^2, 50))"]


def bump(chance, names, shape):
    """Its formula of height 1, its centre, and `let`."""
    centre = [round(chance.uniform(0.05, 0.95), 7) for _ in names]
    square = " + ".join(f"({x} - {c})^2" for x, c in zip(names, centre))
    return shape.format(s=square), centre, {"w": 10 ** chance.uniform(-5, -2.5)}


def test_a_heated_spot_has_the_temperature_of_its_conformal_map(knotwork):
    """0.5393526 is the conformal radius of the unit square about its centre."""
    problem = {"source": "(hypot(x - 0.5, y - 0.5) < 0.004) * 3 / (pi * 0.004^2)"}
    outcome = knotwork.run(case("square", problem, {"dofs": 4000}, [[0.5, 0.5]]))
    assert probes(outcome)[0] == pytest.approx(3 * (math.log(0.5393526 / 0.004) + 0.5) / (2 * math.pi), rel=3e-4)
    assert warnings(outcome) == [] and outcome.history[0]["estimate_data"] > 0.9 * outcome.history[0]["estimate"] > 0


@pytest.mark.parametrize("dim, space, ranks", SPACES)
def test_a_narrow_source_brings_its_heat_on_the_first_mesh(knotwork, dim, space, ranks):
    """With this much diffusion the temperature is level, and the reaction takes out what the source brings."""
    chance = random.Random(f"{dim}{space}")
    sphere = {1: 2, 2: math.pi, 3: 4 * math.pi / 3}[dim]
    for shape, integral in zip(SHAPES, (math.pi ** (dim / 2), sphere, sphere / (dim + 1))):
        formula, centre, let = bump(chance, "xyz"[:dim], shape)
        problem = {"source": f"1 + x + {formula} / w^{dim}", "diffusion": 1e6, "reaction": 1,
                   "boundary": [{"neumann": 0}]}
        outcome = knotwork.run(case(BOXES[dim], problem, probes=[[0] * dim], let=let, space={"type": space}),
                               ranks=ranks)
        assert probes(outcome)[0] - 1.5 == pytest.approx(integral, rel=0.02 if dim == 3 else 3e-3), (formula, let)
        warning, = warnings(outcome)
        place = re.search(r"problem.source has a feature near \(?([^)]*?)\)? that", warning)[1]
        assert [float(x) for x in re.findall(r"[\d.]+", place)] == pytest.approx(centre, abs=3 * let["w"])


@pytest.mark.parametrize("dim, spot, ranks", [
    (2, "(hypot(x - a, y - b) < w) / (pi * w^2)", 1), (2, "(hypot(x - a, y - b) < w) / (pi * w^2)", 3),
    (2, "(abs(x - a) < w and abs(y - b) < w) / (4 * w^2)", 1),
    (2, "(abs(0.8*(x - a) + 0.6*(y - b)) < w and abs(0.6*(x - a) - 0.8*(y - b)) < w) / (4 * w^2)", 2),
    (3, "((x - a)^2 + (y - b)^2 + (z - a*b)^2 < w^2) / (4/3 * pi * w^3)", 1)],
    ids=["disc", "disc-3", "square", "turned", "ball"])
def test_a_spot_of_a_few_cells_keeps_its_power(knotwork, dim, spot, ranks):
    """The weak Robin sides take out what the spot brings at a level of 100. An error of that level is its own norm."""
    chance = random.Random(f"{spot}{ranks}")
    problem = {"source": f"100 * {spot}", "diffusion": 1e7, "boundary": [{"robin": 0, "alpha": 0.5 / dim}]}
    cells = 50 if dim == 2 else 10
    for radii in (2, 8, 8):
        let = {"a": chance.uniform(0.4, 0.7), "b": chance.uniform(0.4, 0.7), "w": 1 / (cells * radii)}
        outcome = knotwork.run(case(BOXES[dim], problem, probes=[[0] * dim], let=let, mesh={"cells": cells},
                                    space={"degree": 2}), ranks=ranks)
        assert abs(probes(outcome)[0] - 100) < min(0.15, outcome.history[0]["estimate"]), let


def test_a_goal_counts_the_power_that_the_quadrature_misses(knotwork):
    problem = {"source": "(hypot(x - 0.513, y - 0.478) < 0.05) * 100 / (pi * 0.05^2)", "diffusion": 1e7,
               "boundary": [{"robin": 0, "alpha": 0.25}]}
    outcome = knotwork.run(case("square", problem, {"estimate": 0.01}, [[0, 0]]))
    assert probes(outcome)[0] == pytest.approx(100, rel=1e-4) and warnings(outcome) == []


@pytest.mark.parametrize("key",
                         ["source", "diffusion", "reaction", "exact", "dirichlet", "neumann", "alpha", "initial"])
@pytest.mark.parametrize("dim, space, ranks", SPACES)
def test_a_bump_anywhere_in_the_data_is_found(knotwork, key, dim, space, ranks):
    """Without its bump the solution is x, which the first mesh holds."""
    chance = random.Random(f"{key}{dim}{space}")
    on_side = key in ("dirichlet", "neumann", "alpha")
    if on_side and dim == 1:
        pytest.skip("a side of an interval is a point")
    formula, _, let = bump(chance, "xyz"[on_side:dim], SHAPES[0] if key == "exact" else chance.choice(SHAPES))
    held = [{"dirichlet": "x"}]
    problem = {"source": {"source": f"{formula} / w^{dim}", "boundary": held},
               "diffusion": {"diffusion": f"1 + 9 * {formula}", "boundary": held},
               "reaction": {"reaction": f"{formula} / w^2", "boundary": held},
               "exact": {"exact": f"x + {formula}"},
               "dirichlet": {"boundary": [{"sides": [2], "dirichlet": f"1 + {formula}"}, *held]},
               "neumann": {"boundary": [{"sides": [2], "neumann": f"1 + {formula} / w^{dim - 1}"}, *held]},
               "alpha": {"boundary": [{"sides": [2], "robin": 1, "alpha": formula}, *held]},
               "initial": {"type": "heat", "initial": f"x + {formula} / w^{dim}", "boundary": held,
                           "time": {"end": 1e-6, "step": 1e-6}}}[key]
    outcome = knotwork.run(case(BOXES[dim], problem, {"estimate": 1e-9, "steps": 1}, let=let, space={"type": space}),
                           ranks=ranks)
    assert outcome.history[0]["estimate_data"] > 1e-9 and outcome.history[-1]["levels"] > 1, (formula, let)
    assert any(re.search(rf"\.{key}\b", warning) for warning in warnings(outcome)), (formula, let)


@pytest.mark.parametrize("space, ranks", [("thb", 1), ("lr", 2)])
def test_a_goal_for_the_error_is_met_at_a_peak_between_the_gauss_points(knotwork, space, ranks):
    problem = {"exact": "exp(-2e5*((x - 0.37)^2 + (y - 0.613)^2))"}
    outcome = knotwork.run(case("square", problem, {"error": 2e-3}, [[0.37, 0.613]], space={"type": space}),
                           ranks=ranks)
    assert outcome.history[0]["error_h1_semi"] == pytest.approx(math.sqrt(math.pi), rel=1e-3)
    assert probes(outcome)[0] == pytest.approx(1, abs=1e-3) and outcome.summary["stop"] == "error"
    assert warnings(outcome) == []


def test_a_lax_goal_does_not_end_a_run_with_unresolved_data(knotwork):
    problem = {"source": "exp(-((x - 0.31)/1e-4)^2) / (1e-4 * sqrt(pi))"}
    outcome = knotwork.run(case("interval", problem, {"estimate": 1e3}, [[0.31]]))
    assert probes(outcome)[0] == pytest.approx(0.31 * 0.69, rel=1e-2) and warnings(outcome) == []


def test_a_bump_of_the_boundary_values_is_resolved(knotwork):
    """Near it the solution is that of a half plane: the Poisson integral of a Gaussian is exp(s^2) erfc(s)."""
    problem = {"boundary": [{"sides": [3], "dirichlet": "exp(-((x - 0.41)/0.002)^2)"}]}
    outcome = knotwork.run(case("square", problem, {"estimate": 3e-3}, [[0.41, 0], [0.41, 0.002]]))
    assert probes(outcome) == pytest.approx([1, math.e * math.erfc(1)], abs=1e-4) and warnings(outcome) == []


@pytest.mark.parametrize("dim, ranks", [(1, 1), (2, 3), (3, 1)])
def test_a_thin_layer_is_named_with_the_breaks_that_mend_it(knotwork, dim, ranks):
    problem = {"diffusion": "if(0.31 < x < 0.325, 0.005, 1)",
               "boundary": [{"sides": [1], "dirichlet": 0}, {"sides": [2], "dirichlet": 100}]
               + [{"neumann": 0}] * (dim > 1)}
    wall = case(BOXES[dim], problem, {"estimate": 1e-3, "steps": 3}, [[0.2] * dim])
    advice, = (found[1] for warning in warnings(knotwork.run(wall, ranks=ranks))
               if (found := re.search(r"problem.diffusion jumps .* add mesh.breaks: (.*)", warning)))
    assert yaml.safe_load(advice) == [{"patch": 1, "u": [0.31, 0.325]}]
    mended = knotwork.run(wall, settings={"mesh.breaks": advice}, ranks=ranks)
    assert probes(mended)[0] == pytest.approx(20 / (0.985 + 3), rel=1e-10) and warnings(mended) == []


def strip(dim, **problem):
    """10 m by 2 mm, with 0 at the bottom, and a probe at the middle of the top."""
    top = problem.pop("top", {"neumann": 0})
    problem["boundary"] = [{"sides": [3], "dirichlet": 0}, {"sides": [4], **top}, {"neumann": 0}]
    return case({"box": [[0] * dim, [10, 0.002, 1][:dim]]}, {"diffusion": 50, **problem},
                probes=[[5, 0.002, 0.5][:dim]])


FOULED = 1e5 * (5e-6 / 0.03 + (0.002 - 5e-6) / 50)


@pytest.mark.parametrize("dim, ranks", [(2, 1), (3, 3)])
@pytest.mark.parametrize("key, problem, right", [
    ("diffusion", {"diffusion": "if(y < 5e-6, 0.03, 50)", "top": {"neumann": 1e5}}, FOULED),
    ("diffusion", {"diffusion": "if(y > 0.002 - 5e-6, 0.03, 50)", "top": {"neumann": 1e5}}, FOULED),
    ("source", {"source": "2e11 * (y > 0.002 - 5e-7)"}, 1e5 * (0.002 - 2.5e-7) / 50),
    ("source", {"source": "2e11 * (y > 0.002 - 5e-7 and x > 0)", "diffusion": 5}, 1e5 * (0.002 - 2.5e-7) / 5),
], ids=["bottom", "top", "heater", "two-switches"])
def test_a_layer_within_the_tolerance_is_named_with_its_break(knotwork, dim, ranks, key, problem, right):
    coated = strip(dim, **problem)
    advice, = (found[1] for warning in warnings(knotwork.run(coated, ranks=ranks))
               if (found := re.search(rf"problem.{key} has a layer of thickness 5e-0.* mesh.breaks: (.*)", warning)))
    mended = knotwork.run(coated, settings={"mesh.breaks": advice}, ranks=ranks)
    assert probes(mended)[0] == pytest.approx(right, rel=1e-6) and not any("layer" in w for w in warnings(mended))


@pytest.mark.parametrize("problem", [
    {"source": "1e9 * (y > 0.002 - 5e-7 and 7.1 < x < 7.2)"}, {"reaction": "1e9 * (2e-6 < y < 3e-6)"},
    {"materials": [{"where": "y > 5e-6", "diffusion": 5e4}]}, {"top": {"neumann": "1 + 1e9 * (x < 1e-6)"}},
    {"type": "heat", "initial": "y > 0.002 - 1e-6", "time": {"end": 1, "step": 1}},
    {"type": "heat", "source": "(t > 1.5) * (y < 1e-6)", "time": {"end": 3, "step": 1}}],
    ids=["short", "buried", "material", "side", "initial", "later"])
def test_any_data_may_have_such_a_layer(knotwork, problem):
    assert sum("has a layer of thickness" in warning for warning in warnings(knotwork.run(strip(2, **problem)))) == 1


def test_a_material_within_the_tolerance_needs_its_break(knotwork):
    coated = strip(2, materials=[{"where": "y < 5e-6", "diffusion": 0.03}], top={"neumann": 1e5})
    assert "needs mesh.breaks" in knotwork.run(coated, status=2).stderr
    outcome = knotwork.run({**coated, "mesh": {"breaks": [{"v": [0.0025]}]}})
    assert probes(outcome)[0] == pytest.approx(FOULED, rel=1e-8) and warnings(outcome) == []


@pytest.mark.parametrize("geometry, problem", [
    ("square", {"diffusion": "if(x < 1e-7, 10, 1)", "source": "y > 1e-9"}),
    ("square", {"diffusion": "if(x + y < 1.3, 1e4, 1)", "source": "hypot(x - 0.5, y - 0.2) < 0.2"}),
    ({"patches": [ring(1, 1.5, digits=6)]}, {"diffusion": "if(r < 1.5, 50, 0.03)", "source": "1 < r < 1.5"}),
    ({"patches": [ring(1, 1.5, digits=6), ring(1.5, 2, digits=6)]},
     {"diffusion": "if(r < 1.5, 1e6, 1e-6)", "source": "r < 1.5", "reaction": "1e9 * (r > 1.5)"})])
def test_a_switch_at_a_face_is_no_layer(knotwork, geometry, problem):
    assert not any("layer" in warning for warning in warnings(knotwork.run(case(geometry, problem))))


def test_a_round_inclusion_is_not_offered_breaks(knotwork):
    problem = {"diffusion": "if(hypot(x - 0.5, y - 0.5) < 0.2, 100, 1)", "boundary": [{"dirichlet": "x"}]}
    warning, = warnings(knotwork.run(case("square", problem, {"dofs": 1500})))
    assert "problem.diffusion jumps" in warning and "patches of its own" in warning


def test_a_goal_that_a_kink_puts_out_of_reach_ends_the_run(knotwork):
    problem = {"diffusion": "if(x < 0.4, 1, 20)", "boundary": [{"sides": [1, 2], "dirichlet": "x"}, {"neumann": 0}]}
    outcome = knotwork.run(case("square", problem, {"estimate": 1e-4}, space={"degree": 2}))
    assert outcome.summary["stop"] == "stalled" and outcome.history[-1]["dofs"] < 1e5
    assert "adapt.stop.estimate 0.0001 is not reached" in warnings(outcome)[0] and "mesh.breaks" in warnings(outcome)[1]


def test_a_singular_source_keeps_the_estimate_above_the_error(knotwork):
    problem = {"exact": "y + if(x > 0.5, (x - 0.5)^1.15, 0)"}
    outcome = knotwork.run(case("square", problem, {"estimate": 0.01, "dofs": 1000}))
    assert min(column(outcome, "effectivity")) > 1 and outcome.summary["stop"] == "dofs"
    assert any("problem.exact makes the source singular near (0.5," in warning for warning in warnings(outcome))


def test_the_error_at_a_singular_line_is_at_least_that_of_the_best_polynomial(knotwork):
    """u' = p x^(p - 1) on (0, h), less its parts along the Legendre polynomials of degrees 0 to 2."""
    p, h = 0.65, 1 / 32
    moments = (1, 2 * p / (p + 1) - 1, 6 * p / (p + 2) - 6 * p / (p + 1) + 1)
    best = h ** (p - 0.5) * math.sqrt(p * p / (2 * p - 1) - sum((2 * k + 1) * m * m for k, m in enumerate(moments)))
    row, = knotwork.run(case("square", {"exact": f"x^{p}"}, mesh={"cells": 32})).history
    assert best < row["error_h1_semi"] < 1.3 * best and row["effectivity"] > 1


@pytest.mark.parametrize("space, ranks", [("thb", 1), ("hb", 3), ("lr", 1)])
def test_a_jump_of_the_boundary_values_is_named_and_does_not_eat_the_levels(knotwork, space, ranks):
    problem = {"boundary": [{"sides": [2], "dirichlet": 40}, {"dirichlet": 20}]}
    outcome = knotwork.run(case("square", problem, {"dofs": 3000}, [[0.5, 0.5], [0.7, 0.5]], space={"type": space}),
                           ranks=ranks)
    series = sum(80 / (k * math.pi) * math.sin(k * math.pi / 2) * math.sinh(0.7 * k * math.pi) / math.sinh(k * math.pi)
                 for k in range(1, 99, 2))
    warning, = warnings(outcome)
    assert "the Dirichlet data jumps by 20 at (1, " in warning and outcome.history[-1]["levels"] < 20
    assert probes(outcome) == pytest.approx([25, 20 + series], abs=2e-6)


def test_a_jump_within_a_side_is_named_too(knotwork):
    problem = {"boundary": [{"sides": [3], "dirichlet": "x < 0.3"}, {"neumann": 0}]}
    outcome = knotwork.run(case("square", problem, {"relative": 1e-3}, [[0.5, 1]]))
    series = 0.3 + sum(2 * math.sin(0.3 * k * math.pi) / (k * math.pi) * (-1) ** (k // 2) / math.cosh(k * math.pi)
                       for k in range(2, 20, 2))
    warning, = warnings(outcome)
    assert "jumps by 1 at (0.3, 0)" in warning and probes(outcome)[0] == pytest.approx(series, abs=1e-5)


def test_a_singularity_at_a_collapsed_side_is_named(knotwork):
    triangle = {"patches": [{"degree": [1, 1], "knots": [LINEAR, LINEAR], "points": [[0, 0], [1, 0], [0, 0], [1, 1]]}]}
    singular, smooth = (knotwork.run(case(triangle, {"exact": exact}, {"dofs": 1200}))
                        for exact in ("r^0.6 * cos(0.6*phi)", "exp(x) * sin(3*y)"))
    assert any("singular at the collapsed side" in warning for warning in warnings(singular)) and warnings(smooth) == []


@pytest.mark.parametrize("problem", [
    {"source": "x > 0.37"}, {"source": "abs(x - y)"}, {"source": "sin(40*x)"}, {"diffusion": "exp(5*x)", "source": 1},
    {"reaction": "if(y < 0.4, 0, 50)", "source": 1}, {"exact": "atan(20*(x - y))"}, {"source": "1 / r"},
    {"source": 1, "boundary": [{"sides": [1], "neumann": "y > 0.3"}]}, {"boundary": [{"dirichlet": "abs(x - 0.3)"}]}])
def test_ordinary_data_gets_no_warning(knotwork, problem):
    outcome = knotwork.run(case("square", problem, {"dofs": 2000}))
    assert warnings(outcome) == [] and outcome.history[-1]["estimate"] < outcome.history[0]["estimate"] / 30
