"""What a run writes, and that it destroys nothing."""
import math
import os
import re

import pytest

CASE = {"geometry": "lshape", "problem": {"exact": "1 + x*y - 2*x^2"}, "space": {"degree": 2},
        "adapt": {"marking": "uniform", "stop": {"steps": 1}}, "output": {"report": False}}
COLUMNS = ("step levels cells dofs nonzeros estimate error_l2 error_h1_semi error_max effectivity iterations "
           "time_space time_assemble time_solve time_estimate time_error time_adapt time_output "
           "error_energy estimate_data newton").split()


def contents(directory):
    return {path.relative_to(directory): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def test_history_summary_and_case(knotwork):
    outcome = knotwork.run(CASE, ranks=3, settings={"problem.exact": "exp(x) * sin(y)"})
    assert sorted(os.listdir(outcome.directory)) == [
        "case.yaml", "checkpoint.h5", "history.csv", "solution-0001.vtkhdf", "summary.json"]
    assert list(outcome.history[0]) == COLUMNS
    assert [(row["step"], row["cells"], row["dofs"]) for row in outcome.history] == [(0, 12, 40), (1, 48, 96)]
    assert re.search(r",\d\.\d{10,}e", (outcome.directory / "history.csv").read_text())
    summary = outcome.summary
    assert (summary["ranks"], summary["stop"], summary["probes"]) == (3, "steps", [])
    assert summary["measure"] == pytest.approx(3, 1e-12)
    assert len(summary["peak_memory"]) == 3 and all(1e6 < peak < 1e9 for peak in summary["peak_memory"])
    again = knotwork.run(outcome.directory / "case.yaml")
    assert again.history[-1]["error_l2"] == pytest.approx(outcome.history[-1]["error_l2"], 1e-6)


def test_without_an_exact_solution_the_errors_are_empty(knotwork):
    row, = knotwork.run({"geometry": "square", "problem": {"source": 1}}).history
    assert row["estimate"] > 0
    assert [row[name] for name in ("error_l2", "error_h1_semi", "error_max", "effectivity")] == [None] * 4


@pytest.mark.parametrize("ranks", [1, 3])
def test_probes_on_knots_corners_and_interfaces(knotwork, ranks):
    points = [[0, 0], [-1, -1], [1, 1], [0, 0.5], [-0.5, 0], [-0.25, 0.75], [0.3, 0.1], [1, 0]]
    probes = knotwork.run(CASE, ranks=ranks, settings={"output.probes": points}).summary["probes"]
    assert [probe["point"] for probe in probes] == points
    assert [probe["value"] for probe in probes] == pytest.approx([1 + x * y - 2 * x * x for x, y in points], abs=1e-9)


def test_probes_on_a_rational_patch_are_physical(knotwork):
    points = [[math.sqrt(2), math.sqrt(2)], [1.2, 0.7]]
    case = {"geometry": "quarter-annulus", "problem": {"exact": "x + 2*y"}, "space": {"rational": True},
            "solver": {"type": "direct"}, "mesh": {"cells": 8}, "output": {"probes": points, "report": False}}
    values = [probe["value"] for probe in knotwork.run(case, ranks=2).summary["probes"]]
    assert values == pytest.approx([x + 2 * y for x, y in points], abs=1e-7)


def test_a_failed_run_keeps_its_steps_and_says_why(knotwork):
    outcome = knotwork.run(CASE, "-ksp_type", "cg", "-pc_type", "none", "-ksp_max_it", 30, ranks=2, status=1,
                           settings={"adapt.stop.steps": 6, "problem.exact": "exp(x*y)", "output.report": "true"})
    assert 0 < len(outcome.history) == outcome.summary["solves"] < 7
    assert outcome.summary["stop"] == "failed" and outcome.summary["message"] in outcome.stderr
    assert "converge" in (outcome.directory / "report.html").read_text()


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_write_that_fails_loses_nothing_earlier(knotwork, ranks):
    directory = knotwork.directory / "out"
    # Open MPI's shared memory is a file too, so the limit on file size is above that.
    outcome = knotwork("run", knotwork.file(CASE), "-o", directory, "--set", "output.fields=all", "--set",
                       "mesh.cells=70", "--set", "adapt.stop.steps=3", ranks=ranks, status=1,
                       wrapper=["prlimit", "--fsize=8000000"])
    assert outcome.stderr.count("solution-0001.vtkhdf: cannot write: File too large") == 1
    assert sorted(os.listdir(directory)) == [
        "case.yaml", "checkpoint.h5", "history.csv", "solution-0000.vtkhdf", "summary.json"]
    assert len((directory / "history.csv").read_text().splitlines()) == 3


def test_results_are_replaced_only_on_request_and_other_files_stay(knotwork):
    case, directory = knotwork.file(CASE), knotwork.directory / "a b" / "é"
    mine = ["notes.txt", "solution-final.vtkhdf", "plot-mine.svg", "run-001/history.csv"]
    (directory / "run-001").mkdir(parents=True)
    for name in mine:
        (directory / name).write_text("mine")
    knotwork("run", case, "-o", directory, "--set", "output.fields=all", "--set", "output.report=true")
    before = contents(directory)
    assert "--overwrite" in knotwork("run", case, "-o", directory, ranks=2, status=2).stderr
    knotwork("run", case, "-o", directory, "--overwrite", "--set", "space.degree=0", status=2)
    assert contents(directory) == before
    knotwork("run", directory / "case.yaml", "-o", directory, "--overwrite", "--set", "output.fields=none", "--set",
             "output.report=false")
    assert sorted(map(str, contents(directory))) == sorted([
        *mine, "case.yaml", "checkpoint.h5", "history.csv", "summary.json"])


def test_a_long_path_in_parallel(knotwork):
    directory = knotwork.directory / ("long:" * 40) / ("path " * 40)
    knotwork("run", knotwork.file(CASE), "-o", directory, ranks=2)
    assert (directory / "solution-0001.vtkhdf").is_file()


def test_the_users_own_case_yaml_is_never_replaced(knotwork):
    knotwork.file(CASE, "case.yaml")
    before = contents(knotwork.directory)
    assert "not written by Knotwork" in knotwork("run", "case.yaml", "-o", ".", "--overwrite", status=2).stderr
    assert contents(knotwork.directory) == before


def test_runs_started_at_once_do_not_share_a_directory(knotwork):
    case = knotwork.file(CASE, "corner.yaml")
    fresh = [knotwork.start("run", case) for _ in range(3)]
    named = [knotwork.start("run", case, "-o", "same") for _ in range(3)]
    for process in fresh + named:
        process.communicate()
    assert [process.returncode for process in fresh] == [0, 0, 0]
    assert sorted(os.listdir(knotwork.directory / "results")) == ["corner", "corner-2", "corner-3"]
    assert sorted(process.returncode for process in named) == [0, 2, 2]
