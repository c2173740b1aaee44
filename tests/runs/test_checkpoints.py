"""Stopping and resuming."""
import random
import re
import shutil
import signal
from pathlib import Path

import h5py
import numpy
import pytest

from kill_trial import check_same, history, trial

CORNER = {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3)"}, "space": {"degree": 2},
          "adapt": {"stop": {"steps": 3}}, "output": {"report": False}}
PEAK = {"geometry": "square", "space": {"degree": 2}, "mesh": {"cells": 4}, "output": {"report": False},
        "problem": {"type": "heat", "exact": "exp(-50*((x - 0.3 - t)^2 + (y - 0.4)^2))",
                    "time": {"end": 0.15, "step": 0.05}},
        "adapt": {"coarsen": 0.4, "stop": {"levels": 3}}}
# A scalar and a vector that act on each other, nonlinearly.
COUPLED = {"geometry": "quarter-annulus", "space": {"degree": 2}, "output": {"report": False},
           "problem": {"type": "form", "unknowns": {"c": "scalar", "w": "vector"},
                       "form": "(1 + c^2) * dot(grad(c), grad(test(c))) + (div(w) - 9) * test(c)"
                               " + inner(grad(w), grad(test(w))) - dot([c, 3 * x], test(w))"},
           "quantities": {"top": {"max": "c"}, "force": {"flux": "w", "component": 1, "sides": [1]}},
           "adapt": {"stop": {"steps": 2}}}
MOVING = {"problem.form": f"dt(c) * test(c) + dot(dt(w), test(w)) + {COUPLED['problem']['form']}",
          "problem.time": "{end: 0.1, step: 0.05}", "adapt": "{coarsen: 0.2, stop: {levels: 2}}"}
LONGER = {"adapt.stop.steps": 7}


def resume(knotwork, directory, settings=None, **options):
    overrides = [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]
    outcome = knotwork("resume", directory, *overrides, **options)
    outcome.directory = directory
    return outcome


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.mark.parametrize("case, settings, further", [
    (CORNER, {"adapt.coarsen": 0.2}, LONGER),
    (CORNER, {"space.type": "hb", "space.basis": "simplified", "adapt.estimator": "function"}, LONGER),
    (CORNER, {"space.type": "lr", "space.strategy": "effective-grading"}, LONGER),
    (CORNER, {"space.type": "lr", "problem.type": "approximation"}, LONGER),
    (PEAK, {}, {"problem.time.end": 0.33}),
    (PEAK, {"space.type": "lr"}, {"problem.time.end": 0.33}),
    (COUPLED, {}, {"adapt.stop.steps": 4}),
    (COUPLED, {"space.type": "lr"}, {"adapt.stop.steps": 4}),
    (COUPLED, MOVING, {"problem.time.end": 0.2}),
    (COUPLED, {**MOVING, "space.type": "hb"}, {"problem.time.end": 0.2}),
])
def test_stop_on_two_ranks_and_resume_on_three(knotwork, case, settings, further):
    directory = knotwork.run(case, settings=settings, ranks=2).directory
    before = (directory / "history.csv").read_text()
    resume(knotwork, directory, further, ranks=3)
    assert (directory / "history.csv").read_text().startswith(before)
    check_same(history(directory), history(knotwork.run(case, settings={**settings, **further}).directory))


def test_a_run_in_slices_of_no_seconds_makes_a_step_each_time(knotwork):
    outcome = knotwork.run(PEAK, settings={"adapt.stop.seconds": 0})
    for rows in (1, 2, 3):
        assert (len(outcome.history), outcome.summary["stop"]) == (rows, "seconds") and "resume" in outcome.stdout
        resume(knotwork, outcome.directory)
    assert outcome.summary["stop"] == "end-time"
    check_same(history(outcome.directory), history(knotwork.run(PEAK).directory))


@pytest.mark.parametrize("space", ["thb", "lr"])
def test_adapted_steps_go_on_as_if_unbroken(knotwork, space):
    """In slices of one step, through a jump, an output time and coarsening that has to be held back."""
    case = {**PEAK, "space": {"type": space, "degree": 2}, "output": {"report": False, "times": [0.03]},
            "problem": {"type": "heat", "initial": "exp(-50*((x - 0.3)^2 + (y - 0.4)^2))", "diffusion": 0.1,
                        "source": "9 * (t > 0.07) * x", "time": {"end": 0.15, "tolerance": 3e-3}}}
    unbroken, sliced = knotwork.run(case), knotwork.run(case, settings={"adapt.stop.seconds": 0})
    for row in unbroken.history[1:]:
        resume(knotwork, sliced.directory, ranks=2 if row["step"] == 4 else 1)
    assert sliced.summary["stop"] == "end-time" and len(unbroken.history) > 6
    check_same(history(sliced.directory), history(unbroken.directory))


def test_a_finished_run_keeps_its_rows_and_warnings_and_can_write_more(knotwork):
    outcome = knotwork.run(CORNER, settings={"problem.source": 1})
    rows, warnings = (outcome.directory / "history.csv").read_text(), outcome.summary["warnings"]
    (outcome.directory / "history.csv").write_text(rows + "4,2,")
    again = resume(knotwork, outcome.directory, {"output.probes": [[0, 1]], "space.degree": 2})
    assert "No step was left" in again.stdout and (outcome.directory / "history.csv").read_text() == rows
    assert again.summary["warnings"] == warnings != []
    assert again.summary["probes"][0]["value"] == pytest.approx(3 ** 0.5 / 2, abs=1e-2)


def test_quantities_may_be_added_and_changed(knotwork):
    case = {"geometry": "lshape", "problem": {"source": 1}, "adapt": {"stop": {"steps": 3}},
            "quantities": {"steep": {"max": "norm(grad(u))"}, "kept": {"mean": "u"}, "changed": {"max": "u"}}}
    outcome = knotwork.run(case)
    before, [warning] = outcome.history, outcome.summary["warnings"]
    assert resume(knotwork, outcome.directory).summary["warnings"] == [warning]
    changes = {"quantities.steep": "null", "quantities.changed.max": "2 * u", "quantities.New": "{integral: u}"}
    after = resume(knotwork, outcome.directory, changes, ranks=2).history
    assert [row["kept"] for row in after] == [row["kept"] for row in before] and "steep" not in after[0]
    assert [row["changed"] for row in after] == pytest.approx([None] * 3 + [2 * before[-1]["changed"]])
    assert [row["New"] for row in after] == pytest.approx([None] * 3 + [3 * before[-1]["kept"]])
    assert outcome.summary["warnings"] == []


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)])
def test_a_signal_ends_the_run_with_a_checkpoint(knotwork, number, ranks):
    case, directory = knotwork.file(PEAK), knotwork.directory / "out"
    with knotwork.start("run", case, "-o", directory, "--set", "problem.time.end=1e4", ranks=ranks) as process:
        try:
            next(line for line in process.stdout if line.split()[:1] == ["2"])
            process.send_signal(number)
            output, errors = process.communicate(timeout=60)
            assert "interrupted" in output and errors.count("Stopping when") == 1 and process.returncode == 0
        finally:
            process.terminate()
    rows = len(history(directory))
    further = {"problem.time.end": 0.05 * (rows + 1)}
    assert f"from step {rows - 1} " in resume(knotwork, directory, further).stdout
    check_same(history(directory), history(knotwork.run(PEAK, settings=further).directory))


def test_sigkill_at_random_moments(knotwork):
    assert sum(trial(knotwork.binary, knotwork.directory, kills=2, seed=5).values()) == 2


def test_what_cannot_be_resumed_is_refused_and_nothing_changes(knotwork):
    directory = knotwork.run(CORNER).directory
    before = contents(directory)
    for key, value in {"space.degree": 3, "Mesh.cells": 4, "problem.exact": "x", "geometry": "square", "let.a": 1,
                       "output.checkpoint": "false", "adapt.theta": 7}.items():
        assert key in resume(knotwork, directory, {key: value}, status=2).stderr
    assert contents(directory) == before
    without = knotwork.run(CORNER, settings={"output.checkpoint": "false"}).directory
    for place in (without, knotwork.directory / "nowhere"):
        assert "has no checkpoint" in resume(knotwork, place, status=2).stderr


def test_the_geometry_file_is_not_needed_again(knotwork):
    ring = Path(shutil.copy(knotwork.root / "tests" / "input" / "geometries" / "half-ring.xml", knotwork.directory))
    case = {**CORNER, "geometry": {"file": ring.name}, "problem": {"exact": "exp(x*y)"}}
    stopped, unbroken = knotwork.run(case).directory, knotwork.run(case, settings=LONGER).directory
    ring.write_text("something else")
    moved = stopped.rename(knotwork.directory / "moved")
    resume(knotwork, moved, LONGER)
    check_same(history(moved), history(unbroken))


def test_damage_is_found_and_spoils_nothing(knotwork):
    directory = knotwork.run(PEAK).directory
    path = directory / "checkpoint.h5"
    intact = path.read_bytes()
    with h5py.File(path) as file:
        data = {name: file[name].id.get_offset() + 3 for name in ("case", "history", "mesh", "u", "u_rate")}

    def flipped(place):
        return intact[:place] + bytes([intact[place] ^ 4]) + intact[place + 1:]

    headers = [match.end() + 9 for match in re.finditer(b"OHDR", intact)]
    damage = [(flipped(place), f"{name} does not match its checksum") for name, place in data.items()]
    damage += [(content, "is damaged") for content in (b"", intact[:-9], flipped(20), flipped(headers[0]),
                                                       flipped(random.Random(1).choice(headers)))]
    for number, (content, message) in enumerate(damage):
        path.write_bytes(content)
        before = contents(directory)
        errors = resume(knotwork, directory, status=2, ranks=3 if number in (3, 6) else 1).stderr
        assert errors.count(message) == 1 and "HDF5-DIAG" not in errors and "PETSC" not in errors
        assert contents(directory) == before
    path.write_bytes(intact)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 5
    assert "format version 5" in resume(knotwork, directory, status=2).stderr


def test_a_full_disk_leaves_the_checkpoint_before(knotwork):
    case = {**CORNER, "adapt": {"marking": "uniform", "stop": {"steps": 1}}, "mesh": {"cells": 8},
            "output": {"report": False, "fields": "none"}}
    directory = knotwork.run(case).directory
    limit = (directory / "checkpoint.h5").stat().st_size + 40000
    # Open MPI needs larger files than that to start on several ranks.
    errors = resume(knotwork, directory, {"adapt.stop.steps": 2}, status=1,
                    wrapper=["prlimit", f"--fsize={limit}"]).stderr
    assert errors == f"{directory}/checkpoint.h5: cannot write: File too large\n"
    assert sorted(contents(directory)) == ["case.yaml", "checkpoint.h5", "history.csv", "summary.json"]
    before = history(directory)
    assert "from step 1 " in resume(knotwork, directory).stdout
    check_same(history(directory), before)


def test_the_manuals_script_reads_and_checks_the_file(knotwork, monkeypatch):
    manual = (knotwork.root / "docs" / "checkpoints.md").read_text()
    seen = []
    for ranks in (1, 3):
        outcome = knotwork.run(CORNER, ranks=ranks)
        monkeypatch.chdir(outcome.directory)
        names = {}
        exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], names)
        assert names["case"] == (outcome.directory / "case.yaml").read_text()
        assert list(names["history"]["dofs"]) == [row["dofs"] for row in outcome.history]
        assert names["history"]["estimate"] == pytest.approx([row["estimate"] for row in outcome.history], 1e-11)
        assert sum(0.25 ** (1 + names["mesh"]["level"])) == 3
        seen.append((names["checksum"](names["mesh"]["i"]), names["u"]))
    assert seen[0][0] == seen[1][0] and numpy.allclose(seen[0][1], seen[1][1], atol=1e-9)


@pytest.mark.parametrize("name", ["thb", "lr"])
def test_format_version_1_still_opens(knotwork, name):
    """The scheme reproduces these runs' solution, so it stays exact only if mesh and fields are read as meant."""
    shutil.copy(Path(__file__).parent / "checkpoints" / f"version-1-{name}.h5", knotwork.directory / "checkpoint.h5")
    rows = resume(knotwork, knotwork.directory, {"problem.time.end": 0.4}, ranks=2).history
    assert [row["time"] for row in rows] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    assert len({row["dofs"] for row in rows}) == 1 and max(row["error_h1_semi"] for row in rows) < 1e-9


def test_format_version_1_goes_on_as_the_program_that_wrote_it_did(knotwork):
    shutil.copy(Path(__file__).parent / "checkpoints" / "version-1-moving.h5", knotwork.directory / "checkpoint.h5")
    assert "No step was left" in resume(knotwork, knotwork.directory).stdout
    rows = resume(knotwork, knotwork.directory, {"problem.time.end": 0.3}).history
    assert [row["dofs"] for row in rows] == [124, 131, 145, 148, 137, 138, 137]
    assert (rows[-1]["estimate"], rows[-1]["error_l2"]) == pytest.approx((5.889313799862e-2, 6.233498588431e-3), 1e-8)
    assert [row["estimate_time"] is None for row in rows] == [True] * 4 + [False] * 3


def test_format_version_2_still_opens(knotwork):
    """The space holds the solution, and its error in time never decays: the estimate is right only if it was read."""
    shutil.copy(Path(__file__).parent / "checkpoints" / "version-2-thb.h5", knotwork.directory / "checkpoint.h5")
    rows = resume(knotwork, knotwork.directory, {"problem.time.end": 0.33}, ranks=2).history
    later = [row for row in rows if row["time"] > 0.3]
    assert later and later[0]["time_step"] > 0.01
    assert [row["estimate_time"] for row in later] == pytest.approx([row["error_l2"] for row in later], 0.05)


def test_format_version_4_still_opens(knotwork):
    """The square of the error is what the integral lacks of that of the unit square's torsion function."""
    shutil.copy(Path(__file__).parent / "checkpoints" / "version-4-goal.h5", knotwork.directory / "checkpoint.h5")
    rows = resume(knotwork, knotwork.directory, {"adapt.stop.steps": 3}, ranks=2).history
    assert len(rows) == 4
    for row in rows:
        lack = 0.03514425373878843 - row["all"]
        assert row["guaranteed"] == 1 and lack < row["estimate_majorant"] ** 2 < 3 * lack
        assert row["goal_corrected"] - row["all"] == pytest.approx(lack, rel=0.1)


def test_format_version_3_still_opens(knotwork):
    """The space holds the solution c = (1 + t) x, w = (1 + t) [y, 2 x], and the scheme reproduces it."""
    shutil.copy(Path(__file__).parent / "checkpoints" / "version-3-coupled.h5", knotwork.directory / "checkpoint.h5")
    rows = resume(knotwork, knotwork.directory, {"problem.time.end": 0.4}, ranks=2).history
    assert [row["top"] for row in rows] == pytest.approx([2, 2.2, 2.4, 2.6, 2.8])
    assert [row["middle"] for row in rows] == pytest.approx([0.5, 0.55, 0.6, 0.65, 0.7])
    assert all(row["newton"] > 0 for row in rows[1:]) and max(row["error_h1_semi"] for row in rows) < 1e-8
