"""Histories that other codes and the papers give. Each file in reference/ names its source and tolerances."""
import csv
import re
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent / "reference").glob("*.yaml"))
COUNTS = {"levels", "cells", "dofs"}


def variants():
    for case in CASES:
        for ranks in (1, 2, 3, 7) if case.stem.startswith("core") else (1, 2, 3):
            yield pytest.param(case, ranks, "direct", id=f"{case.stem}-{ranks}")
        if case.stem in ("core-annulus-uniform", "core-cube-peak", "coarsen-element-50", "lr-three-peaks-level4"):
            yield pytest.param(case, 2, "multigrid", id=f"{case.stem}-multigrid")


@pytest.mark.parametrize("case, ranks, solver", variants())
def test_history(knotwork, case, ranks, solver):
    text = case.with_suffix(".csv").read_text()
    counts, values = map(float, re.search(r"counts=(\S+) values=(\S+)", text).groups())
    expected = list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))
    settings = {"solver.type": solver}
    if re.search(r"^adapt:", case.read_text(), re.MULTILINE):
        settings["adapt.robust"] = "false"  # the sources use the unweighted estimators
    history = knotwork.run(case, ranks=ranks, settings=settings).history
    assert len(history) == len(expected)
    for row, wanted in zip(history, expected):
        for column, value in wanted.items():
            assert row[column] == pytest.approx(float(value), rel=counts if column in COUNTS else values, abs=0)
