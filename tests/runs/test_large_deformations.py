"""Neo-Hookean bodies: load steps, buckling, and equilibria that no real body has."""
import math
import re

import pytest
from cases import case, probes, warnings
from scipy import integrate, optimize, special

RUBBER = {"type": "elasticity", "law": "neo-hookean", "young": 1, "poisson": 0.3}
HEIGHT = 0.02
EULER = math.pi**2 / 4


def strip(load, **more):
    """A cantilever with the length 1 and the bending stiffness 1."""
    problem = {**RUBBER, "young": 12 / HEIGHT**3, "poisson": 0, **more,
               "boundary": [{"support": "clamped", "sides": "left"}, load]}
    return case({"box": [[0, 0], [1, HEIGHT]]}, problem, probes=[[1, HEIGHT / 2]], mesh={"cells": [25, 1]},
                space={"degree": 4})


def column(share, sideways):
    force = share * EULER / HEIGHT
    return strip({"neumann": [-force, sideways * force], "sides": "right"})


def test_a_strip_curls_under_a_pressure_like_the_elastica(knotwork):
    def slopes(_, state):
        """From the free end, in the frame of its tangent."""
        angle, moment, fx, fy, _, _ = state
        cos, sin = math.cos(angle), math.sin(angle)
        return [-moment, cos * fy - sin * fx, 25 * sin, -25 * cos, cos, sin]

    angle, *_, x, y = integrate.solve_ivp(slopes, [0, 1], [0] * 6, rtol=1e-10, atol=1e-12).y[:, -1]
    tip = complex(x, y) * complex(math.cos(angle), -math.sin(angle)) - 1
    outcome = knotwork.run(strip({"pressure": 25, "sides": "top"}))
    assert probes(outcome)[0] == pytest.approx([tip.real, tip.imag], abs=0.04)
    assert not warnings(outcome)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_column_that_is_pushed_aside_buckles_into_the_elastica(knotwork, ranks):
    root = math.sqrt(1.5 * EULER)
    m = optimize.brentq(lambda m: special.ellipk(m) - root, 0, 0.99)
    outcome = knotwork.run(column(1.5, 1e-3), ranks=ranks)
    assert probes(outcome)[0] == pytest.approx([2 * special.ellipe(m) / root - 2, 2 * math.sqrt(m) / root], abs=2e-3)
    assert not warnings(outcome)


@pytest.mark.parametrize("share, ranks", [(0.98, 1), (1.02, 1), (1.02, 3), (30, 1)])
def test_a_straight_column_is_unstable_beyond_eulers_load(knotwork, share, ranks):
    said = warnings(knotwork.run(column(share, 0), ranks=ranks))
    assert ["this equilibrium is unstable" in text for text in said] == [True] * (share > 1)


@pytest.mark.parametrize("share, ranks", [(0.5, 1), (1.5, 1), (1.5, 3)])
@pytest.mark.parametrize("solver", ["multigrid", "amg"])
def test_no_iterative_solver_passes_a_column_beyond_eulers_load(knotwork, solver, share, ranks):
    outcome = knotwork.run({**column(share, 0), "solver": {"type": solver}}, ranks=ranks)
    assert ["would buckle" in text for text in warnings(outcome)] == [True] * (share > 1)
    assert "CHOLMOD" not in outcome.stdout + outcome.stderr


def tube(pressure, side):
    boundary = [{"support": "symmetry", "sides": ["start", "end"]}, {"pressure": pressure, "sides": side}]
    return case({"shapes": [{"annulus": {"inner": 0.99, "outer": 1.01, "angles": [0, 90]}}]},
                {**RUBBER, "poisson": 0, "boundary": boundary}, mesh={"cells": [1, 32]})


@pytest.mark.parametrize("share", [0.95, 1.05])
def test_a_tube_is_unstable_beyond_the_buckling_pressure_of_a_ring(knotwork, share):
    said = warnings(knotwork.run(tube(share * 3 * 0.02**3 / 12, "outer")))
    assert any("unstable" in text for text in said) == (share > 1)


def test_the_load_steps_tell_the_pressure_that_a_tube_bears(knotwork):
    """With nu = 0 a thin tube's stretch s solves p R / t = mu (1 - 1 / s^2), so it bursts at p = mu t / R = 0.01."""
    message = knotwork.run(tube(0.02, "inner"), status=1).stderr
    assert float(re.search(r"up to (\S+)% of the way", message)[1]) == pytest.approx(50, abs=1)
    assert "may not bear the load" in message


def test_a_corner_that_refinement_crushes_is_named_as_the_cause(knotwork):
    boundary = [{"support": "clamped", "sides": "bottom"}, {"dirichlet": [0.4, -0.2], "sides": "top"}]
    outcome = knotwork.run(case("square", {**RUBBER, "poisson": 0.45, "boundary": boundary}, stop={"steps": 15}),
                           status=1)
    assert "crushed at a sharp corner" in outcome.stderr and outcome.history


def test_tiny_strains_keep_their_digits(knotwork):
    boundary = [{"support": "symmetry", "sides": ["left", "bottom"]}, {"pressure": -1e-13, "sides": "right"}]
    outcome = knotwork.run(case("square", {**RUBBER, "boundary": boundary}, probes=[[1, 1]]))
    assert probes(outcome)[0] == pytest.approx([0.91e-13, -0.39e-13], rel=1e-9, abs=0)


@pytest.mark.parametrize("squeeze, inverted", [(0.8, False), (1.02, True)])
def test_a_body_that_is_turned_inside_out_is_warned_of(knotwork, squeeze, inverted):
    problem = {**RUBBER, "boundary": {"dirichlet": [f"-{squeeze} * x * y", 0]}}
    said = warnings(knotwork.run(case("square", problem, mesh={"cells": 1}, space={"degree": 2})))
    assert ["turned inside out at" in text for text in said] == [True] * inverted
