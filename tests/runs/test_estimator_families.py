"""The estimators recovery, bubble and two-level, and what all families share."""
import math
import re

import numpy
import pytest
from cases import brick, case, column, ring, warnings
from test_checkpoints import resume

CORNER = "r^(2/3) * sin(2*phi/3)"
RANGES = {"recovery": (0.7, 1.6), "bubble": (0.25, 1.5), "two-level": (0.7, 1.05), "majorant": (1, 2.5)}
LAYERS = {"diffusion": "if(y < 0.5, 1, 1000)", "exact": "cos(4*x) * (0.1 + sin(7*(y - 0.5)) / if(y < 0.5, 1, 1000))"}


def name(family):
    return "estimate_" + family.replace("-", "_")


def effectivities(row, families=RANGES):
    return {family: row[name(family)] / row["error_energy"] for family in families}


def check_ranges(row, families=RANGES):
    for family, value in effectivities(row, families).items():
        assert RANGES[family][0] <= value <= RANGES[family][1], (family, value, row["dofs"])


@pytest.mark.parametrize("geometry, problem", [
    ("interval", {"exact": "x * (1 - x) * (1 - 2*x)", "diffusion": 3, "reaction": 50}),
    ({"patches": [{**brick((0, 1), (0, 1)), "points": [[0, 0], [1, 0], [1, 1], [2, 1]]}]},
     {"exact": "(x - y) * (1 - x + y) * (1 - 2*x + 2*y) * y * (1 - y) * (1 - 2*y)", "diffusion": [[2, 1], [1, 5]]}),
    ("cube", {"type": "form", "unknowns": {"w": "vector"}, "form": "-inner(sym(grad(w)), grad(test(w)))",
              "exact": [f"x * (1 - x) * y * (1 - y) * z * (1 - z) * (1 - 2*x) * (1 - 2*{c})" for c in "yzy"]})])
def test_bubbles_give_the_error_that_is_one_of_them(knotwork, geometry, problem):
    row, = knotwork.run(case(geometry, problem, space={"degree": 2}, mesh={"cells": 1},
                             adapt={"estimator": "bubble"})).history
    assert row["effectivity"] == pytest.approx(1, rel=1e-9) and row["error_energy"] > 1e-4


def test_recovery_is_the_distance_from_the_projected_slope(knotwork):
    """Linear functions on a line interpolate the solution. The slopes are projected here onto the same hats."""
    n, a = 8, 3
    nodes = numpy.linspace(0, 1, n + 1)
    slopes = numpy.diff(nodes ** 3) * n
    mass, load = numpy.zeros((n + 1, n + 1)), numpy.zeros(n + 1)
    for k in range(n):
        mass[k:k + 2, k:k + 2] += numpy.array([[2, 1], [1, 2]]) / (6 * n)
        load[k:k + 2] += slopes[k] / (2 * n)
    recovered = numpy.linalg.solve(mass, load)
    left, right = recovered[:-1] - slopes, recovered[1:] - slopes
    distances = a * (left ** 2 + left * right + right ** 2) / (3 * n)
    bubbles = a * (3 * (nodes[:-1] + nodes[1:])) ** 2 / (12 * n ** 3)
    row, = knotwork.run(case("interval", {"exact": "x^3", "diffusion": a}, space={"degree": 1}, mesh={"cells": n},
                             adapt={"estimator": "recovery"}), ranks=2).history
    assert any(distances > bubbles)
    assert row["estimate"] == pytest.approx(math.sqrt(numpy.maximum(distances, bubbles).sum()), rel=1e-9)


@pytest.mark.parametrize("space", ["thb", "lr"])
def test_two_levels_give_the_difference_of_two_errors(knotwork, space):
    problem = {"exact": "x * (1 - x) * y^5", "diffusion": "1 + x", "reaction": 7,
               "boundary": [{"sides": [4], "robin": "exact", "alpha": 5}]}
    rows = knotwork.run(case("square", problem, {"steps": 2}, space={"type": space, "degree": 2, "quadrature": 7},
                             adapt={"estimator": "two-level", "marking": "uniform"})).history
    for coarse, fine in zip(rows, rows[1:]):
        assert coarse["estimate"] ** 2 == pytest.approx(coarse["error_energy"] ** 2 - fine["error_energy"] ** 2, 1e-7)


@pytest.mark.parametrize("family", RANGES)
def test_each_family_drives_the_optimal_rate_at_a_corner(knotwork, family):
    outcome = knotwork.run(case("lshape", {"exact": CORNER}, {"dofs": 2500}, space={"degree": 2},
                                adapt={"estimator": family}))
    rows = [row for row in outcome.history if row["dofs"] > 700]
    assert all(RANGES[family][0] <= row["effectivity"] <= RANGES[family][1] for row in rows)
    assert -numpy.polyfit(*(numpy.log([row[key] for row in rows]) for key in ("dofs", "error_energy")), 1)[0] > 0.95
    assert warnings(outcome) == []


@pytest.mark.parametrize("geometry, problem, sections", [
    ("square", LAYERS, {"mesh": {"breaks": [{"v": [0.5]}]}, "space": {"type": "hb", "degree": 3}}),
    ("square", LAYERS, {"mesh": {"breaks": [{"v": [0.5]}]}, "space": {"type": "lr", "degree": 2}}),
    ({"patches": [ring(1, 2), ring(2, 3)]},
     {"exact": "sin(x) * y^2", "materials": [{"patches": [2], "reaction": 30}],
      "boundary": [{"where": "x == 0", "neumann": "exact"}, {"where": "r == 3", "robin": "exact", "alpha": 40}]},
     {"space": {"degree": 2, "rational": True}}),
    ("cube", {"exact": "sin(pi*x) * sin(pi*y) * sin(2*pi*z)"}, {"space": {"degree": 2}}),
    ("interval", {"exact": "atan(10*x - 3)"}, {"space": {"degree": 1}})])
def test_all_are_near_the_error_on_any_number_of_ranks(knotwork, geometry, problem, sections):
    stop = {"dofs": 60 if geometry == "interval" else 450}
    shared = case(geometry, problem, stop, adapt={"compare": list(RANGES)}, **sections)
    alone, apart = knotwork.run(shared), knotwork.run(shared, ranks=3)
    check_ranges(alone.history[-1])
    assert warnings(alone) == [] and alone.summary["guaranteed"]
    for family in RANGES:
        assert column(apart, name(family)) == pytest.approx(column(alone, name(family)), rel=1e-6)


@pytest.mark.parametrize("height, diffusion", [(0.01, 1), (1, [[1, 0], [0, 1e4]])])
def test_none_is_far_below_the_error_along_stretched_cells(knotwork, height, diffusion):
    problem = {"exact": "sin(9*x)", "diffusion": diffusion, "boundary": [{"sides": [3, 4], "neumann": 0}]}
    row, = knotwork.run(case({"box": [[0, 0], [1, height]]}, problem, mesh={"cells": 12},
                             adapt={"compare": list(RANGES)})).history
    check_ranges(row)


def test_ranks_may_own_nothing(knotwork):
    shared = case("square", {"exact": "sin(3*x + y)"}, mesh={"cells": 1}, quantities={"all": {"integral": "u"}},
                  adapt={"compare": list(RANGES), "goal": "all"})
    (alone,), (apart,) = knotwork.run(shared).history, knotwork.run(shared, ranks=3).history
    assert effectivities(apart) == pytest.approx(effectivities(alone), rel=1e-6)
    assert apart["goal_corrected"] == pytest.approx(alone["goal_corrected"], rel=1e-9)
    assert min(effectivities(alone).values()) > 0.4


@pytest.mark.parametrize("config, dofs", [("forms/thermoelastic", 1500), ("nonlinear/scherk", 500)])
def test_the_first_three_work_for_systems_and_nonlinear_forms(knotwork, config, dofs):
    families = ["recovery", "bubble", "two-level"]
    outcome = knotwork.run(knotwork.root / "config" / f"{config}.yaml",
                           settings={"adapt": {"compare": families, "stop": {"dofs": dofs}}, "output.report": "false"})
    check_ranges(outcome.history[-1], families)


@pytest.mark.parametrize("family", ["recovery", "bubble", "two-level"])
def test_the_first_three_work_in_time(knotwork, family):
    problem = {"type": "heat", "exact": "(1 + t) * sin(3*x) * cos(2*y)", "time": {"end": 0.2, "step": 0.1}}
    rows = knotwork.run(case("square", problem, {"estimate": 2e-3}, space={"degree": 2},
                             adapt={"estimator": family})).history
    assert all(RANGES[family][0] <= row["effectivity"] <= RANGES[family][1] for row in rows)
    assert all(row["estimate"] <= 2e-3 for row in rows) and len(rows) == 3


@pytest.mark.parametrize("family", RANGES)
def test_none_misses_a_spot_or_boundary_data_between_the_gauss_points(knotwork, family):
    """The spot brings the heat 1, all of which leaves through the sides. The wave has the energy 20 pi / 2."""
    spot = {"source": "exp(-((x - 0.37)^2 + (y - 0.61)^2) / 1e-6) / (1e-6 * pi)"}
    early = knotwork.run(case("square", spot, {"steps": 1, "estimate": 10}, adapt={"estimator": family}))
    assert early.summary["stop"] == "steps" and any("does not resolve" in text for text in warnings(early))
    assert not early.summary.get("guaranteed")
    wave = {"boundary": [{"sides": [3], "dirichlet": "sin(20*pi*x)"}]}
    row, = knotwork.run(case("square", wave, mesh={"cells": 2}, adapt={"estimator": family})).history
    assert row["estimate"] > 0.4 * math.sqrt(10 * math.pi)


def test_a_singularity_of_which_they_see_little_gets_a_warning(knotwork):
    outcome = knotwork.run(knotwork.root / "config" / "nist" / "11-kellogg.yaml", settings={
        "adapt": {"estimator": "two-level", "stop": {"levels": 14}}, "space.degree": 2, "output.report": False})
    text, = warnings(outcome)
    factor = float(re.search(r"strong singularity.* may be (\S+) times", text).group(1))
    assert factor == pytest.approx(1 / outcome.history[-1]["effectivity"], rel=0.3)


def test_waves_on_a_coarse_mesh_get_a_warning(knotwork):
    waves = case("interval", {"exact": "sin(200*x)", "reaction": "-200^2"}, space={"degree": 2},
                 adapt={"estimator": "recovery"})
    coarse, fine = (knotwork.run(waves, settings={"mesh.cells": cells}) for cells in (150, 3000))
    assert coarse.history[0]["effectivity"] < 0.5 and "is negative" in "".join(warnings(coarse))
    assert fine.history[0]["effectivity"] == pytest.approx(1, abs=0.1) and warnings(fine) == []


def test_a_comparison_marks_nothing_and_survives_a_resumption(knotwork):
    shared = case("lshape", {"exact": CORNER}, {"steps": 4}, space={"degree": 2})
    everything = ["element", "function", "exact", *RANGES]
    plain = knotwork.run(shared)
    whole = knotwork.run(shared, settings={"adapt.compare": everything})
    assert column(whole, "estimate") == column(whole, "estimate_element") == column(plain, "estimate")
    assert column(whole, "estimate_exact") == pytest.approx(column(plain, "error_energy"), rel=0.01)
    assert "estimate_bubble" not in plain.history[0] and "guaranteed" not in plain.summary
    half = knotwork.run(shared,
                        settings={"adapt.compare": everything, "adapt.stop.steps": 2, "output.checkpoint": True})
    resumed = resume(knotwork, half.directory, {"adapt.stop.steps": 4}, ranks=2)
    for key in ("guaranteed", *map(name, everything)):
        assert column(resumed, key) == pytest.approx(column(whole, key), rel=1e-6)


@pytest.mark.parametrize("settings, words", [
    ({"adapt.estimator": "majorant", "problem.convection": [1, 0]}, "without convection"),
    ({"adapt.estimator": "majorant", "problem.diffusion": "1 + u^2"}, "is for linear equations"),
    ({"adapt.compare": "majorant", "problem.points": [{"at": [0.5, 0.5], "value": 1}]}, "point sources"),
    ({"adapt.estimator": "majorant", "problem.type": "heat", "problem.time": {"end": 1, "step": 1}}, "stationary"),
    ({"adapt.estimator": "bubble", "adapt.robust": False}, "remove adapt.robust"),
    ({"adapt.estimator": "bubble", "geometry": "cube", "space.degree": 11}, "lower space.degree"),
    ({"adapt.estimator": "goal"}, "needs adapt.goal"),
    ({"adapt.goal": "heat"}, "there is no quantity 'heat'"),
    ({"adapt.compare": ["bubble", "bubble"]}, "listed twice"),
    ({"adapt.compare": ["exact"]}, "needs problem.exact")])
def test_what_cannot_work_is_refused_before_the_run(knotwork, settings, words):
    outcome = knotwork.run(case("square", {"source": 1}), settings=settings, status=2)
    assert words in outcome.stderr and not (outcome.directory / "history.csv").exists()
