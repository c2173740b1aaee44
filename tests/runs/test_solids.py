"""Elasticity: the benchmarks of config/solids, supports, loads, rigid motions and bad input."""
import math
import random

import pytest
from cases import case, column, example, probes, rate, warnings

STEEL = {"type": "elasticity", "young": 210e9, "poisson": 0.3}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name, dofs, order, values", [
    ("solids/kirsch.yaml", 4000, 1.5, {"peak": (30, 1e-4)}),
    ("solids/lshape-mode-1.yaml", 4000, 1.5, {"energy": (4.1545442273965, 1e-6)}),
    ("solids/lame-cylinder.yaml", 3000, 1.5, {"widening": (143 / 75, 1e-8), "hoop": (5 / 3, 1e-5)}),
    ("solids/hollow-sphere.yaml", 3000, 1, {"widening": (0.8, 1e-5), "hoop": (5 / 7, 3e-3)}),
    ("nist/03-elasticity-mode-1.yaml", 3000, 1.5, {}),
    ("nist/03-elasticity-mode-2.yaml", 3000, 1.5, {}),
])
def test_exact_solutions_are_reached_at_the_optimal_rate(knotwork, name, dofs, order, values, ranks):
    outcome = example(knotwork, name, ranks, **{"adapt.stop.dofs": dofs})
    assert rate(outcome, "error_energy") > 0.95 * order
    assert 5 < outcome.history[-1]["effectivity"] < 40
    for quantity, (value, tolerance) in values.items():
        assert outcome.history[-1][quantity] == pytest.approx(value, rel=tolerance)
    assert not warnings(outcome)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name, values", [
    ("cook", {"rise": (23.967741, 1e-6), "reaction": (-1, 1e-10)}),
    ("nafems-le1", {"hoop": (92.658180, 2e-6)}),
    ("rubber-block", {"force": (0.3782801763943, 1e-9)}),
])
def test_benchmarks_give_their_reference_values(knotwork, name, values, ranks):
    outcome = example(knotwork, f"solids/{name}.yaml", ranks)
    for quantity, (value, tolerance) in values.items():
        assert outcome.history[-1][quantity] == pytest.approx(value, rel=tolerance)
    assert not warnings(outcome)


@pytest.mark.parametrize("settings", [
    {"space.type": "hb"}, {"space.type": "lr"}, {"adapt.estimator": "function"}, {"adapt.estimator": "recovery"},
    {"adapt.estimator": "bubble"}, {"adapt.estimator": "two-level"}, {"adapt.goal": "rise"},
    {"adapt.marking": "predict"}, {"solver.type": "multigrid"}], ids=str)
def test_cooks_membrane_with_each_space_and_estimator(knotwork, settings):
    outcome = example(knotwork, "solids/cook.yaml", 2, **{"adapt.stop.dofs": 2000, **settings})
    assert outcome.history[-1]["rise"] == pytest.approx(23.967741, rel=1e-4)


@pytest.mark.parametrize("law", ["linear", "neo-hookean"])
def test_a_wedge_between_slanted_planes_of_symmetry_is_a_piece_of_the_whole_tube(knotwork, law):
    def run(angles, ranks):
        middle = math.radians(sum(angles) / 2)
        outcome = knotwork.run(case(
            {"shapes": [{"annulus": {"inner": 1, "outer": 2, "angles": angles}}]},
            {"type": "elasticity", "law": law, "young": 1, "poisson": 0.3,
             "boundary": [{"pressure": 0.1, "sides": "inner"}, {"support": "symmetry", "sides": ["start", "end"]}]},
            stop={"relative": 1e-4}, space={"degree": 4}, quantities={
                "widening": {"value": "norm(u)", "at": [math.cos(middle), math.sin(middle)]},
                **{f"f{k}": {"flux": "u", "sides": "start", "component": k} for k in (0, 1)}}), ranks=ranks)
        last = outcome.history[-1]
        assert not warnings(outcome)
        return last["widening"], math.hypot(last["f0"], last["f1"])

    widening, force = run([20, 55], 3)
    assert (widening, force) == pytest.approx(run([0, 90], 1), rel=1e-6)
    # The wall bears the pressure on the bore, which under the nonlinear law is the widened one.
    assert force == pytest.approx(0.1 * (1 + (widening if law == "neo-hookean" else 0)), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_turned_bar_under_a_traction_has_hookes_uniform_state(knotwork, seed):
    draw = random.Random(seed)
    young, poisson, pull, thickness = 10 ** draw.uniform(0, 11), draw.uniform(-0.5, 0.45), 1e-3, draw.uniform(0.1, 9)
    angle, model = draw.uniform(0, 360), ["plane-strain", "plane-stress"][seed % 2]
    along = [math.cos(math.radians(angle)), math.sin(math.radians(angle))]
    outcome = knotwork.run(case(
        {"shapes": [{"rectangle": [[0, 0], [2, 1]]}, {"turn": {"angle": angle}}]},
        {"type": "elasticity", "model": model, "young": young, "poisson": poisson, "thickness": thickness,
         "boundary": [{"support": "symmetry", "sides": ["left", "bottom"]},
                      {"neumann": [young * pull * a for a in along], "sides": "right"}]},
        quantities={"strain": {"mean": f"dot({along}, strain * {along})"}, "mises": {"max": "von_mises"},
                    "force": {"flux": "u", "sides": "left", "component": 0}}), ranks=1 + seed % 3)
    lateral = poisson if model == "plane-strain" else 0
    last = outcome.history[-1]
    assert last["strain"] == pytest.approx(pull * (1 - lateral ** 2), rel=1e-9)
    assert last["mises"] == pytest.approx(young * pull * math.sqrt(1 - lateral + lateral ** 2), rel=1e-9)
    assert last["force"] == pytest.approx(-young * pull * thickness * along[0], rel=1e-9)


def test_materials_by_patch_stretch_in_series(knotwork):
    outcome = knotwork.run(case(
        {"shapes": [{"box": [[0, 0, 0], [1, 1, 1]]}, {"box": [[1, 0, 0], [3, 1, 1]]}]},
        {"type": "elasticity", "poisson": 0, "materials": [{"patches": 1, "young": 2}, {"patches": 2, "young": 5}],
         "boundary": [{"support": "clamped", "sides": "left"}, {"pressure": -1, "sides": "right"}]},
        space={"degree": 2}, quantities={"end": {"value": "u[0]", "at": [3, 1, 1]}}), ranks=2)
    assert outcome.history[-1]["end"] == pytest.approx(1 / 2 + 2 / 5, rel=1e-10)


@pytest.mark.parametrize("degree", [3, 4])
@pytest.mark.parametrize("height, warned", [(1e-2, False), (3e-4, True)])
def test_a_slender_cantilever_has_its_deflection_or_warns_of_rounding(knotwork, height, warned, degree):
    boundary = [{"support": "clamped", "sides": "left"}, {"neumann": [0, 1 / height], "sides": "right"}]
    problem = {"type": "elasticity", "young": 1e11, "poisson": 0, "boundary": boundary}
    outcome = knotwork.run(case({"box": [[0, 0], [1, height]]}, problem, probes=[[1, height / 2]],
                                mesh={"cells": [20, 1]}, space={"degree": degree}))
    timoshenko = (4 / height**3 + 2.4 / height) / 1e11
    assert any("may have changed the displacement" in text for text in warnings(outcome)) == warned
    assert probes(outcome)[0][1] == pytest.approx(timoshenko, rel=2e-2 if warned else 1e-6)


def test_a_strong_compression_of_rubber_is_found(knotwork):
    outcome = example(knotwork, "solids/rubber-block.yaml", **{"let.stretch": 0.7})
    assert outcome.history[-1]["force"] == pytest.approx(-0.4052304243143, rel=1e-9)


def test_a_rubber_strip_that_bends_far_balances_its_load_in_the_bent_shape(knotwork):
    outcome = knotwork.run(case(
        {"box": [[0, 0], [10, 1]]},
        {"type": "elasticity", "law": "neo-hookean", "young": 1, "poisson": 0.3,
         "boundary": [{"support": "clamped", "sides": "left"}, {"neumann": [0, -0.01], "sides": "right"}]},
        mesh={"cells": [20, 2]}, quantities={"drop": {"value": "u[1]", "at": [10, 0.5]},
                                             "force": {"flux": "u", "sides": "left", "component": 1}}))
    # The elastica of P L^2 / (E I) = 10.9 drops by 0.82 of its length; shear and stretching add a little.
    assert -8.7 < outcome.history[-1]["drop"] < -8.2
    assert outcome.history[-1]["force"] == pytest.approx(0.01, rel=1e-8)


PULLED = [{"pressure": -1e6, "sides": ["left", "right"]}]


@pytest.mark.parametrize("ranks", [1, 3])
def test_points_hold_a_body_whose_loads_balance(knotwork, ranks):
    points = [{"at": [0.3, 0.4], "dirichlet": [1e-6, 0]}, {"at": [1, 0.4], "dirichlet": ["free", 0]}]
    outcome = knotwork.run(case("square", {**STEEL, "model": "plane-stress", "boundary": PULLED, "points": points},
                                probes=[(1, 1)]), ranks=ranks)
    strain = 1e6 / 210e9
    assert outcome.summary["probes"][0]["value"] == pytest.approx([1e-6 + 0.7 * strain, -0.18 * strain], rel=1e-9)
    assert not warnings(outcome)


def test_a_point_that_bears_a_force_is_warned_of(knotwork):
    points = [{"at": [0, 0], "dirichlet": [0, 0]}, {"at": [1, 0], "dirichlet": ["free", 0]}]
    outcome = knotwork.run(case("square", {**STEEL, "source": [0, -8e4], "points": points}, stop={"steps": 2}))
    assert len(warnings(outcome)) == 1
    assert "problem.points[0]: the point (0, 0) bears the force (0, 40000)" in warnings(outcome)[0]


def test_a_beam_on_two_points_meets_its_goal_and_tells_their_forces(knotwork):
    points = [{"at": [0, 0], "dirichlet": [0, 0]}, {"at": [3, 0], "dirichlet": ["free", 0]}]
    outcome = knotwork.run(case(
        {"box": [[0, 0], [4, 0.2]]}, {**STEEL, "boundary": {"pressure": 3e5, "sides": "top"}, "points": points},
        stop={"relative": 1e-3}, mesh={"cells": [20, 1]},
        quantities={f"at_{x}": {"flux": "u", "at": [x, 0], "component": 1} for x in (0, 3)}), ranks=2)
    assert [outcome.history[-1][name] for name in ("at_0", "at_3")] == pytest.approx([4e5, 8e5], rel=1e-7)
    assert outcome.summary["stop"] == "relative" and outcome.history[-1]["levels"] < 15
    refusal = knotwork.run(outcome.directory / "case.yaml", settings={"adapt.goal": "at_0", "adapt.estimator": "goal"},
                           status=2)
    assert "cannot aim at the force of a held point" in refusal.stderr


@pytest.mark.parametrize("alpha, warned", [(-10, True), ("20 * x - 15", True), ("10 + x", False), (10, False)])
def test_a_bed_that_pushes_the_body_away_is_warned_of(knotwork, alpha, warned):
    boundary = [{"robin": [0, 0], "alpha": alpha, "sides": "bottom"}, {"pressure": 1, "sides": "top"}]
    said = warnings(knotwork.run(case("square", {**STEEL, "young": 1e3, "boundary": boundary})))
    assert ["problem.boundary[0].alpha: the bed has a negative" in text for text in said] == [True] * warned


def test_a_point_force_is_balanced_and_warned_of(knotwork):
    outcome = knotwork.run(case(
        "square", {**STEEL, "boundary": {"support": "clamped", "sides": "left"},
                   "points": [{"at": [1, 0.5], "value": [3, -4]}]},
        stop={"steps": 3}, quantities={"force": {"flux": "u", "sides": "left", "component": 1}}))
    assert column(outcome, "force") == pytest.approx([4] * 4, rel=1e-9)
    assert "infinite energy" in warnings(outcome)[0]


@pytest.mark.parametrize("geometry, more, motion", [
    ("square", {}, "move along x, one of 3 rigid motions"),
    ("square", {"boundary": {"support": "symmetry", "sides": "left"}}, "move along y;"),
    ("square", {"points": {"at": [0.25, 1], "dirichlet": [0, 0]}}, "turn about the point (0.25, 1);"),
    ("square", {"boundary": [{"dirichlet": [0, "free"], "sides": "top"}, {"dirichlet": ["free", 0], "sides": "right"}]},
     "turn about the point (1, 1);"),
    ({"shapes": [{"rectangle": [[0, 0], [1, 1]]}, {"turn": {"angle": 45}}]},
     {"boundary": {"support": "symmetry", "sides": "bottom"}}, "move along (0.707107, 0.707107);"),
    ("cube", {"points": [{"at": [0, 1, 0], "dirichlet": 0}, {"at": [0, 1, 1], "dirichlet": 0}]},
     "turn about the axis through (0, 1, 0.5) along z;"),
    ({"shapes": [{"rectangle": [[0, 0], [1, 1]]}, {"rectangle": [[2, 0], [3, 1]]}]},
     {"boundary": {"support": "clamped", "where": "x == 0"}}, "with patch 2 can still move along x"),
])
def test_a_body_that_can_move_is_told_how(knotwork, geometry, more, motion):
    assert motion in knotwork.run(case(geometry, {**STEEL, **more}), status=2).stderr


@pytest.mark.parametrize("more, warned", [
    ({"poisson": 0.499}, True), ({"poisson": "0.3 + 0.195 * x"}, True), ({"poisson": 0.45}, False),
    ({"poisson": 0.499, "model": "plane-stress"}, False)])
def test_locking_is_warned_of(knotwork, more, warned):
    outcome = knotwork.run(case("square", {**STEEL, "boundary": {"support": "clamped"}, **more}))
    assert ["problem.poisson" in text and "lock" in text for text in warnings(outcome)] == [True] * warned


@pytest.mark.parametrize("geometry, more, message", [
    ("square", {"young": -1}, "problem.young: must be positive"),
    ("square", {"young": "x - 0.5"}, "the young must be positive, and is not at"),
    ("square", {"young": None}, "the key 'young' is missing"),
    ("square", {"poisson": 0.5}, "problem.poisson: must lie between -1 and 0.5"),
    ("square", {"materials": [{"patches": 1, "poisson": -1}]}, "poisson: must lie between -1 and 0.5"),
    ("square", {"thickness": 0}, "problem.thickness: must be positive"),
    ("square", {"law": "neo-hookean", "model": "plane-stress"}, "no neo-hookean law in plane-stress"),
    ("square", {"boundary": {"support": "simple"}}, "simple is for plates and shells"),
    ("square", {"source": 1}, "expected a vector of 2"),
    ("cube", {"model": "plane-stress"}, "problem.model: does not apply to a volume"),
    ("cube", {"thickness": 2}, "problem.thickness: does not apply to a volume"),
    ("interval", {}, "needs a plane region or a volume"),
    ("quarter-annulus", {"boundary": {"support": "symmetry"}}, "is not plane"),
])
def test_bad_input_is_refused_by_name(knotwork, geometry, more, message):
    problem = {**STEEL, "boundary": {"support": "clamped"}, **more}
    given = {key: value for key, value in problem.items() if value is not None}
    assert message in knotwork.run(case(geometry, given), status=2).stderr
