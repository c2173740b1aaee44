"""The `knotwork` fixture runs the program in a test's own directory. KNOTWORK names another binary to test."""
import csv
import itertools
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]


def read_table(path):
    """The rows of a CSV file, with numbers as numbers and empty fields as None."""
    def convert(field):
        for kind in (int, float):
            try:
                return kind(field)
            except ValueError:
                pass
        return field or None

    with open(path, newline="", encoding="utf-8") as file:
        return [{name: convert(field) for name, field in row.items()} for row in csv.DictReader(file)]


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str
    directory: Path | None = None

    @property
    def history(self):
        return read_table(self.directory / "history.csv")

    @property
    def study(self):
        return read_table(self.directory / "study.csv")

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text(encoding="utf-8"))


class Knotwork:
    root = ROOT
    binary = Path(os.environ.get("KNOTWORK", ROOT / "build" / "knotwork")).resolve()

    def __init__(self, directory):
        self.directory = directory
        self.numbers = itertools.count(1)

    def command(self, *arguments, ranks=1, wrapper=()):
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, *wrapper, str(self.binary), *map(str, arguments)]

    def start(self, *arguments, ranks=1, wrapper=(), **options):
        # Open MPI's launchers race to create a session directory that they share.
        session = self.directory.parent / f"mpi-{self.directory.name}-{next(self.numbers)}"
        session.mkdir()
        return subprocess.Popen(
            self.command(*arguments, ranks=ranks, wrapper=wrapper), cwd=self.directory, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
            env={**os.environ, "OMPI_MCA_orte_tmpdir_base": str(session), "OMPI_MCA_odls_base_sigkill_timeout": "0",
                 "OMPI_MCA_btl_sm_segment_size": "4194304"},  # as in Open MPI 4, and below the tests' limits on files
            **options)

    def __call__(self, *arguments, ranks=1, status=0, timeout=120, **options):
        """Runs the program with these arguments, and insists on the exit status unless that is None."""
        with self.start(*arguments, ranks=ranks, **options) as process:
            try:
                stdout, stderr = process.communicate(timeout=timeout)
            finally:
                process.terminate()
        assert status is None or process.returncode == status, f"status {process.returncode}\n{stdout}\n{stderr}"
        return Outcome(process.returncode, stdout, stderr)

    def file(self, content, name=None):
        """A Path is returned as it is; YAML text or a dict is written to a file first."""
        if isinstance(content, Path):
            return content
        path = self.directory / (name or f"input-{next(self.numbers)}.yaml")
        text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
        path.write_text(text, encoding="utf-8")
        return path

    def run(self, case, *arguments, settings=None, command="run", **options):
        """Runs a case (see `file`) into a fresh directory. Each of the `settings` becomes a --set."""
        directory = self.directory / f"out-{next(self.numbers)}"
        overrides = [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]
        outcome = self(command, self.file(case), "-o", directory, *overrides, *arguments, **options)
        outcome.directory = directory
        return outcome


@pytest.fixture
def knotwork(tmp_path):
    return Knotwork(tmp_path)
