"""The kinds of fault that isogeometric codes are prone to, in every space."""
import json
import math
import re
from pathlib import Path

import h5py
import numpy
import pytest
import scipy.io

from conftest import Outcome
from test_poisson import CUBIC, LINEAR, QUIET, ROOF, SINGULAR, assert_exact, case, square_patch

SPACES = {"thb": {"type": "thb"}, "hb": {"type": "hb"},
          **{name: {"type": "lr", "strategy": name} for name in ("n2s2", "effective-grading", "structured")}}
HIERARCHICAL, LR = list(SPACES)[:2], list(SPACES)[2:]


def in_each_space(knotwork, problem, vary=None, spaces=SPACES, **options):
    """For each space, a run for each combination. They are one study, so that the program starts only once."""
    vary = {"space": [{**problem.get("space", {}), **SPACES[name]} for name in spaces], **(vary or {})}
    study = json.dumps({"case": str(knotwork.file(problem)), "vary": vary, "reference": "none", "ranks": "all"})
    outcome = knotwork.run(study, command="study", **options)
    runs = [Outcome(outcome.status, outcome.stdout, outcome.stderr, path)
            for path in sorted(outcome.directory.glob("run-*"))]
    assert len(runs) == math.prod(map(len, vary.values()))
    each = len(runs) // len(spaces)
    return {name: runs[i * each:(i + 1) * each] for i, name in enumerate(spaces)}


def probes(run):
    return [probe["value"] for probe in run.summary["probes"]]


def assert_same_solution(first, second):
    first, second = first.history[-1], second.history[-1]
    assert first["dofs"] == second["dofs"]
    for column in ("error_l2", "error_h1_semi", "estimate"):
        assert first[column] == pytest.approx(second[column], rel=1e-7)


CELL_AND_CHILD = [{"box": [[0.44, 0.44], [0.45, 0.45]]}, {"box": [[0.41, 0.41], [0.42, 0.42]]}]


def test_a_level_without_functions_keeps_the_partition_of_unity(knotwork):
    one = case("square", "1", mesh={"cells": 8, "admissibility": "none", "refine": CELL_AND_CHILD})
    one["output"] = {**QUIET, "fields": "last", "matrices": True}
    for name, [run] in in_each_space(knotwork, one, ranks=2).items():
        assert run.history[0]["levels"] == 3 and (run.history[0]["dofs"] == 11 * 11) == (name in HIERARCHICAL)
        assert scipy.io.mmread(run.directory / "coefficients.mtx") == pytest.approx(1, abs=1e-9)
        assert (run.directory / "solution-0000.vtkhdf").exists()


@pytest.mark.parametrize("geometry, point, times, exact, spaces", [
    ("square", [1, 1], 40, CUBIC, SPACES), ("lshape", [0, 0], 40, CUBIC, HIERARCHICAL),
    ("cube", [0, 0, 0], 25, CUBIC + " + x*z^3", ["thb"]), ("cube", [0, 0, 0], 25, CUBIC + " + x*z^3", ["hb"]),
], ids=["square", "lshape", "cube-thb", "cube-hb"])
def test_a_corner_refined_very_often_reproduces_a_polynomial(knotwork, geometry, point, times, exact, spaces):
    deep = case(geometry, exact, mesh={"refine": [{"points": [point], "times": times}]}, solver={"type": "direct"})
    if spaces == ["hb"]:
        deep["mesh"]["admissibility"] = "none"
    for [run] in in_each_space(knotwork, deep, spaces=spaces, ranks=1 if spaces == ["hb"] else 3).values():
        assert run.history[0]["levels"] == times + 1 and run.history[0]["dofs"] < 400 * times
        assert max(run.summary["peak_memory"]) < 5e8
        assert_exact(run.history[0])


def test_polynomials_are_reproduced_on_awkward_meshes(knotwork):
    half_an_edge = [{"box": [[0, 0], [0.5, 0.05]], "times": 3}]
    beside_an_edge = [{"box": [[0.3, 0.125], [0.9, 0.25]], "times": 2}]
    awkward = case("square", CUBIC, mesh={"cells": 8, "admissibility": "none"},
                   adapt={"estimator": "function", "stop": {"steps": 0}})
    vary = {"mesh.refine": [CELL_AND_CHILD, half_an_edge, beside_an_edge]}
    for runs in in_each_space(knotwork, awkward, vary, ranks=2).values():
        for run in runs:
            assert_exact(run.history[0])


def test_a_refinement_box_refines_or_says_why_not(knotwork):
    boxes = [([[0.25, 0.25], [0.75, 0.5]], 22), ([[0.3, 0.3], [0.4, 0.4]], 19), ([[0.3, 0.1], [0.3, 0.4]], 22),
             ([[0.5, 0.1], [0.5, 0.2]], 22), ([[2, 2], [3, 3]], 16)]
    vary = {"mesh.refine": [[{"box": box}] for box, _ in boxes]}
    for name, runs in in_each_space(knotwork, case("square", CUBIC, mesh={"cells": 4}), vary).items():
        for run, (_, cells) in zip(runs, boxes):
            made = run.history[0]["cells"]
            assert made >= cells if name in LR and cells > 16 else made == cells
            assert ("outside the domain" in str(run.summary["warnings"])) == (cells == 16)


def test_the_quarter_annulus_keeps_its_area_and_radii_through_ten_steps(knotwork):
    peak = case("quarter-annulus", "exp(-300 * ((x - 0.8)^2 + (y - 0.6)^2))", space={"degree": 2},
                adapt={"theta": 0.3, "stop": {"steps": 10}})
    peak["output"] = {**QUIET, "fields": "last"}
    for [run] in in_each_space(knotwork, peak).values():
        with h5py.File(run.directory / "solution-0010.vtkhdf") as file:
            nodes = file["VTKHDF/Points"][:][file["VTKHDF/Connectivity"][:]].reshape(run.history[-1]["cells"], -1, 3)
        radius, angle = numpy.hypot(nodes[..., 0], nodes[..., 1]), numpy.arctan2(nodes[..., 1], nodes[..., 0])
        area = (numpy.ptp(radius ** 2, axis=1) / 2 * numpy.ptp(angle, axis=1)).sum()
        assert [radius.min(), radius.max(), area] == pytest.approx([1, 2, 0.75 * math.pi], rel=1e-12)
        assert run.summary["measure"] == pytest.approx(area, rel=1e-12) and run.history[-1]["levels"] > 3


@pytest.mark.parametrize("geometry", ["interval", "curved-lshape", "cube", ROOF], ids=["1d", "2d", "3d", "surface"])
def test_every_combination_runs_or_is_refused_before_work_starts(knotwork, geometry):
    base = case(geometry, "exp(x)", space={"degree": 2}, adapt={"coarsen": 0.2, "stop": {"steps": 2}})
    vary = {"adapt.estimator": ["element", "function", "exact"],
            "adapt.marking": ["doerfler", "maximum", "fraction", "uniform"]}
    runs = in_each_space(knotwork, base, {"space.basis": ["standard", "simplified"], **vary}, HIERARCHICAL)
    if geometry in ("interval", "cube"):
        refused = knotwork.run(base, settings={"space.type": "lr"}, status=2)
        assert "use thb" in refused.stderr and not refused.directory.exists()
    else:
        runs |= in_each_space(knotwork, base, vary, LR)
    for run in sum(runs.values(), []):
        assert [row["error_h1_semi"] < 0.1 for row in run.history] == [True] * 3


def test_nothing_jumps_and_rank_counts_agree_round_a_vertex_and_along_a_shared_edge(knotwork):
    patches = [square_patch(0, 0), square_patch(-1, 0, True), square_patch(0, -1, True), square_patch(-1, -1)]
    peak = case({"patches": patches}, "exp(-200 * ((x - 0.05)^2 + (y - 0.03)^2))", adapt={"stop": {"steps": 4}})
    sides = [[[d, s], [s, d], [d, -s], [-s, d]] for d in (-1e-8, 1e-8) for s in (0.013, 0.07, 0.3)]
    peak["output"] = {**QUIET, "probes": sum(sides, [])}
    edge = case("fichera", "exp(-20 * r^2)", space={"degree": 2}, mesh={"cells": 1}, adapt={"stop": {"steps": 2}})
    sides = [[[d, -s, -s], [-s, d, s], [s, -s, d]] for d in (-1e-8, 1e-8) for s in (0.07, 0.3)]
    edge["output"] = {**QUIET, "probes": sum(sides, [])}
    for problem, spaces in ((peak, list(SPACES)[:4]), (edge, HIERARCHICAL)):
        alone, *others = (in_each_space(knotwork, problem, spaces=spaces, ranks=ranks) for ranks in range(1, 6))
        for name, [run] in (item for runs in others for item in runs.items()):
            assert [row["dofs"] for row in run.history] == [row["dofs"] for row in alone[name][0].history]
            assert_same_solution(run, alone[name][0])
            before, behind = numpy.split(numpy.array(probes(run)), 2)
            assert before == pytest.approx(behind, abs=1e-6)


def test_a_c0_line_inside_a_patch_acts_as_an_interface(knotwork):
    left, right = [[-1, -1], [0, -1], [-1, 1], [0, 0]], [[-1, 1], [0, 0], [1, 1], [1, 0]]
    joined = {"degree": [1, 1], "knots": [[0, 0, 1, 1], [0, 0, 0.5, 1, 1]], "points": left + right[2:]}
    tensor = knotwork.run(case({"patches": [{**LINEAR, "points": left}, {**LINEAR, "points": right}]}, SINGULAR,
                               mesh={"cells": 8}))
    assert tensor.history[0]["dofs"] == 11 * 21
    marked = case({"patches": [joined]}, SINGULAR, adapt={"marking": "uniform", "stop": {"steps": 2}})
    for [run] in in_each_space(knotwork, marked, ranks=2).values():
        assert_same_solution(run, tensor)


def test_shuffled_refinements_give_the_same_space_on_uneven_knots(knotwork):
    u, v = [0, 1 / 3, 2 / 3, 1], [0, 1 / 7, 3 / 7, 1]
    patch = {"degree": [1, 1], "knots": [[0, *u, 1], [0, *v, 1]], "points": [[x, y] for y in v for x in u]}
    boxes = [[[0, 0], [1 / 3, 3 / 7]], [[2 / 3, 1 / 7], [1, 1]], [[1 / 3, 0], [2 / 3, 1 / 7]]]
    passes, points = [{"box": box} for box in boxes], [[0.1, 0.1], [0.9, 0.8], [1 / 3, 3 / 7]]
    vary = {"mesh.refine": [passes, passes[::-1], *([{"points": each, "times": 2}] for each in (points, points[::-1]))]}
    for name, runs in in_each_space(knotwork, case({"patches": [patch]}, "sin(3*x + y)"), vary).items():
        assert_same_solution(*runs[2:])
        if name in HIERARCHICAL:  # what a pass does to an LR mesh depends on the passes before
            assert runs[0].history[0]["cells"] == 36 + 3 * 20
            assert_same_solution(*runs[:2])


def test_extreme_markings_end_or_make_progress(knotwork):
    cells = {("doerfler", 0): 12, ("doerfler", 1): 192, ("maximum", 0): 192, ("maximum", 1): None,
             ("fraction", 0): 12, ("fraction", 1): 192, ("none", 0.5): 12}
    vary = {"adapt": [{"marking": marking, "theta": theta, "stop": {"steps": 2}} for marking, theta in cells]}
    for runs in in_each_space(knotwork, case("lshape", SINGULAR), vary).values():
        for run, count in zip(runs, cells.values()):
            assert run.summary["stop"] == ("unchanged" if count == 12 else "steps")
            assert run.history[-1]["cells"] == count if count else 12 < run.history[-1]["cells"] < 192


def test_a_zero_estimate_ends_the_run_and_marks_that_add_no_function_do_not(knotwork):
    problem = case("square", "0", mesh={"cells": 8, "admissibility": "none"},
                   adapt={"theta": 0.01, "stop": {"dofs": 122}})
    vary = {"problem.exact": ["0", "exp(-400 * ((x - 0.44)^2 + (y - 0.45)^2))"]}
    for name, (zero, peak) in in_each_space(knotwork, problem, vary).items():
        assert (zero.summary["stop"], len(zero.history), peak.summary["stop"]) == ("converged", 1, "dofs")
        assert (peak.history[1]["dofs"] == 11 * 11) == (name in HIERARCHICAL)


def test_a_source_that_contradicts_the_exact_solution_is_warned_of(knotwork):
    for right, wrong in in_each_space(knotwork, case("square", "x^2"), {"problem.source": [-2, 2]}).values():
        assert right.summary["warnings"] == [] and "problem.source" in wrong.summary["warnings"][0]


def test_a_value_that_cannot_be_used_stops_all_ranks_with_key_and_point(knotwork):
    faults = [{"source": "sqrt(1.6 - x - y)"}, {"reaction": "exp(9000 * (x + y - 1.6))"}, {"diffusion": "1.6 - x - y"}]
    for runs in in_each_space(knotwork, case("square", "0"), {"problem": faults}, ranks=3, status=1).values():
        for run, [key] in zip(runs, faults):
            x, y = re.search(rf"problem\.{key}.* at x = (\S+), y = (\S+)", run.summary["message"]).groups()
            assert run.summary["stop"] == "failed" and float(x) + float(y) > 1.6


def test_mirrored_unclamped_and_shifted_patches_give_the_same_solution_with_neumann_data(knotwork):
    unclamped = {"degree": [2, 1], "knots": [[-2, -1, 0, 1, 2, 3], [2, 2, 7, 7]],
                 "points": [[x, y] for y in (0, 1) for x in (-0.5, 0.5, 1.5)]}
    problem = case("square", "exp(x) * cos(y)", mesh={"refine": [{"times": 1}]},
                   problem={"boundary": [{"neumann": "exp(x) * cos(y)", "where": "x > 0.99"}]})
    vary = {"geometry": ["square", {"patches": [square_patch(0, 0, True)]}, {"patches": [unclamped]}]}
    for plain, *twins in in_each_space(knotwork, problem, vary).values():
        assert plain.history[0]["error_h1_semi"] < 1e-3
        for twin in twins:
            assert_same_solution(twin, plain)


def test_a_slit_is_not_joined(knotwork):
    slit = Path(__file__).resolve().parents[1] / "input" / "geometries" / "slit.txt"
    boundary = [{"dirichlet": "x", "where": "abs(x - 1) > 0.9"}, {"neumann": 0}]
    problem = {"geometry": {"file": str(slit)}, "problem": {"boundary": boundary},
               "mesh": {"refine": [{"points": [[0.99, 0.4]], "times": 2}]},
               "output": {**QUIET, "probes": [[0.999, 0.4], [1.001, 0.4]]}}
    for [run] in in_each_space(knotwork, problem, ranks=2).values():
        assert probes(run) == pytest.approx([0, 2], abs=1e-9)


def test_probes_on_knots_corners_and_interfaces_have_one_physical_value(knotwork):
    arc = [[2 - radius * math.cos(angle), radius * math.sin(angle)]
           for radius in (2, 2.5, 3) for angle in (-math.pi / 8, 0, math.pi / 16, 0.3)] + [[1, 0], [0.5, 0]]
    problem = case("curved-lshape", "1 + x - 2*y", space={"rational": True, "quadrature": 8},
                   mesh={"refine": [{"where": "r < 0.4"}]})
    problem["output"] = {**QUIET, "probes": arc}
    for [run] in in_each_space(knotwork, problem, ranks=3).values():
        assert probes(run) == pytest.approx([1 + x - 2 * y for x, y in arc], abs=1e-9)
