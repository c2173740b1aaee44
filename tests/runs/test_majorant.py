"""The majorant is never below the error where it says that it is guaranteed."""
import math
import random

import pytest
from cases import LINEAR, brick, case, ring, warnings
from test_checkpoints import resume

SEEDS = 30


def random_geometry(draw, dim):
    if dim == 2 and draw.random() < 0.3:
        return draw.choice(["lshape", "curved-lshape", {"patches": [ring(0.2, 1), ring(1, 1.5)]}])
    patch = brick((0, 1), *[(0, draw.choice([1, 1, 0.1, 3]))] * (dim - 1))
    if dim > 1:
        shaken = [[x + draw.uniform(-0.02, 0.02) for x in point] for point in patch["points"]]
        shear = draw.uniform(-1, 1)
        patch["points"] = [[x + shear * y, y, *z] for x, y, *z in shaken]
    return {"patches": [patch]}


def random_case(seed):
    draw = random.Random(seed)
    dim = draw.choice([1, 2, 2, 2, 2, 3])
    geometry = random_geometry(draw, dim)

    def wave(most):
        terms = [f"{draw.uniform(-most, most):.3f}*{x}" for x in "xyz"[:dim]]
        return f"sin({' + '.join(terms)} + {draw.random():.3f})"

    unit = 10 ** draw.uniform(-3, 3)
    diffusion = draw.choice([unit, f"{unit} * (1.3 + {wave(3)})"] + [[[unit, unit], [unit, 4 * unit]]] * (dim == 2))
    steepness = 10 ** draw.uniform(1, 4)
    peak = f"exp(-{steepness:.0f} * ({' + '.join(f'({x} - {draw.random():.3f})^2' for x in 'xyz'[:dim])}))"
    exact = draw.choice([f"{wave(9)} * {wave(3)}", f"atan({draw.uniform(1, 30 / dim):.1f} * {wave(3)})", peak + " + x"])
    problem = {"exact": exact, "diffusion": diffusion,
               "reaction": draw.choice([0, 0, unit * 10 ** draw.uniform(-2, 5), f"{unit} * 50 * x^2"])}
    kinds = [{"neumann": "exact"}, {"robin": "exact", "alpha": unit * 10 ** draw.uniform(-2, 4)}]
    problem["boundary"] = [{"sides": [side + 1], **draw.choice(kinds)} for side in range(2 * dim)
                           if dim == 3 or draw.random() < 0.5]
    degree = draw.randint(1, 4 if dim < 3 else 2)
    space = {"type": draw.choice(["thb", "hb"] + ["lr"] * (dim == 2)), "degree": degree,
             "continuity": draw.choice([degree - 1, draw.randrange(degree)])}
    return case(geometry, problem, {"steps": 4 if dim < 3 else 1}, space=space, mesh={"cells": draw.randint(1, 3)},
                adapt={"estimator": draw.choice(["majorant", "element"]), "compare": ["majorant"],
                       "theta": draw.random()})


def guaranteed_effectivities(knotwork, seed):
    rows = knotwork.run(random_case(seed), ranks=1 + (seed % 6 == 0) + (seed % 12 == 0)).history
    return [row["estimate_majorant"] / row["error_energy"] for row in rows if row["guaranteed"]]


@pytest.mark.parametrize("first", range(0, SEEDS, 6))
def test_on_random_problems_and_coarse_meshes(knotwork, first):
    found = sorted(value for seed in range(first, first + 6) for value in guaranteed_effectivities(knotwork, seed))
    assert len(found) >= 6 and found[0] >= 1 and found[len(found) // 3] < 2


def test_without_an_exact_solution_it_bounds_the_error_of_the_torsion(knotwork):
    """The square of the error is the integral of u - u_h, and that of u is known from its series."""
    integral = 1 / 12 - 16 / math.pi ** 5 * sum(math.tanh(n * math.pi / 2) / n ** 5 for n in range(1, 4001, 2))
    outcome = knotwork.run(case("square", {"source": 1}, {"estimate": 1e-4}, space={"degree": 2},
                                quantities={"all": {"integral": "u"}}, adapt={"estimator": "majorant"}))
    assert outcome.summary["guaranteed"] and warnings(outcome) == [] and "guaranteed to be at most" in outcome.stdout
    assert all(1 < row["estimate"] / math.sqrt(integral - row["all"]) < 1.6 for row in outcome.history)


def test_it_bounds_an_error_that_the_finer_mesh_hardly_sees(knotwork):
    """On Kellogg's problem one split gains only 7%, so the equilibration carries the bound."""
    rows = knotwork.run(knotwork.root / "config" / "nist" / "11-kellogg.yaml", settings={
        "adapt": {"compare": ["majorant", "two-level"], "stop": {"steps": 8}}, "output.report": "false"}).history
    assert all(row["estimate_two_level"] < 0.6 * row["error_energy"] < 0.6 * row["estimate_majorant"] for row in rows)


SECTOR = {"patches": [{"degree": [1, 1], "knots": [LINEAR, LINEAR], "points": [[0, 0], [1, 0], [0, 0], [1, 1]]}]}


@pytest.mark.parametrize("geometry, problem, words", [
    ("square", {"source": 1, "reaction": -5}, "is negative"),
    ("square", {"boundary": [{"sides": [4], "dirichlet": 1}]}, "Dirichlet data jumps"),
    ("square", {"source": 1, "diffusion": "if(x < 0.3, 1, 10)"}, "jumps inside cells"),
    ("square", {"source": "x^(-0.9)"}, "source is singular"),
    (SECTOR, {"source": 1}, "map of the geometry is singular"),
    ("square", {"source": 1, "boundary": [{"sides": [3], "part": "x < 0.3", "neumann": 0}]}, "a part of a side"),
    ("cube", {"exact": "sin(x + y + z)"}, "only estimated")])
def test_it_says_which_condition_fails(knotwork, geometry, problem, words):
    outcome = knotwork.run(case(geometry, problem, space={"degree": 2}, adapt={"estimator": "majorant"}))
    assert outcome.summary["guaranteed"] is False and "guaranteed to be" not in outcome.stdout
    assert sum("not guaranteed" in text and words in text for text in warnings(outcome)) == 1


def test_a_finished_run_can_get_its_bound_afterwards(knotwork):
    first = knotwork.run(case("square", {"exact": "sin(5*x*y)"}, {"steps": 2}), settings={"output.checkpoint": True})
    *earlier, last = resume(knotwork, first.directory, {"adapt.compare": "majorant"}).history
    assert [row["estimate_majorant"] for row in earlier] == [None, None]
    assert last["guaranteed"] == 1 and 1 < last["estimate_majorant"] / last["error_energy"] < 1.5
