"""Running the program, and printing tables."""
import csv
import json
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
CASES = ROOT / "benchmarks" / "cases"
CONFIG = ROOT / "config"
NO_FILES = "output={fields: none, report: false, checkpoint: false}"
PHASES = ("space", "assemble", "solve", "estimate")

Row = dict[str, float]


@dataclass
class Run:
    history: list[Row]
    summary: dict[str, Any]
    stdout: str
    wall: float  # the seconds of the whole process

    @property
    def last(self) -> Row:
        return self.history[-1]

    @property
    def computing(self) -> float:
        """The seconds without start-up, error norms and output."""
        return sum(step_seconds(row) + row["time_adapt"] for row in self.history)

    @property
    def memory(self) -> float:
        """The largest rank's peak, in bytes."""
        return float(max(self.summary["peak_memory"]))


def read_rows(text: str) -> list[Row]:
    return [{key: float(value or "nan") for key, value in row.items()} for row in csv.DictReader(text.splitlines())]


def launch(ranks: int, command: Sequence[object], directory: str) -> Run:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    start = time.perf_counter()
    done = subprocess.run([*launcher, *map(str, command)], capture_output=True, text=True)
    wall = time.perf_counter() - start
    if done.returncode:
        raise SystemExit(f"{' '.join(done.args)} ended with status {done.returncode}:\n{done.stderr}")
    return Run(read_rows(Path(directory, "history.csv").read_text()),
               json.loads(Path(directory, "summary.json").read_text()), done.stdout, wall)


def run(case: Path, *settings: str, ranks: int = 1, options: Sequence[str] = (),
        program: Path = BUILD / "knotwork") -> Run:
    """Runs a case without writing fields. Each setting is KEY=VALUE."""
    overrides = [word for setting in (NO_FILES, *settings) for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as directory:
        return launch(ranks, [program, "run", case, "-o", directory, *overrides, *options], directory)


def step_seconds(row: Row) -> float:
    return sum(row[f"time_{phase}"] for phase in PHASES)


def startup_memory(ranks: int = 1) -> float:
    return run(CASES / "uniform2d-p3.yaml", "mesh.cells=8", "solver.type=multigrid", ranks=ranks).memory


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is known."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
