"""Iterative solvers give the direct solver's answer, and multigrid does so in few iterations."""
import math

import pytest
from test_domains import sector

QUIET = {"fields": "none", "report": False, "checkpoint": False}
LR_BAND = [{"times": 2}, {"where": "abs(r - 0.6) < 0.2", "times": 1}]
CORNER = [{"where": "r < 0.5^level", "times": 5}]


def case(geometry="lshape", **sections):
    return {"geometry": geometry, "problem": {"exact": "sin(2*x) * exp(y)"}, "output": QUIET, **sections}


def solve(knotwork, problem, solver, ranks=1):
    return knotwork.run(problem, ranks=ranks, settings={"solver.type": solver, "solver.tolerance": 1e-12}).history[-1]


NEUMANN = {"exact": "sin(2*x) * exp(y)", "boundary": [{"neumann": "exact"}]}
JUMP = {"exact": "sin(2*x) * exp(y)", "diffusion": "if(x < 0, 1, 1000)"}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("problem, most", [
    (case(space={"degree": 2}, mesh={"cells": 32, "refine": CORNER}), 10),
    (case(space={"degree": 5, "type": "hb"}, mesh={"cells": 12, "refine": CORNER}), 10),
    (case(space={"degree": 7}, mesh={"cells": 10, "refine": CORNER}), 12),
    (case(space={"degree": 3, "type": "hb", "basis": "simplified"}, mesh={"cells": 16, "refine": CORNER},
          problem=NEUMANN), 14),
    (case("curved-lshape", space={"degree": 3, "rational": True}, mesh={"cells": 45}), 10),
    (case(space={"degree": 2, "continuity": 0}, mesh={"cells": 3, "subdivision": 3, "refine": [{"times": 2}]},
          problem=JUMP), 20),
    (case("fichera", space={"degree": 2}, mesh={"cells": 5, "refine": [{"where": "r < 0.5", "times": 1}]}), 15),
    *((case(space={"type": "lr", "strategy": strategy, "degree": 2}, mesh={"cells": 4, "refine": LR_BAND}), 10)
      for strategy in ("n2s2", "effective-grading", "structured")),
], ids=["p2", "hb-p5", "p7", "pure-neumann", "odd-cells", "triadic-jump", "3d", "n2s2", "effective-grading",
        "structured"])
def test_multigrid(knotwork, problem, most, ranks):
    direct, multigrid = solve(knotwork, problem, "direct"), solve(knotwork, problem, "multigrid", ranks)
    assert 2 <= multigrid["iterations"] <= most
    assert multigrid["error_h1_semi"] == pytest.approx(direct["error_h1_semi"], rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("solver, ranks", [("auto", 1), ("multigrid", 1), ("multigrid", 2)])
def test_slivers_at_the_centre_of_a_disc_hold_up_no_solver(knotwork, solver, ranks):
    """Under a Gaussian spot of width w, the centre has w^2 (2 log(1 / w) + Euler's constant) / 4."""
    refine = [{"where": "r < 0.7 * 0.5^level", "times": 7}, {"where": "r < 0.003 and sin(7*phi) > 0.5", "times": 3}]
    laser = case({"patches": [sector(4)]}, problem={"source": "exp(-(x^2 + y^2) / 0.01^2)"}, mesh={"refine": refine},
                 adapt={"stop": {"steps": 0}}, solver={"type": solver}, output={**QUIET, "probes": [[0, 0]]})
    outcome = knotwork.run(laser, ranks=ranks, timeout=30)
    assert outcome.history[0]["iterations"] <= (4 if solver == "auto" else 25)
    assert outcome.summary["probes"][0]["value"] == pytest.approx(2.5e-5 * (2 * math.log(100) + 0.5772157), rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("corner, insulated, cells, refine", [
    ([800, 1], [3, 4], 90, []), ([1, 800], [1, 2], 90, []),
    ([1, 800], [1, 2], 40, [{"where": "u + v < 1", "times": 1}]),
    ([1, 2, 0.002], [3, 4, 5, 6], 8, [{"where": "u + v < 1", "times": 1}])], ids=["x", "y", "refined", "plate"])
def test_multigrid_on_stretched_cells(knotwork, corner, insulated, cells, refine, ranks):
    """Between two cold sides a length L apart, the middle has L^2 / 8."""
    strip = case({"box": [[0] * len(corner), corner]}, space={"degree": 2}, mesh={"cells": cells, "refine": refine},
                 problem={"source": 1, "boundary": [{"neumann": 0, "sides": insulated}]}, solver={"type": "multigrid"},
                 output={**QUIET, "probes": [[size / 2 for size in corner]]})
    outcome = knotwork.run(strip, ranks=ranks)
    assert outcome.history[0]["iterations"] <= 25
    assert not any("multigrid" in warning for warning in outcome.summary["warnings"])
    assert outcome.summary["probes"][0]["value"] == pytest.approx(max(corner[0], corner[1] // 800 * 800)**2 / 8)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_coarse_space_may_have_as_many_functions_as_the_fine_one(knotwork, ranks):
    """One split cell holds no finer function, and the coarse space lies on fewer ranks."""
    problem = case("square", problem={"exact": "x^2 - y^2 + x*y"}, space={"degree": 2},
                   mesh={"cells": 48, "refine": [{"points": [[0.51, 0.51]]}]})
    row = solve(knotwork, problem, "multigrid", ranks)
    assert row["dofs"] == 50**2 and row["error_h1_semi"] < 1e-10


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_fall_back_is_reported_once(knotwork, ranks):
    waves = case("square", mesh={"cells": 30}, problem={"source": 1, "reaction": -3500}, adapt={"stop": {"steps": 2}})
    outcome = knotwork.run(waves, ranks=ranks, settings={"solver.type": "multigrid"})
    report, = (warning for warning in outcome.summary["warnings"] if "the direct solver took over" in warning)
    assert "negative reaction" in report and outcome.stderr.count("took over") == 1
    assert "CHOLMOD" not in outcome.stdout + outcome.stderr
    direct = knotwork.run(waves, settings={"solver.type": "direct"})
    assert outcome.history[0]["estimate"] == pytest.approx(direct.history[0]["estimate"], rel=1e-6)
    assert not any("took over" in warning for warning in direct.summary["warnings"])


def test_an_option_of_a_package_chooses_it_for_the_direct_solver(knotwork):
    small = case(mesh={"cells": 8})
    assert "Cholesky by panels" in knotwork.run(small, "-ksp_view").stdout
    assert "type: cholesky" in knotwork.run(small, "-ksp_view", "-pc_factor_mat_solver_type", "petsc").stdout


def test_amg(knotwork):
    problem = case(space={"degree": 2}, mesh={"cells": 16, "refine": CORNER})
    amg = solve(knotwork, problem, "amg", 2)
    assert amg["iterations"] > 2
    assert amg["error_h1_semi"] == pytest.approx(solve(knotwork, problem, "direct")["error_h1_semi"], rel=1e-5)


def test_each_solve_starts_from_the_one_before(knotwork):
    problem = case(space={"degree": 2}, mesh={"cells": 16}, adapt={"marking": "uniform", "stop": {"steps": 1}},
                   problem={"exact": "x*y + x^2"})
    settings = {"solver.type": "multigrid", "solver.tolerance": 1e-6}
    history = knotwork.run(problem, settings=settings).history
    assert history[0]["iterations"] > 1 >= history[1]["iterations"]
    assert knotwork.run(problem, "-ksp_initial_guess_nonzero", "0", settings=settings).history[1]["iterations"] > 1


def test_auto_solves_a_problem_that_is_not_definite(knotwork):
    helmholtz = case("square", mesh={"cells": 48}, problem={"exact": "sin(2*x) * exp(y)", "reaction": -3000})
    assert knotwork.run(helmholtz).history[0]["error_l2"] < 1e-6


def test_petsc_options_choose_the_solver(knotwork):
    outcome = knotwork.run(case(mesh={"cells": 8}), "-pc_type", "jacobi", "-ksp_view")
    assert "type: jacobi" in outcome.stdout and outcome.history[0]["iterations"] > 20
