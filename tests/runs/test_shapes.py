"""Shapes, T-junctions, periodic sides and kinks, as the program's user meets them."""
import math
import re
import shutil
from pathlib import Path

import pytest
from cases import QUIET, case, column, probes, warnings

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "config" / "geometry"
SILENT = {f"output.{key}": value for key, value in QUIET.items()}
BOTH = [{"periodic": ["left", "right"]}, {"periodic": ["bottom", "top"]}]


def refusal(knotwork, content):
    return knotwork("check", knotwork.file(content), status=2).stderr


def doubts(knotwork, content):
    outcome = knotwork("check", knotwork.file(content))
    return " ".join(line for line in (outcome.stdout + outcome.stderr).splitlines() if "warning" in line.lower())


def orders(outcome):
    errors = column(outcome, "error_h1_semi")
    return [math.log2(coarse / fine) for coarse, fine in zip(errors, errors[1:])]


@pytest.mark.parametrize("path, measure", [
    ("solids/nafems-le1.yaml", math.pi / 4 * (3.25 * 2.75 - 2)),
    ("geometry/pipe-bend.yaml", math.pi * (0.1**2 - 0.05**2) * 0.3 * math.pi / 2),
    ("geometry/bracket.yaml", 0.01 * (2 * (0.07 * 0.04 - math.pi * 0.008**2) + math.pi / 4 * (0.05**2 - 0.01**2)))])
def test_parts_are_short_cases_with_their_exact_measure(knotwork, path, measure):
    text = (ROOT / "config" / path).read_text(encoding="utf-8")
    assert len(text.splitlines()) < 30 and "knots" not in text
    printed = knotwork("check", ROOT / "config" / path).stdout
    assert float(re.search(r"# Measure \(\w+\): (.*)", printed)[1]) == pytest.approx(measure, rel=1e-10)


@pytest.mark.parametrize("boundary, named", [
    ([{"sides": "inner", "neumann": 1}, {"sides": "outer", "robin": 0}], True),
    ([{"sides": "inner", "dirichlet": 1}, {"neumann": 0}], False), ([], False)])
def test_a_run_names_the_sides_that_were_left_to_be_held_at_0(knotwork, boundary, named):
    shapes = [{"annulus": {"inner": 1, "outer": 2, "angles": [0, 90]}}]
    printed = knotwork.run(case({"shapes": shapes}, {"boundary": boundary})).stdout
    assert ("held at 0" in printed) == named == ("u is held at 0: on side 3 (start), 4 (end)." in printed)


def test_a_pipe_with_a_wide_bend_loses_the_heat_of_a_straight_one(knotwork):
    outcome = knotwork.run(EXAMPLES / "pipe-bend.yaml", settings={**SILENT, "let.bend": 3, "mesh.cells": "[1, 3, 2]"})
    length = 3 * math.pi / 2
    straight = 2 * math.pi * length * 70 / (math.log(6 / 5) / 50 + math.log(10 / 6) / 0.04)
    assert outcome.history[-1]["loss"] == pytest.approx(straight, rel=1e-4)
    assert outcome.history[-1]["steel_volume"] == pytest.approx(math.pi * (0.06**2 - 0.05**2) * length, rel=1e-8)


@pytest.mark.parametrize("ranks", [1, 3])
def test_three_bricks_with_a_t_junction_converge_at_the_optimal_rate(knotwork, ranks):
    outcome = knotwork.run(EXAMPLES / "three-bricks.yaml", settings=SILENT, ranks=ranks)
    assert orders(outcome)[-1] == pytest.approx(3, abs=0.1)
    assert not warnings(outcome)


def test_the_number_of_a_patch_that_was_cut_selects_all_its_pieces(knotwork):
    shapes = [{"rectangle": [[0, 0], [2, 1]]}, {"rectangle": [[0, 1], [0.5, 2]], "name": "stud"}]
    quantities = {"whole": {"integral": 1, "patches": 1}, "piece": {"integral": 1, "patches": 3},
                  "stud": {"integral": 1, "patches": "stud"}, "floor": {"integral": 1, "sides": "bottom"}}
    row = knotwork.run(case({"shapes": shapes}, {"source": 1}, quantities=quantities)).history[-1]
    assert [row[name] for name in quantities] == pytest.approx([2, 1.5, 0.5, 2])


@pytest.mark.parametrize("ranks, space", [(1, "thb"), (3, "thb"), (3, "hb"), (2, "lr")])
def test_a_periodic_square_converges_at_the_optimal_rate(knotwork, ranks, space):
    problem = {"reaction": 1, "exact": "sin(2 * pi * x + 1) * cos(2 * pi * y + 2)", "boundary": BOTH}
    outcome = knotwork.run(case("square", problem, {"steps": 4}, adapt={"marking": "uniform"}, space={"type": space}),
                           ranks=ranks)
    assert orders(outcome)[-1] == pytest.approx(3, abs=0.1)
    assert outcome.history[-1]["dofs"] == (32 + 3 - 1) ** 2
    assert not warnings(outcome)


def test_refinement_reaches_round_periodic_sides_alike_on_1_and_3_ranks(knotwork):
    one, three = (knotwork.run(EXAMPLES / "periodic-square.yaml", settings=SILENT, ranks=ranks) for ranks in (1, 3))
    assert column(one, "dofs") == column(three, "dofs")
    first, last = one.history[-6], one.history[-1]
    assert math.log(first["error_h1_semi"] / last["error_h1_semi"]) / math.log(last["dofs"] / first["dofs"]) > 1.45
    assert not warnings(three)


def test_a_periodic_cell_of_fibres_has_the_conductivity_of_rayleighs_series(knotwork):
    shapes = [{"plate-with-hole": {"corners": [[0, 0], [1e-5, 1e-5]], "radius": 3e-6}},
              {"disk": {"radius": 3e-6, "centre": [5e-6, 5e-6]}, "name": "fibre"}]
    problem = {"materials": [{"patches": "fibre", "diffusion": 10}],
               "boundary": [BOTH[1], {"sides": "left", "dirichlet": 1}]}
    outcome = knotwork.run(case({"shapes": shapes}, problem, {"relative": 1e-3},
                                quantities={"conductivity": {"flux": "u", "sides": "left"}}))
    share, contrast = 0.09 * math.pi, 9 / 11
    series = 1 + 2 * contrast * share / (1 - contrast * share - 0.305827 * contrast**2 * share**4
                                         - 0.013362 * contrast**2 * share**8)
    assert outcome.history[-1]["conductivity"] == pytest.approx(series, rel=1e-6)
    assert not warnings(outcome)


@pytest.mark.parametrize("shapes, exact", [
    ([{"annulus": {"inner": 1, "outer": 2, "angles": [10, 70]}}], "r * sin(6 * phi + 1)"),
    ([{"rectangle": [[1, 0], [2, 1]]}, {"split": {"y": 0.3}}, {"revolve": {"axis": "y", "angle": 90}}],
     "exp(y) * (x^4 + z^4 + x * z * (x^2 - z^2))"),
    ([{"arc": {"radius": 1, "angles": [0, 60]}}, {"extrude": 1}], "exp(z) * sin(6 * phi + 1)")])
def test_sides_that_differ_by_a_rotation_are_joined(knotwork, shapes, exact):
    problem = {"exact": exact, "boundary": [{"periodic": ["start", "end"]}]}
    outcome = knotwork.run(case({"shapes": shapes}, problem, {"steps": 2}, adapt={"marking": "uniform"},
                                mesh={"cells": 3}))
    assert orders(outcome)[-1] > 2.85
    assert not warnings(outcome)


def test_a_periodic_layer_is_sheared_evenly(knotwork):
    problem = {"type": "form", "unknowns": {"u": "vector"}, "form": "2 * inner(sym(grad(u)), grad(test(u)))",
               "boundary": [BOTH[0], {"sides": "bottom", "dirichlet": [0, 0]}, {"sides": "top", "neumann": [1, 0]}]}
    assert probes(knotwork.run(case("square", problem, probes=[[0, 0.7]])))[0] == pytest.approx([0.7, 0], abs=1e-10)
    sector = {"shapes": [{"annulus": {"inner": 1, "outer": 2, "angles": [0, 60]}}]}
    problem["boundary"] = [{"periodic": ["start", "end"]}]
    assert "rotation are not supported for a vector" in refusal(knotwork, case(sector, problem))


@pytest.mark.parametrize("geometry, boundary, message", [
    ({"box": [[0, 0], [2, 1]]}, [{"periodic": ["left", "top"]}], "no translation or rotation"),
    ("square", [{"periodic": [1, "left"]}], "joined to itself"),
    ("square", [BOTH[0], {"sides": 2, "dirichlet": 1}], "side 2 is periodic"),
    ("square", [{**BOTH[0], "dirichlet": 1}], "cannot go with 'periodic'"),
    ("lshape", [BOTH[0]], "on 2 patches and the other on 1")])
def test_sides_that_cannot_be_periodic_are_refused(knotwork, geometry, boundary, message):
    assert message in refusal(knotwork, case(geometry, {"boundary": boundary}))


@pytest.mark.parametrize("exact, word", [
    ("x", "its value at"), ("x * (1 - x)", "its slope at"), ("sin(pi * x)^2", None)])
def test_an_exact_solution_that_is_not_periodic_is_warned_of(knotwork, exact, word):
    said = doubts(knotwork, case("square", {"exact": exact, "boundary": BOTH[:1]}))
    assert word in said if word else not said


ROOF = {"shapes": [{"line": [[-1, 0], [0, 1]]}, {"line": [[0, 1], [1, 0]]}, {"extrude": 1}]}
BENT = {"patches": [{"degree": 1, "knots": [[0, 0, 1, 2, 2]], "points": [[0, 0], [1, 0], [2, 1]]}]}


@pytest.mark.parametrize("geometry, exact, words", [
    (ROOF, "y * z", "the surface has a kink of 90 degrees at (0, 1, "), (ROOF, "x * z", None),
    (BENT, "x", "the curve has a kink of 45 degrees at (1, 0)"),
    ({"shapes": [{"sphere": {"radius": 1}}]}, "x * y", None)])
def test_a_kink_is_warned_of_where_it_spoils_the_exact_solution(knotwork, geometry, exact, words):
    outcome = knotwork.run(case(geometry, {"reaction": 1, "exact": exact}, mesh={"cells": 8}))
    assert (outcome.history[-1]["error_h1_semi"] > 0.05) == bool(words)
    assert words in " ".join(warnings(outcome)) if words else not warnings(outcome)


def test_a_scaled_binary_file_resumes_without_the_file(knotwork):
    shutil.copy(ROOT / "tests" / "input" / "geometries" / "ring.dat", knotwork.directory)
    first = knotwork.run({"geometry": {"file": "ring.dat", "scale": 1e-3}, "problem": {"source": 1},
                          "quantities": {"area": {"integral": 1}}, "output": {"report": False}})
    (knotwork.directory / "ring.dat").unlink()
    knotwork("resume", first.directory, "--set", "adapt.stop.steps=1")
    assert column(first, "area") == pytest.approx([2e-6 * math.pi] * 2, rel=1e-7)
