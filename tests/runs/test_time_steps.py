"""The error in time: its estimate, its control and the warnings, against series and closed forms."""
import json
import math
import random

import h5py
import numpy
import pytest

QUIET = {"report": False, "fields": "none", "checkpoint": False}
INSULATED = [{"neumann": 0}]


def heat(time, probes=(), geometry="interval", **problem):
    return {"geometry": geometry, "problem": {"type": "heat", "time": time, **problem},
            "output": {**QUIET, "probes": [list(point) for point in probes]}}


def column(outcome, name):
    return numpy.array([row[name] for row in outcome.history[1:]])


def probes(outcome):
    return [probe["value"] for probe in outcome.summary["probes"]]


def slab(x, t):
    """A slab at 1 whose faces drop to 0."""
    return sum(4 / (k * math.pi) * math.sin(k * math.pi * x) * math.exp(-(k * math.pi) ** 2 * t)
               for k in range(1, 400, 2))


def quench(**time):
    return {**heat({"end": 0.5, **time}, [[0.5]], initial=100), "adapt": {"stop": {"estimate": 1e-3, "dofs": 2000}}}


def test_a_fixed_step_that_spoils_a_quench_is_reported(knotwork):
    coarse, fine = (knotwork.run(quench(step=step)) for step in (0.125, 0.001))
    for outcome, most in ((coarse, 2.5), (fine, 1.1)):
        error = abs(probes(outcome)[0] - 100 * slab(0.5, 0.5)) / math.sqrt(2)  # the lowest mode is all that is left
        assert 0.9 < outcome.summary["estimate_time"] / error < most
    warning, = coarse.summary["warnings"]
    assert "problem.time.step limits" in warning and "t = 0.5" in warning and "problem.time.tolerance" in warning
    assert fine.summary["warnings"] == [] and "error in time" in fine.stdout


def test_a_tolerance_mends_the_quench(knotwork):
    outcome = knotwork.run(quench(step=0.125, tolerance=1e-5))
    assert probes(outcome)[0] == pytest.approx(100 * slab(0.5, 0.5), abs=1e-3)
    assert column(outcome, "estimate_time").max() < 1e-3 and column(outcome, "estimate").max() <= 1e-3
    assert outcome.summary["warnings"] == [] and len(outcome.history) < 200
    assert column(outcome, "time_step") == pytest.approx(numpy.diff([0, *column(outcome, "time")]))


def test_ranks_that_own_nothing_take_the_same_steps(knotwork):
    case = {**heat({"end": 0.2, "tolerance": 0.02}, initial=1, source="t > 0.1"), "mesh": {"cells": 1},
            "adapt": {"coarsen": 0.5, "stop": {"steps": 1, "levels": 2}}}
    one, three = (knotwork.run(case, ranks=ranks) for ranks in (1, 3))
    for name in ("time", "dofs", "estimate_time"):
        assert column(three, name) == pytest.approx(column(one, name), rel=1e-6)


@pytest.mark.parametrize("space", ["thb", "hb", "lr"])
def test_a_quenched_square_on_a_moving_mesh(knotwork, space):
    case = {**heat({"end": 0.1, "tolerance": 1e-3}, [[0.5, 0.5]], "square", initial=1), "space": {"type": space},
            "adapt": {"coarsen": 0.4, "stop": {"relative": 0.1}}}
    outcome = knotwork.run(case)
    dofs = column(outcome, "dofs")
    assert probes(outcome)[0] == pytest.approx(slab(0.5, 0.1) ** 2, abs=1.5e-3) and outcome.summary["warnings"] == []
    assert dofs[-1] < 0.65 * dofs.max() and dofs.max() < 5000 and len(dofs) < 60


def test_nafems_t3(knotwork):
    outcome = knotwork.run(knotwork.root / "config" / "transient/nafems-t3.yaml")
    k, omega = numpy.arange(1, 100000), math.pi / 40
    rate = 35 / (7200 * 440.5) * (k * math.pi / 0.1) ** 2
    lag = rate * math.cos(32 * omega) + omega * math.sin(32 * omega) - rate * numpy.exp(-32 * rate)
    modes = 2 * (-1.0) ** k / (k * math.pi) * omega * lag / (rate ** 2 + omega ** 2) * numpy.sin(0.8 * math.pi * k)
    series = 100 * (0.8 * math.sin(32 * omega) + modes.sum())
    assert series == pytest.approx(36.603, abs=5e-4) and probes(outcome)[0] == pytest.approx(series, abs=3e-4)
    assert outcome.summary["warnings"] == []


# The space holds (1 + x^2) f(t), so the whole error is that of time. The largest change of f comes second.
FREE = {"boundary": [{"neumann": "exact"}]}
MOTIONS = {"driven": ("sin(10*t)", 1, {}),
           "stiff": ("sin(10*t)", 1, {"diffusion": 1000}),
           "never forgets": ("sin(60*t)", 1, FREE),
           "grows": ("exp(8*t)", math.exp(8), {**FREE, "reaction": -8}),
           "has a capacity": ("sin(10*t)", 1, {"capacity": "50 + 100*x", "diffusion": "1 + t"}),
           "has a late pulse": ("exp(-((t - 0.6)/1e-5)^2)", 1, FREE),
           "starts in a flash": ("exp(-t/1e-7)", 1, FREE)}


@pytest.mark.parametrize("name", MOTIONS)
def test_the_accumulated_error_follows_the_tolerance(knotwork, name):
    motion, change, problem = MOTIONS[name]
    for tolerance in (1e-3, 1e-5):
        outcome = knotwork.run(heat({"end": 1, "tolerance": tolerance}, exact=f"(1 + x^2) * {motion}", **problem))
        error = column(outcome, "error_l2").max()
        assert 0.05 < error / (tolerance * change * math.sqrt(28 / 15)) < 1.5
        assert (0.3 if name == "stiff" else 0.7) < column(outcome, "estimate_time").max() / error < 2
        assert outcome.summary["warnings"] == []


@pytest.mark.parametrize("name", list(MOTIONS)[:5])
def test_the_estimate_of_a_fixed_step_is_sharp(knotwork, name):
    motion, _, problem = MOTIONS[name]
    outcome = knotwork.run(heat({"end": 1, "step": 0.001}, exact=f"(1 + x^2) * {motion}", **problem))
    error = column(outcome, "error_l2")
    assert column(outcome, "estimate_time") == pytest.approx(error, abs=0.2 * error.max())


@pytest.mark.parametrize("shape", ["(t > c) * (t < c + w) / w", "if(abs(t - c) <= w, 0.5/w, 0)",
                                   "max(0, 1 - abs(t - c)/w) / w", "exp(-((t - c)/w)^2) / (w * sqrt(pi))"])
def test_a_pulse_is_found_or_reported(knotwork, shape):
    """Each brings the heat 1, beside a source that moves and brings none."""
    chance = random.Random(shape)
    case = heat({"end": 1, "tolerance": 1e-4}, [[0.5]], source=f"{shape} + cos(2*pi*(x - t))", boundary=INSULATED,
                diffusion=1e4)
    for _ in range(2):
        case["let"] = {"c": chance.uniform(0.1, 0.9), "w": 10 ** chance.uniform(-8, -4)}
        outcome = knotwork.run(case)
        assert probes(outcome)[0] == pytest.approx(1, abs=2e-4) and outcome.summary["warnings"] == []
    missed = knotwork.run(case, settings={"problem.time": "{end: 1, step: 0.02}"})
    assert any("problem.source has a pulse at t = " + f"{case['let']['c']:.6f}"[:4] in warning
               for warning in missed.summary["warnings"])


@pytest.mark.parametrize("source", ["(t <= 0.5) + (t >= 0.5)", "(t < 0.5) + (t > 0.5)", "if(t < 2, 1, sin(1e5*t))"])
def test_what_only_looks_like_a_pulse_costs_nothing(knotwork, source):
    for time in ({"tolerance": 1e-4}, {"step": 0.2}):
        outcome = knotwork.run(heat({"end": 1, **time}, [[0.5]], source=source, boundary=INSULATED))
        assert probes(outcome)[0] == pytest.approx(1) and outcome.summary["warnings"] == [] and len(outcome.history) < 9


def test_the_steps_land_on_jumps_of_the_boundary_values(knotwork):
    case = {**heat({"end": 0.25, "tolerance": 1e-4}, [[0.3]], boundary=[{"dirichlet": "(t < 0.1) + 2*(t >= 0.2)"}]),
            "adapt": {"coarsen": 0.3, "stop": {"estimate": 1e-3}}}
    outcome = knotwork.run(case, settings={"output.times": [0.1]})
    series = sum(jump * (1 - slab(0.3, 0.25 - since)) for since, jump in ((0, 1), (0.1, -1), (0.2, 2)))
    assert probes(outcome)[0] == pytest.approx(series, abs=2e-4) and outcome.summary["warnings"] == []
    assert all(abs(column(outcome, "time") - time).min() < 1e-12 for time in (0.1, 0.2))
    assert column(outcome, "time_step").min() > 1e-6


@pytest.mark.parametrize("value", ["0", "300", "300 + sin(3*x) * cos(2*y)"])
def test_a_solution_at_rest_needs_few_steps(knotwork, value):
    case = {**heat({"end": 1, "tolerance": 1e-8}, geometry="square", exact=value),
            "adapt": {"coarsen": 0.3, "stop": {"estimate": 1e-3}}}
    outcome = knotwork.run(case)
    assert len(outcome.history) < 20 and column(outcome, "error_l2").max() < 1e-5 and outcome.summary["warnings"] == []


def test_a_tolerance_that_cannot_be_met_says_so(knotwork):
    case = heat({"end": 1, "tolerance": 1e-3}, source="1/(t - 0.5)^2")
    errors = knotwork.run(case, status=1).stderr
    assert errors.count("problem.time.tolerance cannot be met after t = 0.4999") == 1
    warning, = knotwork.run(case, settings={"problem.source": "exp(-((t - 0.4)/1e-14)^2)"}).summary["warnings"]
    assert "problem.source has a pole at t = 0.4," in warning
    smooth = heat({"end": 0.5, "step": 0.1}, exact="x*sin(9*t)")
    directory = knotwork.run(smooth, settings={"output.checkpoint": "true"}).directory
    errors = knotwork("resume", directory, "--set", "problem.time={end: 0.6, tolerance: 1e-4}").stderr
    assert "problem.time.tolerance is not met" in errors


@pytest.mark.parametrize("key, value, message", [
    ("problem.time.tolerance", 0, "above 0"), ("problem.time.tolerance", 1, "below 1"),
    ("problem.time.tolerance", 1e-15, "cannot be met"), ("output.times", [0.5, 2], "after problem.time.end"),
    ("output.times", [-1], "output.times[0]"), ("problem", "{}", "only to a problem with problem.time")])
def test_bad_times_are_refused(knotwork, key, value, message):
    settings = {"output.times": [0.5], key: value}
    assert message in knotwork.run(heat({"end": 1, "step": 0.1}), settings=settings, status=2).stderr


@pytest.mark.parametrize("time", [{"step": 0.01}, {"tolerance": 1e-4}])
def test_fields_are_written_at_the_output_times(knotwork, time):
    case = {**heat({"end": 1, **time}, exact="x * sin(3*t)"), "output": {"times": [0.7, 0, 0.123, "1/3", 0.7, 0.70001]}}
    outcome = knotwork.run(case)
    files = json.loads((outcome.directory / "solution.vtkhdf.series").read_text())["files"]
    assert [entry["time"] for entry in files] == pytest.approx([0, 0.123, 1 / 3, 0.7, 0.70001, 1], abs=1e-14)
    assert len(list(outcome.directory.glob("solution*.vtkhdf"))) == 6 and outcome.summary["warnings"] == []
    for entry in files:
        with h5py.File(outcome.directory / entry["name"]) as frame:
            expected = frame["VTKHDF/Points"][:, 0] * math.sin(3 * entry["time"])
            assert frame["VTKHDF/PointData/u"][:] == pytest.approx(expected, abs=1e-4)


def test_the_error_of_coarsening_counts(knotwork):
    """Nothing diffuses, so what coarsening takes from the ripples is lost for good."""
    case = {**heat({"end": 1, "step": 0.1}, exact="sin(40*x) + t", diffusion=1e-9, boundary=INSULATED),
            "mesh": {"refine": [{"times": 6}]}, "adapt": {"coarsen": 0.7, "stop": {"steps": 0}}}
    fixed, adapted = knotwork.run(case), knotwork.run(case, settings={"problem.time.tolerance": 1e-3})
    assert fixed.history[-1]["error_l2"] > 0.1
    assert fixed.summary["estimate_time"] == pytest.approx(fixed.history[-1]["error_l2"], rel=0.3)
    assert any("adapt.coarsen" in warning for warning in fixed.summary["warnings"])
    assert adapted.history[-1]["error_l2"] < 1e-3 and adapted.history[-1]["dofs"] < adapted.history[1]["dofs"]
    assert adapted.summary["warnings"] == []


def test_a_small_rise_on_a_large_offset(knotwork):
    case = {**heat({"end": 1e-6, "step": 1e-7}, [[0.5, 0.5]], "square", initial=300, source=1, boundary=INSULATED),
            "mesh": {"cells": 24}, "solver": {"type": "multigrid"}}
    assert probes(knotwork.run(case))[0] - 300 == pytest.approx(1e-6, rel=1e-4)


@pytest.mark.parametrize("solver, space, step, ranks", [
    ("direct", "thb", 1, 1), ("direct", "lr", 1e4, 2), ("multigrid", "hb", 1e4, 1), ("amg", "thb", 1e9, 3)])
def test_a_tiny_insulated_body_settles_at_its_mean(knotwork, solver, space, step, ranks):
    case = heat({"end": 10 * step, "step": step}, [[0, 0]], {"box": [[0, 0], [1e-6, 1e-6]]}, diffusion=1e-4,
                initial="300 + 10*cos(pi*x/1e-6)", boundary=INSULATED)
    outcome = knotwork.run({**case, "mesh": {"cells": 16}, "solver": {"type": solver}, "space": {"type": space}},
                           ranks=ranks)
    assert probes(outcome)[0] == pytest.approx(300, abs=1e-10) and outcome.summary["warnings"] == []


@pytest.mark.parametrize("space, solver, time", [("thb", "multigrid", {"step": 2}), ("hb", "amg", {"tolerance": 1e-2}),
                                                 ("lr", "direct", {"step": 2})])
def test_two_materials_share_their_heat_on_a_moving_mesh(knotwork, space, solver, time):
    """The upper part of the L has the area 2, and the lower part 1."""
    case = heat({"end": 200, **time}, [[-0.5, 0.5], [0.5, 0.5]], "lshape", boundary=INSULATED, diffusion=3,
                capacity=2, materials=[{"where": "y > 0", "capacity": 7}], initial="300 + (y > 0) * 100*y^2")
    case.update(space={"type": space, "degree": 2}, solver={"type": solver, "tolerance": 1e-5},
                adapt={"coarsen": 0.6, "stop": {"steps": 1, "levels": 3}})
    outcome = knotwork.run(case, ranks=2)
    assert len(set(column(outcome, "dofs"))) > 3
    assert probes(outcome) == pytest.approx([300 + 7 * 200 / 3 / (7 * 2 + 2)] * 2, abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_units_and_offsets_change_neither_steps_nor_meshes(knotwork, seed):
    chance = random.Random(seed)
    place, pulse = chance.uniform(0.3, 0.7), chance.uniform(0.02, 0.06)
    spot = f"exp(-30*((x - {place})^2 + (y - 0.4)^2))"
    case = heat({"end": "0.1*second", "tolerance": 3e-3}, [[0.5, 0.5]], "square", capacity="second * (1 + x)",
                initial=f"zero + kelvin * {spot}", source=f"kelvin * 20*x * (t > {pulse}*second)",
                boundary=[{"sides": [1], "dirichlet": "zero + kelvin * y * sin(20*t/second)"},
                          {"sides": [2], "robin": "3*zero", "alpha": 3}, {"sides": [3, 4], "neumann": 0}])
    case.update(space={"type": ["thb", "hb", "lr", "thb"][seed], "degree": 2}, mesh={"cells": 4},
                adapt={"coarsen": 0.3, "stop": {"estimate": "0.1*kelvin"}})
    if seed == 3:
        case["problem"]["time"] = {"end": "0.1*second", "step": "0.005*second"}
    plain = {"second": 1, "kelvin": 1, "zero": 0}
    first = knotwork.run({"let": plain, **case})
    assert len(set(column(first, "dofs"))) > 3
    for change in ({"second": 10 ** chance.uniform(-9, 9)}, {"kelvin": 10 ** chance.uniform(-9, 9)},
                   {"zero": chance.uniform(200, 2000)}):
        unit = {**plain, **change}
        other = knotwork.run({"let": unit, **case})
        assert list(column(other, "dofs")) == list(column(first, "dofs"))
        assert column(other, "time") / unit["second"] == pytest.approx(column(first, "time"), rel=1e-9)
        assert column(other, "estimate_time") / unit["kelvin"] == pytest.approx(column(first, "estimate_time"), 1e-4)
        assert (probes(other)[0] - unit["zero"]) / unit["kelvin"] == pytest.approx(probes(first)[0], rel=1e-7)
        assert len(other.summary["warnings"]) == len(first.summary["warnings"])
