"""Each solver on 1 and 3 ranks. The build with 64-bit indices runs these too."""
import pytest

CASE = {"geometry": "lshape", "problem": {"exact": "x^2 * y - y^2", "diffusion": "2 + x"}, "space": {"degree": 2},
        "mesh": {"cells": 16, "refine": {"points": [[0, 0]], "times": 3}},
        "adapt": {"marking": "fraction", "stop": {"steps": 1}}, "output": {"report": False}}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("solver", ["direct", "multigrid", "amg"])
def test_a_polynomial_is_reproduced(knotwork, solver, ranks):
    run = knotwork.run(CASE, settings={"solver.type": solver}, ranks=ranks)
    assert len(run.history) == 2 and all(row["error_h1_semi"] < 1e-7 for row in run.history)
