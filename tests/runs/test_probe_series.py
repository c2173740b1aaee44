"""probes.csv and the lines of transient runs, and what a resume makes of them."""
import shutil

import pytest

from cases import column, warnings
from conftest import read_table

CASE = {
    "geometry": "square", "space": {"degree": 2}, "solver": {"type": "direct"},
    "problem": {"type": "heat", "exact": "x^2 + t * (1 + y)", "time": {"end": 1, "step": 0.125}},
    "output": {"probes": [[0.5, 0.25], [1, 1]], "derived": {"rate": "dt(u)"}, "times": [0.25, 0.75],
               "lines": [{"from": [0, 0.5], "to": [1, 0.5], "points": 3}]}}
HALF = {"problem.time.end": 0.5, "output.times": "[0.25]"}
REST = ("--set", "problem.time.end=1", "--set", "output.times=[0.25, 0.75]")


def assert_series(directory, steps):
    rows = read_table(directory / "probes.csv")
    assert [row["step"] for row in rows] == list(steps)
    for step, row in zip(steps, rows):
        t = step / 8
        assert row == pytest.approx({
            "step": step, "time": t, "u(0.5 0.25)": 0.25 + 1.25 * t, "rate(0.5 0.25)": 1.25 if step else None,
            "u(1 1)": 1 + 2 * t, "rate(1 1)": 2 if step else None})


def assert_line(directory, times):
    rows = read_table(directory / "line-1.csv")
    assert [(row["time"], row["x"]) for row in rows] == [(t, x) for t in times for x in (0, 0.5, 1)]
    assert [row["u"] for row in rows] == pytest.approx([row["x"] ** 2 + 1.5 * row["time"] for row in rows])
    plot = (directory / "plot-line-1-u.svg").read_text()
    assert all(f">t = {t:g}<" in plot for t in times)


@pytest.mark.parametrize("ranks", [1, 3])
def test_probes_at_every_step_and_lines_at_the_output_times(knotwork, ranks):
    outcome = knotwork.run(CASE, ranks=ranks)
    assert_series(outcome.directory, column(outcome, "step"))
    assert_line(outcome.directory, [0.25, 0.75, 1])
    assert "rate at the probes" in (outcome.directory / "report.html").read_text() and not warnings(outcome)


def test_a_resumed_run_neither_loses_nor_repeats_rows(knotwork):
    outcome = knotwork.run(CASE, settings=HALF, ranks=2)
    directory = outcome.directory
    shutil.copy(directory / "checkpoint.h5", knotwork.directory)
    knotwork("resume", directory)
    assert_series(directory, range(5))
    assert_line(directory, [0.25, 0.5])
    knotwork("resume", directory, *REST, ranks=3)
    assert_series(directory, range(9))
    assert_line(directory, [0.25, 0.75, 1])
    # A run that is killed has got beyond its checkpoint, and may be within a row.
    shutil.copy(knotwork.directory / "checkpoint.h5", directory)
    with open(directory / "probes.csv", "a") as table:
        table.write("1")
    knotwork("resume", directory, *REST)
    assert_series(directory, range(9))
    assert_line(directory, [0.25, 0.75, 1])
    assert not warnings(outcome)


def test_tables_of_other_probes_and_lines_are_set_aside(knotwork):
    outcome = knotwork.run(CASE, settings=HALF)
    before = {name: (outcome.directory / f"{name}.csv").read_text() for name in ("probes", "line-1")}
    knotwork("resume", outcome.directory, *REST, "--set", "output.probes=[[0, 0]]",
             "--set", "output.lines[0].to=[1, 1]", ranks=2)
    assert before == {name: (outcome.directory / f"{name}-earlier-1.csv").read_text() for name in before}
    assert [row["u(0 0)"] for row in read_table(outcome.directory / "probes.csv")] == pytest.approx(
        [step / 8 for step in range(4, 9)])
    assert [row["y"] for row in read_table(outcome.directory / "line-1.csv")] == [0.5, 0.75, 1] * 2
    assert [f"{name}-earlier-1.csv" in text for name, text in zip(before, warnings(outcome))] == [True, True]


def test_rows_that_were_lost_are_reported(knotwork):
    outcome = knotwork.run(CASE, settings=HALF)
    table = outcome.directory / "probes.csv"
    table.write_text("".join(table.read_text().splitlines(True)[:3]))
    knotwork("resume", outcome.directory, *REST)
    assert_series(outcome.directory, [0, 1, 4, 5, 6, 7, 8])
    assert "no rows for the steps 2 to 3" in warnings(outcome)[0]
