"""The frames that a report holds for its scripts, against exact solutions and the measure of the domain."""
import base64
import json
import random
import re
import zlib

import numpy as np
import pytest


class Frame:
    def __init__(self, line, dim):
        self.data = dict(re.findall(r'data-([\w-]+)="([^"]*)"', line))
        self.step, count = int(self.data["step"]), int(self.data["count"])
        records = np.frombuffer(zlib.decompress(base64.b64decode(self.data["tiles"])), np.uint8).reshape(-1, count).T
        column = np.dtype([("lowest", "f8"), ("highest", "f8"), ("shares", "u2", int(self.data["points"]) ** dim)])
        self.tiles = records.copy().view([
            ("cells", "u4"), ("across", "u4", 3), ("indicator", "f4"), ("coarsest", "u1"), ("finest", "u1"),
            ("sides", "u2"), ("columns", column, ((records.shape[1] - 24) // column.itemsize,))]).ravel()
        columns = self.tiles["columns"].T
        self.widths = columns["highest"] - columns["lowest"]
        assert columns["shares"].max() < 65535
        self.samples = columns["lowest"][..., None] + columns["shares"] / 65534 * self.widths[..., None]


def frames(outcome, dim=2):
    lines = (outcome.directory / "report.html").read_text(encoding="utf-8").splitlines()
    return [Frame(line, dim) for line in lines if line.startswith("<template")]


SPANS = {"patches": {"degree": 1, "knots": [[0, 0, 0.2, 0.7, 1, 1], [0, 0, 1, 1]],
                     "points": [[x, y] for y in (0, 1) for x in (0, 0.2, 0.7, 1)]}}


@pytest.mark.parametrize("geometry, measure, dim, space, mesh, ranks", [
    ("lshape", 3, 2, "thb", {"cells": 23}, 3), ("square", 1, 2, "lr", {"cells": 30}, 2),
    (SPANS, 1, 2, "hb", {"cells": [9, 31], "subdivision": 3}, 1), ("fichera", 7, 3, "thb", {"cells": 3}, 3),
    ("interval", 1, 1, "thb", {"cells": 3000}, 2)])
def test_boxes_of_cells_make_up_the_domain_and_hold_the_solution(knotwork, geometry, measure, dim, space, mesh, ranks):
    choose = random.Random(dim)
    points = [[choose.random() for _ in range(dim)] for _ in range(3)]
    points = [[-x, *rest] for x, *rest in points] if measure > 1 else points
    case = {"geometry": geometry, "problem": {"type": "approximation", "exact": "x^2" + " - 3*x*y" * (dim > 1)},
            "space": {"type": space, "degree": 2}, "mesh": {**mesh, "refine": {"points": points, "times": 6 - dim}},
            "adapt": {"marking": "fraction", "theta": 0.002, "stop": {"steps": 1}}, "output": {"fields": "none"}}
    outcome = knotwork.run(case, ranks=ranks)
    first, last = frames(outcome, dim)
    assert first.tiles["cells"].max() > 1
    for frame, row in zip((first, last), outcome.history):
        tiles, x, y, u = frame.tiles, frame.samples[0], frame.samples[1] * (dim > 1), frame.samples[-1]
        assert tiles["cells"].sum() == row["cells"] and tiles["finest"].max() == row["levels"] - 1
        assert frame.widths[:dim].prod(axis=0).sum() == pytest.approx(measure, rel=1e-12)
        assert (abs(u - x * x + 3 * x * y).max(axis=1) < 1e-4 * frame.widths.max(axis=0) + 1e-7).all()
        grids = tiles[tiles["across"][:, 0] > 0]
        assert (grids["across"].prod(axis=1) == grids["cells"]).all()


def test_a_large_mesh_keeps_its_finest_cells_in_a_small_page(knotwork):
    case = {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3)"}, "space": {"degree": 1},
            "mesh": {"cells": 200, "refine": {"points": [[0, 0]], "times": 44}}, "output": {"fields": "none"}}
    outcome = knotwork.run(case, ranks=2)
    frame, = frames(outcome)
    finest = frame.tiles["finest"] == 44
    assert (outcome.directory / "report.html").stat().st_size < 2_500_000 and outcome.history[0]["cells"] > 120_000
    assert frame.tiles["cells"].sum() == outcome.history[0]["cells"]
    assert finest.any() and frame.widths[0][finest] / frame.tiles["across"][finest, 0] == pytest.approx(
        2.0 ** -44 / 200, rel=1e-6, abs=0)


HEAT = {"geometry": "interval", "problem": {"type": "heat", "exact": "x * t", "time": {"end": 1, "step": 0.005}},
        "mesh": {"cells": 2}, "output": {"fields": "none", "times": [0.035]}}


def test_many_steps_are_thinned_out_alike_in_a_resumed_run(knotwork):
    whole = knotwork.run(HEAT, ranks=3)
    steps = sorted({*range(0, 201, 8), 7})
    assert [frame.step for frame in frames(whole, 1)] == steps
    resumed = knotwork.run(HEAT, settings={"problem.time.end": 0.25})
    knotwork("resume", resumed.directory, "--set", "problem.time.end=1", ranks=2)
    assert [frame.step for frame in frames(resumed, 1)] == steps
    for frame in frames(resumed, 1):
        assert frame.samples[1] == pytest.approx(frame.samples[0] * 0.005 * frame.step, abs=1e-4)


def test_a_step_that_too_many_patches_make_large_is_left_out(knotwork):
    choose = random.Random(3)
    grid = {(i, j): [i + choose.random() / 3, j + choose.random() / 3] for i in range(51) for j in range(51)}
    patches = [{"degree": 1, "knots": [[0, 0, 1, 1], [0, 0, 1, 1]],
                "points": [list(grid[i + a, j + b]) for b in (0, 1) for a in (0, 1)]}
               for i in range(50) for j in range(50)]
    case = {"geometry": {"patches": patches}, "problem": {"source": 1}, "space": {"degree": 1}, "mesh": {"cells": 1},
            "adapt": {"stop": {"steps": 1}}, "output": {"fields": "none", "checkpoint": False}}
    outcome = knotwork.run(knotwork.file(json.dumps(case)))
    assert [frame.step for frame in frames(outcome)] == [1]
    assert "too large to be explored" in (outcome.directory / "report.html").read_text(encoding="utf-8")
