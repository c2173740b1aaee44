"""The eigenvalues of solids, plates and shells, in SI units."""
from math import pi, sqrt

import pytest
from cases import QUIET, brick, case, warnings

YOUNG, POISSON, DENSITY = 210e9, 0.3, 7850
STEEL = {"young": YOUNG, "poisson": POISSON, "density": DENSITY}


def example(knotwork, name, ranks):
    return knotwork.run(knotwork.root / "config" / "vibrations" / f"{name}.yaml", ranks=ranks,
                        settings={"output": QUIET})


@pytest.mark.parametrize("dim, rigid, lame, ranks", [(2, 3, 6, 1), (3, 6, 14, 3)])
def test_a_free_block_has_its_rigid_motions_and_lames_mode(knotwork, dim, rigid, lame, ranks):
    """Lame's mode, (cos x sin y, -sin x cos y), keeps the volume and leaves the sides free."""
    side = 0.004
    problem = {"type": "elasticity", **STEEL, "eigenvalues": lame + 3}
    outcome = knotwork.run(case({"patches": [brick(*dim * [(0, side)])]}, problem, space={"degree": 4},
                                adapt={"estimator": "bubble"}), ranks=ranks)
    frequencies = outcome.summary["frequencies"]
    assert frequencies[:rigid] == rigid * [0] and frequencies[rigid] > 1e5 and not warnings(outcome)
    assert pytest.approx(sqrt(YOUNG / (2 + 2 * POISSON) / DENSITY / 2) / side, rel=1e-4) in frequencies


def test_a_free_plate_has_the_published_frequencies(knotwork):
    """Tables list omega a^2 sqrt(density thickness / D), which here is the root of the eigenvalue."""
    problem = {"type": "plate", "young": 12 * (1 - POISSON**2), "poisson": POISSON, "density": 1, "eigenvalues": 6}
    outcome = knotwork.run(case("square", problem, {"relative": 1e-2}), ranks=2)
    roots = [sqrt(value) for value in outcome.summary["eigenvalues"]]
    assert roots == pytest.approx([0, 0, 0, 13.468, 19.596, 24.270], rel=5e-5) and not warnings(outcome)


def test_a_free_sphere_turns_without_a_frequency(knotwork):
    """The splines only approximate its rotations. Its first vibration is that of a membrane, five times over."""
    problem = {"type": "shell", **STEEL, "thickness": 1e-3, "eigenvalues": 8}
    outcome = knotwork.run(case({"shapes": [{"sphere": {"radius": 0.1}}]}, problem, {"steps": 2}))
    half = (7 + 3 * POISSON) / 2
    membrane = (half - sqrt(half**2 - 4 * (1 - POISSON**2))) * YOUNG / (DENSITY * (1 - POISSON**2) * 0.1**2)
    values = outcome.summary["eigenvalues"]
    assert values[:3] == [0, 0, 0] and values[5] < 1e-5 * membrane
    [warning] = warnings(outcome)
    assert "eigenvalue_4 is within its error of 0" in warning
    assert values[6:] == pytest.approx(2 * [membrane], rel=1e-3)


def test_a_plate_vibrates_on_its_corners(knotwork):
    """The classical values of omega sqrt(density thickness / D) for the unit square."""
    points = [{"at": [x, y], "dirichlet": 0} for x in (0, 1) for y in (0, 1)]
    problem = {"type": "plate", **STEEL, "thickness": 0.01, "eigenvalues": 4, "points": points}
    outcome = knotwork.run(case("square", problem, stop={"relative": 1e-2}), ranks=2)
    scaled = [sqrt(value * 78.5 * 10.92 / 210e3) for value in outcome.summary["eigenvalues"]]
    assert scaled == pytest.approx([7.111, 15.77, 15.77, 19.60], rel=3e-4)
    assert not warnings(outcome)


@pytest.mark.parametrize("degree", [3, 4])
def test_rotations_that_the_splines_miss_are_warned_of(knotwork, degree):
    problem = {"type": "shell", **STEEL, "thickness": 0.01, "eigenvalues": 7}
    outcome = knotwork.run(case({"shapes": [{"sphere": {"radius": 1}}]}, problem,
                                space={"degree": degree}, mesh={"cells": 3}))
    assert (outcome.summary["eigenvalues"][:6] == [0] * 6) == (degree == 4)
    assert ["is likely a rigid rotation" in text for text in warnings(outcome)] == [True] * (degree == 3)


@pytest.mark.parametrize("patches, warned", [([1, 2], True), ([1, 2, 3], False)])
def test_a_missing_density_is_warned_of(knotwork, patches, warned):
    problem = {"type": "elasticity", "young": 1, "poisson": 0.3, "eigenvalues": 1, "boundary": {"support": "clamped"},
               "materials": {"patches": patches, "density": 2}}
    assert any("patch 3 has no density" in text for text in warnings(knotwork.run(case("lshape", problem)))) == warned


def test_a_cantilever_has_the_frequencies_of_beam_theory(knotwork):
    outcome = example(knotwork, "cantilever", ranks=1)
    beam = [root**2 / (2 * pi) * 0.002 / 0.1**2 * sqrt(YOUNG / (12 * DENSITY)) for root in (1.875104, 4.694091)]
    assert outcome.summary["frequencies"][:2] == pytest.approx(beam, rel=2e-3) and not warnings(outcome)
    assert "; frequency 167." in outcome.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_simply_supported_plate(knotwork, ranks):
    outcome = example(knotwork, "plate", ranks)
    unit = pi**4 * YOUNG * 0.01**2 / (12 * (1 - POISSON**2) * DENSITY)
    assert outcome.summary["eigenvalues"] == pytest.approx([unit * n * n for n in (2, 5, 5, 8, 10, 10)], rel=1e-6)
    assert not warnings(outcome)
