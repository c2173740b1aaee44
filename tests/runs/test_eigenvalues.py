"""problem.eigenvalues, against closed forms, published values and a dense solver."""
import itertools
import random
import shutil
from math import pi

import h5py
import numpy
import pytest
import scipy.io
import scipy.linalg
import scipy.optimize
import scipy.special
from cases import BOXES, QUIET, brick, case, column, probes, warnings
from conftest import read_table

# Trefethen and Betcke (2006).
LSHAPE = [9.6397238440, 15.1972519265, 2 * pi**2, 29.5214811141, 31.9126359571, 41.4745098902, 44.9484877814,
          5 * pi**2, 5 * pi**2]
FREE = [{"neumann": 0}]


def values(outcome):
    return outcome.summary["eigenvalues"]


def of_box(dim, count, lowest=1):
    waves = itertools.product(range(lowest, 12), repeat=dim)
    return sorted(pi**2 * sum(n * n for n in wave) for wave in waves)[:count]


def example(knotwork, name, ranks=1, **settings):
    return knotwork.run(knotwork.root / "config" / "vibrations" / f"{name}.yaml", ranks=ranks,
                        settings={"output": QUIET, **settings})


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_lshape_to_eight_digits(knotwork, ranks):
    outcome = example(knotwork, "lshape", ranks)
    assert values(outcome) == pytest.approx(LSHAPE, rel=1e-9) and not warnings(outcome)
    assert [outcome.history[-1][f"eigenvalue_{k + 1}"] for k in range(9)] == pytest.approx(values(outcome), rel=1e-12)
    assert outcome.summary["quantities"] == {} and "frequencies" not in outcome.summary


@pytest.mark.parametrize("ranks", [1, 3])
def test_ficheras_corner_to_four_digits(knotwork, ranks):
    outcome = example(knotwork, "fichera", ranks)
    assert 0 < values(outcome)[0] / 10.532054 - 1 < 1e-4 and not warnings(outcome)


@pytest.mark.parametrize("seed", range(9))
def test_a_dense_solver_finds_the_same(knotwork, seed):
    """Symmetric domains have multiple eigenvalues, and the reaction moves them anywhere."""
    pick = random.Random(seed)
    dim, scale = 1 + seed // 3, 10.0 ** pick.randint(-15, 15)
    reaction = pick.choice(["0", "-300", "1e5", "-500 * exp(-20 * (x - 0.5)^2)"])
    boundary = pick.choice([{"dirichlet": 0}, {"neumann": 0}, {"robin": 0, "alpha": -4 * scale}])
    count = pick.randint(1, 7 if dim == 1 else 25)
    problem = {"eigenvalues": count, "diffusion": scale, "reaction": f"{scale} * ({reaction})", "boundary": [boundary]}
    outcome = knotwork.run(case(BOXES[dim], problem, space={"degree": 2}, mesh={"cells": [9, 26, 5][dim - 1]},
                                solver={"type": pick.choice(["direct", "multigrid"])}),
                           settings={"output.matrices": True}, ranks=1 + seed % 3)
    stiffness, mass, held = (scipy.io.mmread(outcome.directory / f"{name}.mtx")
                             for name in ("stiffness", "capacity", "dirichlet"))
    free = numpy.ix_(*2 * [numpy.ravel(held) == 0])
    dense = scipy.linalg.eigvalsh(stiffness.toarray()[free] / scale, mass.toarray()[free])[:count]
    assert numpy.array(values(outcome)) / scale == pytest.approx(dense, rel=1e-10, abs=1e-8)


def test_all_eigenvalues_of_a_tiny_mesh_on_more_ranks_than_cells(knotwork):
    tiny = case("interval", {"eigenvalues": 2}, space={"degree": 3}, mesh={"cells": 1})
    outcome = knotwork.run(tiny, ranks=3)
    assert values(outcome) == pytest.approx([10, 42], rel=1e-12)  # of x (1 - x) and x (1 - x) (1 - 2 x)
    assert "does not resolve mode" in warnings(outcome)[0]
    assert "raise mesh.cells" in knotwork.run(tiny, settings={"problem.eigenvalues": 3}, ranks=2, status=2).stderr


@pytest.mark.parametrize("estimator, space, least, most", [
    ("element", "thb", 5, 20), ("function", "hb", 5, 40), ("bubble", "lr", 0.6, 1.4), ("recovery", "hb", 0.6, 1.4),
    ("two-level", "thb", 0.7, 1.05), ("two-level", "lr", 0.7, 1.05)])
def test_each_estimator_follows_the_errors_at_the_optimal_rate(knotwork, estimator, space, least, most):
    geometry = "lshape" if space != "lr" else "square"
    exact = LSHAPE[:3] if space != "lr" else of_box(2, 3)
    outcome = knotwork.run(case(geometry, {"eigenvalues": 3}, {"dofs": 1500}, adapt={"estimator": estimator},
                                space={"type": space, "degree": 2}))
    errors = numpy.array(values(outcome)) - exact
    effectivities = numpy.sqrt(outcome.summary["eigenvalue_estimates"] / errors)
    assert least < min(effectivities) and max(effectivities) < most
    assert outcome.summary["rate"] > 0.9 and not warnings(outcome)


def test_a_cluster_is_kept_whole(knotwork):
    """The second mode alone would give a mesh without the square's symmetry, and split the double eigenvalue."""
    two, three = (knotwork.run(case("square", {"eigenvalues": count}, {"steps": 7}), ranks=count) for count in (2, 3))
    assert column(two, "dofs") == column(three, "dofs")
    assert column(two, "estimate") == pytest.approx(column(three, "estimate"), rel=1e-6)


def test_a_mode_that_the_first_mesh_puts_too_high_is_found(knotwork):
    """Of four separate rods the longest has only two linear cells, which put its eigenvalue last."""
    lengths = [1, 0.98, 0.96, 1.03]
    rods = {"patches": [brick((2 * k, 2 * k + length)) for k, length in enumerate(lengths)]}
    coarse = case(rods, {"eigenvalues": 1}, space={"degree": 1}, mesh={"refine": [{"where": "x < 5.5", "times": 6}]})
    assert "may belong among those listed" in warnings(knotwork.run(coarse))[0]
    outcome = knotwork.run(coarse, settings={"adapt.stop": {"relative": 0.05}})
    assert values(outcome) == pytest.approx([(pi / 1.03)**2], rel=1e-3) and not warnings(outcome)


def test_a_free_body_has_a_zero_mode(knotwork):
    outcome = knotwork.run(case("square", {"eigenvalues": 6, "boundary": FREE}, {"relative": 1e-2}), ranks=2)
    assert values(outcome)[0] == 0 and values(outcome) == pytest.approx(of_box(2, 6, lowest=0), rel=1e-5)
    alone = knotwork.run(case("square", {"eigenvalues": 1, "boundary": FREE}, {"relative": 1e-6}, probes=[(0.2, 0.9)]))
    assert len(alone.history) == 1 and probes(alone) == pytest.approx([1]) and not warnings(outcome) + warnings(alone)


def test_negative_eigenvalues(knotwork):
    """With du/dn = 50 u, two modes cling to the ends, and the next is cos(k (x - 1/2))."""
    k = scipy.optimize.brentq(lambda k: k * numpy.tan(k / 2) + 50, pi + 1e-6, 2 * pi)
    outcome = knotwork.run(case("interval", {"eigenvalues": 3, "boundary": [{"robin": 0, "alpha": -50}]},
                                {"relative": 1e-4}))
    assert values(outcome) == pytest.approx([-2500, -2500, k * k], rel=1e-8) and not warnings(outcome)


def test_rounding_that_may_hide_an_eigenvalue_gets_a_warning(knotwork):
    """The weak spring gives the eigenvalue 2 alpha, which is near the rounding of the other terms."""
    outcome = knotwork.run(case("interval", {"eigenvalues": 1, "boundary": [{"robin": 0, "alpha": 1e-13}]}))
    assert len(warnings(outcome)) == 1 and "rounding may have moved eigenvalue_1" in warnings(outcome)[0]


def test_a_drum(knotwork):
    zeros = sorted(zero for order in range(-3, 4) for zero in scipy.special.jn_zeros(abs(order), 2))[:6]
    outcome = example(knotwork, "drum")
    assert values(outcome) == pytest.approx([(100 * zero / 0.15)**2 for zero in zeros], rel=1e-6)
    assert not warnings(outcome)


def test_a_run_ends_when_the_eigenvalues_have_all_their_digits(knotwork):
    outcome = knotwork.run(case("square", {"eigenvalues": 3}, {"dofs": 20000}, space={"degree": 8}))
    assert outcome.summary["stop"] == "converged" and not warnings(outcome)
    assert values(outcome) == pytest.approx(of_box(2, 3), rel=1e-13)


def test_modes_are_written_and_the_first_is_observed(knotwork):
    given = case({"patches": [brick((0, 2), (0, 1))]}, {"eigenvalues": 3}, {"relative": 1e-3}, probes=[(1, 0.5)],
                 quantities={"mass": {"integral": "u^2"}, "outflow": {"flux": "u", "sides": [1]}})
    outcome = knotwork.run(given, settings={"output.fields": "last"}, ranks=2)
    assert probes(outcome) == pytest.approx([2**0.5], rel=1e-4) and not warnings(outcome)
    assert outcome.summary["quantities"]["mass"] == pytest.approx(1, rel=1e-10)
    assert abs(outcome.summary["quantities"]["outflow"]) == pytest.approx(2**0.5, rel=1e-6)
    for number in (1, 2, 3):
        with h5py.File(outcome.directory / f"mode-00{number}.vtkhdf") as file:
            (x, y, _), mode = file["VTKHDF/Points"][:].T, file["VTKHDF/PointData/u"][:]
        exact = 2**0.5 * numpy.sin(number * pi * x / 2) * numpy.sin(pi * y)
        assert min(abs(mode - exact).max(), abs(mode + exact).max()) < 1e-3
    knotwork("run", knotwork.file(given), "-o", outcome.directory, "--overwrite")
    assert not list(outcome.directory.glob("mode-*"))


def test_probes_of_a_multiple_first_eigenvalue_get_a_warning(knotwork):
    twins = {"patches": [brick((0, 1)), brick((2, 3))]}
    outcome = knotwork.run(case(twins, {"eigenvalues": 1}, {"steps": 2}, probes=[(0.5,)]))
    assert len(warnings(outcome)) == 1 and "output.probes" in warnings(outcome)[0]


def test_resuming_on_other_ranks_gives_the_same_history(knotwork):
    given = {**case("lshape", {"eigenvalues": 4}, {"steps": 7}, space={"degree": 2}), "output": {"report": False}}
    whole, part = knotwork.run(given), knotwork.run(given, settings={"adapt.stop.steps": 3}, ranks=2)
    knotwork("resume", part.directory, "--set", "adapt.stop.steps=7", "--set", "quantities.top={max: u}", ranks=3)
    for name in ("dofs", "estimate", "eigenvalue_1", "eigenvalue_4"):
        assert column(part, name) == pytest.approx(column(whole, name), rel=1e-7)
    assert column(part, "top")[2] is None and column(part, "top")[-1] > 1


def test_the_stored_checkpoint_goes_on(knotwork):
    (knotwork.directory / "old").mkdir()
    shutil.copy(knotwork.root / "tests/runs/checkpoints/version-4-modes.h5", knotwork.directory / "old/checkpoint.h5")
    knotwork("resume", "old", "--set", "adapt.stop.steps=8")
    rows = read_table(knotwork.directory / "old/history.csv")
    assert rows[0]["eigenvalue_2"] == pytest.approx(42)
    assert rows[8]["eigenvalue_2"] == pytest.approx(4 * pi**2, rel=1e-6)


def test_a_study_tabulates_them(knotwork):
    path = knotwork.file(case("square", {"eigenvalues": 1}, {"relative": 1e-2}))
    study = {"case": path.name, "vary": {"problem.eigenvalues": [1, 3], "adapt.estimator": ["element", "bubble"]}}
    outcome = knotwork.run(study, command="study", ranks=3)
    rows = read_table(outcome.directory / "table-quantities.csv")
    assert [row["eigenvalue_1"] for row in rows] == pytest.approx(4 * [2 * pi**2], rel=2e-4)
    assert [row["eigenvalue_3"] for row in rows] == [None, None, *2 * [pytest.approx(5 * pi**2, rel=2e-4)]]
    assert not list(outcome.directory.glob("reference-*"))


LAPLACE = "dot(grad(u), grad(test(u)))"


@pytest.mark.parametrize("settings, words", [
    ({"problem.source": 1}, "problem.source: the modes of problem.eigenvalues have no load"),
    ({"problem.boundary": [{"dirichlet": 1}]}, "dirichlet: the modes of problem.eigenvalues vanish"),
    ({"problem.boundary": [{"dirichlet": "x"}]}, "problem.boundary gives values up to 1"),
    ({"problem.boundary": [{"neumann": 1, "sides": [1]}]}, "modes have no load"),
    ({"problem.type": "form", "problem.form": f"{LAPLACE} - test(u)"}, "modes have no load"),
    ({"problem.type": "form", "problem.form": f"-{LAPLACE}"}, "no lowest eigenvalue"),
    ({"problem.convection": [1, 0]}, "not symmetric"),
    ({"problem.diffusion": "1 + u^2"}, "not linear"),
    ({"problem.exact": "x"}, "problem.exact: does not apply"),
    ({"problem.points": [{"at": [0.5, 0.5], "value": 1}]}, "problem.points: does not apply"),
    ({"problem.eigenvalues": 101}, "100"),
    ({"adapt.estimator": "majorant"}, "'majorant' does not apply"),
    ({"adapt.goal": "top", "quantities.top": {"mean": "u"}}, "'goal' does not apply"),
    ({"adapt.robust": False}, "adapt.robust"),
    ({"solver.tolerance": 1e-3}, "solver.tolerance"),
    ({"quantities.eigenvalue_2": {"max": "u"}}, "choose another name")])
def test_what_does_not_go_with_eigenvalues_is_refused(knotwork, settings, words):
    assert words in knotwork.run(case("square", {"eigenvalues": 2}), settings=settings, status=2).stderr
