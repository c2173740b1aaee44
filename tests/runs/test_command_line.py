"""Commands, options, exit statuses and what the terminal shows."""
import os
import pty
import re
import subprocess

import pytest
import yaml

CASE = {"geometry": "square", "problem": {"exact": "sin(3*x) * exp(y)"}, "space": {"degree": 2},
        "adapt": {"marking": "uniform", "stop": {"steps": 4}}, "output": {"fields": "none", "report": False}}


def test_version_and_help(knotwork):
    assert re.fullmatch(r"knotwork \d+\.\d+\.\d+\n", knotwork("--version", ranks=2).stdout)
    overview = knotwork("--help").stdout
    for command in ("run", "check", "study"):
        assert f"  {command} " in overview
        assert knotwork(command, "--help").stdout.startswith(f"Usage: knotwork {command} ")
    assert "--overwrite" in knotwork("run", "-h").stdout
    assert "--overwrite" not in knotwork("check", "-h").stdout


@pytest.mark.parametrize("arguments, message", [
    ("", "a command is missing"),
    ("solve case.yaml", "'solve' is not a command"),
    ("run", "the CASE file is missing"),
    ("run case.yaml --overwite", "unknown option '--overwite'"),
    ("run case.yaml -set space.degree=2", "-set needs two dashes"),
    ("run case.yaml space.degree=2", "put --set before it"),
    ("run case.yaml -o", "-o needs a value"),
    ("run case.yaml -o a -o b", "given twice"),
    ("run case.yaml --overwrite", "needs -o DIR"),
    ("check case.yaml --overwrite", "does not take --overwrite"),
    ("run missing.yaml", "missing.yaml"),
])
def test_wrong_usage_is_refused_before_anything_is_written(knotwork, arguments, message):
    knotwork.file(CASE, "case.yaml")
    outcome = knotwork(*arguments.split(), status=2)
    assert message in outcome.stderr and outcome.stderr.count("\n") == 1
    assert os.listdir(knotwork.directory) == ["case.yaml"]


def test_check_prints_a_case_that_checks_again(knotwork):
    printed = knotwork("check", knotwork.file(CASE), "--set=space.degree=4", ranks=2).stdout
    assert yaml.safe_load(printed)["adapt"]["theta"] == 0.5
    assert yaml.safe_load(printed)["space"]["degree"] == 4
    assert yaml.safe_load(knotwork("check", knotwork.file(printed)).stdout) == yaml.safe_load(printed)


def test_petsc_options_pass_through_and_unused_ones_are_named(knotwork):
    outcome = knotwork("run", "-ksp_converged_reason", knotwork.file(CASE), "-ksp_monitr", "-log_view", ":log.txt",
                       ranks=2)
    assert "Linear solve converged" in outcome.stdout
    assert "Event" in (knotwork.directory / "log.txt").read_text()
    assert re.findall(r"option (\S+) was not used", outcome.stderr) == ["-ksp_monitr"]


def test_the_table_shows_each_step_and_the_rate(knotwork):
    outcome = knotwork.run(CASE, ranks=2)
    rows = [line.split() for line in outcome.stdout.splitlines() if re.match(r" *\d+ ", line)]
    assert [int(row[3]) for row in rows] == [(2 ** (step + 1) + 2) ** 2 for step in range(5)]
    assert [float(row[5]) for row in rows] == pytest.approx([row["error_h1_semi"] for row in outcome.history], 1e-3)
    assert float(rows[-1][7]) == pytest.approx(1, abs=0.2)
    assert "\033" not in outcome.stdout and "\r" not in outcome.stdout


def test_a_terminal_shows_a_progress_bar_in_a_long_step(knotwork):
    controller, terminal = pty.openpty()
    # The printed solution fills the buffer of the terminal, so the step lasts until that is read.
    command = knotwork.command("run", knotwork.file(CASE), "--set", "mesh.cells=100", "--set", "adapt.stop.steps=0",
                               "-ksp_view_solution")
    with subprocess.Popen(command, cwd=knotwork.directory, stdout=terminal, stderr=terminal,
                          env={**os.environ, "TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"Vec Object" not in shown:
            shown += os.read(controller, 64)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        try:
            while chunk := os.read(controller, 4096):
                shown += chunk
        except OSError:
            pass
    assert process.returncode == 0
    assert re.search(rb"step 0 +estimate +\[[#.]+\] +\d+%", shown)


def test_a_run_outlives_the_reader_of_its_table(knotwork):
    with knotwork.start("run", knotwork.file(CASE), "-o", "out") as process:
        process.stdout.close()
        assert process.wait() == 0
    assert len((knotwork.directory / "out" / "history.csv").read_text().splitlines()) == 6
