#!/usr/bin/python3
"""Kills runs with SIGKILL at random moments, resumes them on other rank counts, and compares with unbroken runs."""
import argparse
import collections
import contextlib
import csv
import math
import os
import random
import signal
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = [
    ["diffusion/lshape.yaml", "adapt.stop={dofs: 2500}", "adapt.coarsen=0.1"],
    ["transient/moving-peak.yaml", "adapt.stop.levels=4", "problem.time={end: 0.3, step: 0.02}"],
    ["diffusion/lshape.yaml", "adapt.stop={dofs: 2500}", "space={type: lr, degree: 2}", "adapt.estimator=function"],
    ["transient/moving-peak.yaml", "adapt.stop.levels=3", "problem.time={end: 0.3, step: 0.02}", "space.type=lr"],
]


def history(directory: Path) -> list[dict[str, float]]:
    """Without the columns that differ from run to run."""
    with open(directory / "history.csv", newline="") as file:
        return [{name: float(value) for name, value in row.items()
                 if value and name != "iterations" and (name == "time_step" or not name.startswith("time_"))}
                for row in csv.DictReader(file)]


def check_same(found: list[dict[str, float]], expected: list[dict[str, float]]) -> None:
    assert len(found) == len(expected), f"{len(found)} rows, not {len(expected)}"
    for row, wanted in zip(found, expected):
        slack = {"estimate_data": 1e-5 * wanted.get("estimate", 0)}
        assert row.keys() == wanted.keys() and all(
            math.isclose(row[name], wanted[name], rel_tol=1e-5, abs_tol=slack.get(name, 0)) for name in row
        ), f"{row} is not {wanted}"


def start(binary: Path, ranks: int, arguments: list[str], scratch: Path) -> "subprocess.Popen[str]":
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    own = tempfile.mkdtemp(dir=scratch)  # a killed launcher leaves its files behind
    environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": own, "OMPI_MCA_btl_vader_backing_directory": own,
                   "OMPI_MCA_odls_base_sigkill_timeout": "0"}
    return subprocess.Popen([*launcher, str(binary), *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.PIPE, text=True, env=environment, start_new_session=True)


def kill(process: "subprocess.Popen[str]") -> None:
    """The launcher and its ranks, which have process groups of their own."""
    with contextlib.suppress(ProcessLookupError, FileNotFoundError):
        ranks = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        for number in [*map(int, ranks), process.pid]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(number, signal.SIGKILL)
    process.communicate()


def run_arguments(case: list[str], directory: Path) -> list[str]:
    settings = [word for setting in case[1:] for word in ("--set", setting)]
    return ["run", str(ROOT / "config" / case[0]), "-o", str(directory), *settings]


def trial(binary: Path, scratch: Path, kills: int, seed: int) -> "collections.Counter[str]":
    generator = random.Random(seed)
    outcomes: collections.Counter[str] = collections.Counter()
    unbroken: dict[int, tuple[list[dict[str, float]], float]] = {}
    for number in range(kills):
        case, directory = number % len(CASES), scratch / f"killed-{number}"
        if case not in unbroken:
            whole, began = scratch / f"unbroken-{case}", time.monotonic()
            process = start(binary, 1, run_arguments(CASES[case], whole), scratch)
            errors = process.communicate()[1]
            assert process.returncode == 0, errors
            unbroken[case] = history(whole), time.monotonic() - began
        expected, seconds = unbroken[case]
        before, after = generator.sample([1, 2, 3], 2)

        process = start(binary, before, run_arguments(CASES[case], directory), scratch)
        assert process.stdout and process.stdout.readline().startswith("Running")
        time.sleep(generator.uniform(0, seconds))
        kill(process)
        rows = len((directory / "history.csv").read_text().splitlines()) - 1
        finished = (directory / "summary.json").exists()

        process = start(binary, after, ["resume", str(directory)], scratch)
        errors = process.communicate()[1]
        if process.returncode == 2 and "has no checkpoint" in errors:
            assert rows <= 1, f"no checkpoint after {rows} steps"
            outcomes["killed before the first checkpoint"] += 1
            continue
        assert process.returncode == 0, errors
        check_same(history(directory), expected)
        outcomes["finished before the kill" if finished else "resumed"] += 1
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "build" / "knotwork")
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for outcome, count in trial(options.binary.resolve(), Path(scratch), options.kills, options.seed).items():
            print(f"{count:3} {outcome}")


if __name__ == "__main__":
    main()
