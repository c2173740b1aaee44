"""The error of the linear solver, and rounding, are either out of sight or named in a warning."""
import pytest

QUIET = {"fields": "none", "report": False, "checkpoint": False}
SMOOTH = {"geometry": "square", "problem": {"exact": "sin(x) * exp(y)"}, "output": QUIET}


def probes(outcome):
    return [probe["value"] for probe in outcome.summary["probes"]]


def wall(conductivities, dim=2, **sections):
    """Layers of thickness 1 between 300 and 301 degrees, and the temperatures in their middles."""
    count = len(conductivities)
    across = [[]] if dim == 1 else [[0], [1]] if dim == 2 else [[0, 0], [1, 0], [0, 1], [1, 1]]
    patch = {"degree": [1] * dim, "knots": [[0, *range(count + 1), count], *[[0, 0, 1, 1]] * (dim - 1)],
             "points": [[x, *rest] for rest in across for x in range(count + 1)]}
    sides = [{"dirichlet": 300, "sides": [1]}, {"dirichlet": 301, "sides": [2]}] + [{"neumann": 0}] * (dim > 1)
    diffusion = " + ".join(f"if({i} < x < {i + 1}, {k}, 0)" for i, k in enumerate(conductivities))
    resistances = [1 / k for k in conductivities]
    middles = [300 + (sum(resistances[:i]) + resistances[i] / 2) / sum(resistances) for i in range(count)]
    return {"geometry": {"patches": [patch]}, "problem": {"diffusion": diffusion, "boundary": sides},
            "output": {**QUIET, "probes": [[i + 0.5, *[0.3] * (dim - 1)] for i in range(count)]}, **sections}, middles


@pytest.mark.parametrize("solver, contrast, dim, space, cells, ranks", [
    ("direct", 1e12, 2, {}, 16, 1),
    ("direct", 1e15, 2, {}, 16, 1),
    ("direct", 1e15, 2, {"type": "hb", "degree": 2}, 6, 3),
    ("direct", 1e15, 1, {"degree": 1}, 1, 3),
    ("multigrid", 1e15, 2, {}, 16, 1),
    ("multigrid", 1e12, 2, {"type": "lr", "degree": 2}, 6, 2),
    ("multigrid", 1e12, 3, {"degree": 2}, 4, 2),
    ("amg", 1e12, 2, {"degree": 2}, 8, 1),
])
def test_good_conductors_take_the_temperature_of_a_series_circuit(knotwork, solver, contrast, dim, space, cells, ranks):
    mesh = {"cells": cells, "refine": [{"where": "abs(x - 3) < 0.4", "times": 1}] if cells > 1 else []}
    case, middles = wall([contrast, 1, contrast / 7, 2, 3 * contrast, 0.5], dim, space=space, mesh=mesh,
                         solver={"type": solver})
    outcome = knotwork.run(case, ranks=ranks)
    assert probes(outcome) == pytest.approx(middles, abs=1e-7, rel=0)
    assert not outcome.summary["warnings"] and "CHOLMOD" not in outcome.stdout


def test_a_contrast_beyond_double_precision_is_named(knotwork):
    case, _ = wall([1, 1e30, 2, 1e29, 1], mesh={"cells": 4})
    assert "contrast in problem.diffusion" in knotwork.run(case).stderr


@pytest.mark.parametrize("solver, ranks", [("direct", 1), ("multigrid", 2), ("amg", 1)])
def test_a_body_with_a_weak_robin_side_loses_what_it_gains(knotwork, solver, ranks):
    problem = {"source": 1e-14, "boundary": [{"robin": 300e-14, "alpha": 1e-14}]}
    outcome = knotwork.run({"geometry": "square", "problem": problem, "mesh": {"cells": 32}, "solver": {"type": solver},
                            "output": {**QUIET, "probes": [[0.5, 0.5]]}}, ranks=ranks)
    assert probes(outcome) == pytest.approx([300.25], abs=1e-9, rel=0) and not outcome.summary["warnings"]


def test_a_level_that_hangs_on_the_balance_of_large_sources_is_named(knotwork):
    case = {**SMOOTH, "problem": {**SMOOTH["problem"], "boundary": [{"neumann": "exact"}]}}
    assert "barely fixes the level" in knotwork.run(case, settings={"problem.reaction": 1e-12}).stderr
    assert not knotwork.run(case, settings={"problem.reaction": 1e-3}).summary["warnings"]


@pytest.mark.parametrize("thickness, spoilt", [(1e-3, False), (1e-7, True)])
def test_rounding_in_thin_cells_is_named_where_it_shows(knotwork, thickness, spoilt):
    problem = {"source": 8, "boundary": [{"dirichlet": 0, "sides": [1, 2]}, {"neumann": 0}]}
    outcome = knotwork.run({"geometry": {"box": [[0, 0], [1, thickness]]}, "problem": problem, "mesh": {"cells": 16},
                            "output": {**QUIET, "probes": [[0.5, 0]]}})
    assert ("rounding" in outcome.stderr) == spoilt
    assert spoilt or probes(outcome) == pytest.approx([1], abs=1e-8)


@pytest.mark.parametrize("solver", ["multigrid", "amg"])
def test_an_offset_does_not_stop_the_error_falling(knotwork, solver):
    case = {"geometry": "lshape", "problem": {"exact": "300 + 1e-5 * r^(2/3) * sin(2*phi/3)"}, "space": {"degree": 2},
            "adapt": {"stop": {"dofs": 2500}}, "output": QUIET}
    direct, iterative = knotwork.run(case), knotwork.run(case, settings={"solver.type": solver})
    assert iterative.history[-1]["error_h1_semi"] < 1.2 * direct.history[-1]["error_h1_semi"] < 1e-8
    assert not iterative.summary["warnings"]


@pytest.mark.parametrize("solver, ranks", [("multigrid", 2), ("amg", 1)])
def test_the_first_solve_goes_as_far_as_its_mesh_is_accurate(knotwork, solver, ranks):
    case = {**SMOOTH, "space": {"degree": 5}, "mesh": {"cells": 40}}
    direct, iterative = knotwork.run(case), knotwork.run(case, settings={"solver.type": solver}, ranks=ranks)
    assert iterative.history[0]["error_h1_semi"] < 1.2 * direct.history[0]["error_h1_semi"] < 1e-11


def test_a_loose_tolerance_saves_iterations_and_is_named_only_where_it_matters(knotwork):
    case = {**SMOOTH, "mesh": {"cells": 32}, "solver": {"type": "amg"}}
    tight, loose = knotwork.run(case), knotwork.run(case, settings={"solver.tolerance": 1e-3})
    assert loose.history[0]["iterations"] < tight.history[0]["iterations"] and not tight.summary["warnings"]
    assert loose.history[0]["error_h1_semi"] > 10 * tight.history[0]["error_h1_semi"]
    assert "solver.tolerance 0.001 limits the accuracy" in loose.stderr
    assert not knotwork.run(case, settings={"solver.tolerance": 1e-5, "space.degree": 1}).summary["warnings"]


def test_a_negative_reaction_is_named_at_a_resonance_and_by_a_solver_that_cannot_bear_it(knotwork):
    case = {"geometry": "square", "problem": {"source": 1}, "mesh": {"cells": 32}, "output": QUIET}
    assert "near a resonance" in knotwork.run(case, settings={"problem.reaction": "-2*pi^2"}).stderr
    assert not knotwork.run(case, settings={"problem.reaction": -10}).summary["warnings"]
    failed = knotwork.run(case, "-ksp_max_it", 50, settings={"problem.reaction": -3000, "solver.type": "amg"}, status=1)
    assert "reaction or a Robin alpha is negative" in failed.stderr


def test_a_solver_that_does_not_converge_fails_the_run(knotwork):
    outcome = knotwork.run({**SMOOTH, "mesh": {"cells": 16}}, "-pc_type", "jacobi", "-ksp_max_it", 3, status=1, ranks=2)
    assert "did not converge" in outcome.stderr


def test_a_fixed_count_of_iterations_gives_the_solution_or_a_warning(knotwork):
    case = {**SMOOTH, "mesh": {"cells": 64}}
    fixed = "-pc_type", "none", "-ksp_convergence_test", "skip", "-ksp_max_it"
    enough, direct = knotwork.run(case, *fixed, 500), knotwork.run(case)
    assert enough.history[0]["iterations"] >= 500 and not enough.summary["warnings"]
    assert enough.history[0]["error_h1_semi"] == pytest.approx(direct.history[0]["error_h1_semi"], rel=1e-3)
    assert knotwork.run(case, *fixed, 2).summary["warnings"]
