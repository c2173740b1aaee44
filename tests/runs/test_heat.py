"""The heat equation, against exact solutions."""
import json
import math
import re

import h5py
import numpy
import pytest
import scipy.io

QUIET = {"report": False, "fields": "none", "checkpoint": False}


def heat(exact, end, step, **problem):
    return {"geometry": "square", "problem": {"type": "heat", "exact": exact, "time": {"end": end, "step": step},
                                              **problem}, "space": {"degree": 2}, "output": dict(QUIET)}


def peak(knotwork, **options):
    settings = {"problem.time": "{end: 0.5, step: 0.025}", "adapt.stop.levels": 4, "output": json.dumps(QUIET)}
    settings.update(options.pop("settings", {}))
    return knotwork.run(knotwork.root / "config" / "transient/moving-peak.yaml", settings=settings, **options).history


@pytest.mark.parametrize("end", [1, 1.01])
def test_second_order_with_data_that_depends_on_time(knotwork, end):
    """The space holds the solution at all times, so the whole error is that of the stepping."""
    boundary = [{"neumann": "exact", "sides": [1]}, {"robin": "exact", "sides": [2]}]
    case = heat("(1 + x*y + x^2) * sin(3*t + 1)", end, 1, diffusion="0.1 + 0.1*t", reaction="t*x", boundary=boundary)
    errors = []
    for steps, ranks in ((20, 3 if end == 1 else 1), (40, 1), (80, 1)):
        history = knotwork.run(case, settings={"problem.time.step": 1 / steps}, ranks=ranks).history
        assert [row["time"] for row in history] == pytest.approx(sorted({*(k / steps for k in range(steps + 1)), end}))
        errors.append([history[-1]["error_l2"], max(row["error_h1_semi"] for row in history), history[1]["error_l2"]])
    at_the_end, at_any_time, first_step = numpy.log2(numpy.divide(errors[:-1], errors[1:])).T
    assert at_the_end == pytest.approx([2, 2], abs=0.15) and at_any_time == pytest.approx([2, 2], abs=0.15)
    assert min(first_step) > 2


def test_a_fixed_mesh_keeps_its_solver(knotwork):
    """One factorisation each for the first step, its halves, the equal steps and the short last one; or one a stage."""
    case = heat("sin(x + 2*y + 3*t)", 0.65, 0.1)
    kept, fresh = (knotwork.run(case, "-log_view", settings={"problem.diffusion": a}) for a in ("2", "2 + (t > 1)"))
    assert [int(re.search(r"MatGetOrdering +(\d+)", run.stdout)[1]) for run in (kept, fresh)] == [4, 12]
    for name in ("error_l2", "nonzeros"):
        assert [row[name] for row in kept.history[1:]] == pytest.approx([row[name] for row in fresh.history[1:]], 1e-9)


def test_stiff_modes_die_in_one_long_step(knotwork):
    case = heat("sin(pi*x) * sin(pi*y) * exp(-2*pi^2*t)", 3000, 1000)
    assert [row["error_l2"] < 2e-4 for row in knotwork.run(case, settings={"mesh.cells": 16}).history] == [True] * 4


def test_the_estimator_knows_the_rate(knotwork):
    """Without du/dt the residual of this solution, which the scheme reproduces, would be 1 + x y."""
    case = {**heat("(1 + x*y) * (1 + t)", 0.25, 0.1), "geometry": "lshape", "mesh": {"refine": [{"where": "r < 0.5"}]}}
    outcome = knotwork.run(case, ranks=2,
                           settings={"space.type": "hb", "solver": "{type: multigrid, tolerance: 1e-13}"})
    assert len({row["dofs"] for row in outcome.history}) == 1
    assert max(row[name] for row in outcome.history for name in ("estimate", "error_h1_semi")) < 1e-8
    assert (outcome.summary["stop"], outcome.summary["time"]) == ("end-time", 0.25)


def test_the_moving_peak(knotwork):
    uniform = peak(knotwork, settings={"adapt": "null", "mesh.cells": 64})
    for settings in ({}, {"space.type": "lr"}, {"space.type": "lr", "adapt.estimator": "function"},
                     {"space.type": "lr", "space.strategy": "effective-grading"}):
        check_against_uniform(peak(knotwork, settings=settings), uniform)


def check_against_uniform(history, uniform):
    assert max(row["levels"] for row in history) == 4
    assert all(row["error_h1_semi"] < 2 * fine["error_h1_semi"] for row, fine in zip(history, uniform, strict=True))
    moving = [row["dofs"] for row in history[5:]]
    assert max(moving) < 1.5 * min(moving) and max(moving) < uniform[0]["dofs"] / 2


def test_the_mesh_moves_alike_on_three_ranks(knotwork):
    one, three = (peak(knotwork, ranks=ranks, settings={"problem.time.end": 0.2}) for ranks in (1, 3))
    assert [row["dofs"] for row in one] == [row["dofs"] for row in three]
    assert [row["error_l2"] for row in one] == pytest.approx([row["error_l2"] for row in three], 1e-6)


def test_each_step_refines_to_the_limit(knotwork):
    short = {"problem.time.end": 0.1}
    assert all(row["estimate"] <= 1 for row in peak(knotwork, settings={**short, "adapt.stop": "{estimate: 1}"}))
    assert all(300 <= row["dofs"] < 450 for row in peak(knotwork, settings={**short, "adapt.stop": "{dofs: 300}"}))
    twice = peak(knotwork, settings={"problem.time.end": 0.025, "mesh.cells": 2,
                                     "adapt": "{marking: uniform, stop: {steps: 2}}"})
    assert [row["cells"] for row in twice] == [64, 1024]


def test_an_error_that_the_time_step_forbids_is_not_chased(knotwork):
    case = {**heat("x*y*sin(9*t)", 1, 0.5), "adapt": {"marking": "uniform", "stop": {"error": 1e-6}}}
    outcome = knotwork.run(case, status=1)
    assert "out of reach at t = 0.5" in outcome.stderr and "problem.time.step" in outcome.stderr
    assert len(outcome.history) == 1


def test_a_hot_spot_with_a_sharp_edge_spreads_and_keeps_its_heat(knotwork):
    case = {"geometry": "interval", "space": {"degree": 2}, "mesh": {"cells": 10},
            "problem": {"type": "heat", "initial": "x < 1/3", "boundary": [{"neumann": 0}],
                        "time": {"end": 0.05, "step": 0.001}},
            "adapt": {"coarsen": 0.5, "stop": {"estimate": 1e-3}}, "output": {**QUIET, "probes": [[0.1], [0.9]]}}
    outcome = knotwork.run(case, ranks=2)
    series = [1 / 3 + sum(2 / (k * math.pi) * math.sin(k * math.pi / 3) * math.cos(k * math.pi * x)
                          * math.exp(-(k * math.pi) ** 2 * 0.05) for k in range(1, 30)) for x in (0.1, 0.9)]
    assert [probe["value"] for probe in outcome.summary["probes"]] == pytest.approx(series, abs=3e-4)
    first, last = outcome.history[0], outcome.history[-1]
    assert first["levels"] > 5 and first["estimate"] <= 1e-3 and last["levels"] < first["levels"] - 2


def test_the_series_and_the_report(knotwork):
    outcome = knotwork.run({**heat("x + t", 0.25, 0.1), "output": {"fields": "all"}})
    files = json.loads((outcome.directory / "solution.vtkhdf.series").read_text())["files"]
    assert [entry["time"] for entry in files] == [0, 0.1, 0.2, 0.25]
    for entry in files:
        with h5py.File(outcome.directory / entry["name"]) as frame:
            for name in ("u", "exact"):
                expected = frame["VTKHDF/Points"][:, 0] + entry["time"]
                assert frame["VTKHDF/PointData"][name][:] == pytest.approx(expected, abs=1e-10)
    report = (outcome.directory / "report.html").read_text()
    assert "Unknowns over time" in report and "Convergence against" not in report
    knotwork("run", knotwork.file(heat("x", 1, 1)), "-o", outcome.directory, "--overwrite")
    assert sorted(path.name for path in outcome.directory.iterdir()) == ["case.yaml", "history.csv", "summary.json"]


def test_a_study_judges_by_the_worst_step(knotwork):
    knotwork.file(heat("sin(3*x) * sin(3*y) * exp(-t)", 1, 0.05), "decay.yaml")
    outcome = knotwork.run({"case": "decay.yaml", "vary": {"mesh.cells": [4, 8]}}, command="study")
    worst = max(row["error_h1_semi"] for row in outcome.study if row["run"] == 1)
    assert f"H1 error to {worst:.2e}" in outcome.stdout


def test_both_transfers_keep_the_heat_of_an_insulated_body(knotwork):
    case = {"geometry": "quarter-annulus", "space": {"degree": 2, "quadrature": 6}, "mesh": {"refine": [{"times": 3}]},
            "problem": {"type": "heat", "initial": "exp(-10*((x - 1)^2 + (y - 1)^2))", "diffusion": 0.1,
                        "boundary": [{"neumann": 0}], "time": {"end": 0.2, "step": 0.05}},
            "adapt": {"stop": {"steps": 0}}, "output": {**QUIET, "matrices": True}}
    heat_at_end = []
    for settings in ({}, {"adapt.coarsen": 0.8}, {"adapt.coarsen": 0.8, "adapt.transfer": "l2"},
                     {"adapt.coarsen": 0.8, "adapt.robust": "false"}):
        outcome = knotwork.run(case, settings=settings)
        assert (outcome.history[-1]["cells"] < 128) == bool(settings)
        mass, u = (scipy.io.mmread(outcome.directory / name) for name in ("mass.mtx", "coefficients.mtx"))
        heat_at_end.append((mass @ u).sum())
    fixed, local, l2, uncorrected = heat_at_end
    assert 1e-8 < abs(uncorrected / fixed - 1) < 1e-2 and [local, l2] == pytest.approx([fixed, fixed], 1e-9)
