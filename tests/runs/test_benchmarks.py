"""The nonlinear, convective and coupled cases of config/, against closed forms and published values."""
import math

import numpy
import pytest

from cases import probes, warnings
from conftest import ROOT
from kill_trial import check_same, history
from test_checkpoints import resume

SPACES = [("thb", 1), ("hb", 3), ("lr", 1), ("lr", 3)]
QUIET = {"output.report": "false", "output.fields": "none"}
QUANTITIES = {"boundary-layer": {"content": (0.5 - 1e-2) ** 2}, "scherk": {"area": 9.9498249987}}


def path_of(name):
    [path] = ROOT.glob(f"config/*/{name}.yaml")
    return path


def run(knotwork, name, space="thb", ranks=1, warning=None, **settings):
    outcome = knotwork.run(path_of(name), ranks=ranks,
                           settings={**QUIET, "space.type": space, **settings})
    assert [warning in text for text in warnings(outcome)] == [True] if warning else warnings(outcome) == []
    return outcome


def rate(outcome, since):
    """Of the H1 error against the unknowns, over the steps that have at least so many."""
    rows = [row for row in outcome.history if row["dofs"] >= since]
    assert len(rows) >= 3
    return -numpy.polyfit(*(numpy.log([row[name] for row in rows]) for name in ("dofs", "error_h1_semi")), 1)[0]


@pytest.mark.parametrize("space, ranks", SPACES)
@pytest.mark.parametrize("name, dofs", [
    ("boundary-layer", 6000), ("scherk", 3000), ("p-laplace", 3000), ("conductivity", 3000), ("thermoelastic", 6000)])
def test_the_rate_is_optimal(knotwork, name, dofs, space, ranks):
    outcome = run(knotwork, name, space, ranks, **{"adapt.stop.dofs": dofs})
    assert rate(outcome, dofs / 8) > 1.4
    last = outcome.history[-1]
    assert 1 < last["effectivity"] < 20
    for quantity, expected in QUANTITIES.get(name, {}).items():
        assert last[quantity] == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize("space, ranks", SPACES[:3])
def test_a_thin_layer_beside_a_break(knotwork, space, ranks):
    outcome = run(knotwork, "boundary-layer", space, ranks, "cells are stretched", **{
        "let.eps": 1e-4, "mesh.breaks": "[{u: [1 - 16*eps], v: [1 - 16*eps]}]", "adapt.stop.dofs": 6000,
        "output.probes": [[0.5, 0.9999]]})
    assert outcome.history[-1]["content"] == pytest.approx((0.5 - 1e-4) ** 2, rel=5e-6)
    assert probes(outcome) == pytest.approx([0.5 * (0.9999 - math.exp(-1))], rel=2e-3)


def test_a_thin_layer_is_found_from_a_uniform_mesh(knotwork):
    outcome = run(knotwork, "boundary-layer", **{"let.eps": 1e-4, "adapt.stop.dofs": 60000})
    assert rate(outcome, 30000) > 1.4


@pytest.mark.parametrize("space, ranks", [("thb", 1), ("hb", 3)])
@pytest.mark.parametrize("name, settings, expected", [
    ("bratu-1d", {}, 0.1405392144),
    ("bratu-1d", {"problem.guess": "16 * x * (1 - x)"}, 4.0914672462),
    ("nafems-t2", {}, 927.0076062)])
def test_values_on_a_line(knotwork, name, settings, expected, space, ranks):
    assert probes(run(knotwork, name, space, ranks, **settings)) == pytest.approx([expected], rel=1e-6)


@pytest.mark.parametrize("space, ranks", SPACES)
@pytest.mark.parametrize("factor, expected", [(1, 0.078101022698), (6, 0.797109062752)])
def test_bratu_on_the_square(knotwork, factor, expected, space, ranks):
    outcome = run(knotwork, "bratu-2d", space, ranks, **{"let.lambda": factor})
    assert probes(outcome) == pytest.approx([expected], rel=5e-6)


@pytest.mark.parametrize("space, ranks", SPACES[:3])
def test_the_front_of_allen_cahn_converges(knotwork, space, ranks):
    end, width = 0.001, 0.02 * math.sqrt(2)
    middle = 0.3 + math.sqrt(2) * 0.2 / 0.02 * end
    points = [[0.8 * (middle + d), 0.6 * (middle + d)] for d in (0, width)]
    coarse, fine = (run(knotwork, "allen-cahn", space, ranks, **{
        "problem.time": {"end": end, "tolerance": goal / 10}, "adapt.stop.relative": goal, "output.probes": points})
        for goal in (1e-2, 4e-4))
    first, last = coarse.history[-1], fine.history[-1]
    assert last["error_h1_semi"] < first["error_h1_semi"] * min(0.2, (first["dofs"] / last["dofs"]) ** 1.5)
    assert probes(fine) == pytest.approx([0, -math.tanh(1)], abs=2e-4)


@pytest.mark.parametrize("name, first, further", [
    ("boundary-layer", {"adapt.stop.steps": 4}, {"adapt.stop.steps": 7}),
    ("p-laplace", {"adapt.stop.steps": 3, "space.type": "hb"}, {"adapt.stop.steps": 6}),
    ("conductivity", {"adapt.stop.steps": 3, "space.type": "lr"}, {"adapt.stop.steps": 6}),
    ("scherk", {"adapt.stop.steps": 2}, {"adapt.stop.steps": 5}),
    ("bratu-2d", {"adapt.stop.steps": 1}, {"adapt.stop.steps": 4}),
    ("bratu-1d", {"adapt.stop.steps": 1, "problem.guess": "16 * x * (1 - x)"}, {"adapt.stop.steps": 4}),
    ("nafems-t2", {}, {"adapt.stop.steps": 1}),
    ("allen-cahn", {"problem.time": {"end": 2e-4, "step": 1e-4}}, {"problem.time.end": 5e-4}),
    ("thermoelastic", {"adapt.stop.steps": 2}, {"adapt.stop.steps": 5})])
def test_a_resumed_run_equals_a_whole_one(knotwork, name, first, further):
    case = path_of(name)
    directory = knotwork.run(case, settings={**QUIET, **first}).directory
    resume(knotwork, directory, further, ranks=3)
    check_same(history(directory), history(knotwork.run(case, settings={**QUIET, **first, **further}).directory))
