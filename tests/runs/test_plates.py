"""Equations of fourth order: the benchmarks of config/plates, edges, joints between patches, and typed forms."""
import math
import random

import numpy
import pytest
import scipy.io
from cases import case, column, example, rate, warnings

UNIT = {"type": "plate", "young": "12 * (1 - 0.3^2)", "poisson": 0.3}
CLAMPED_CENTRE = 0.001265319087
CENTRE = {"centre": {"value": "u", "at": [0.5, 0.5]}}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name, values", [
    ("clamped-square", {"centre": (CLAMPED_CENTRE, 5e-7), "volume": (0.0003891200775, 5e-7)}),
    ("simple-square", {"centre": (0.004062352660675, 5e-7), "volume": (0.00170251052472, 5e-7)}),
    ("point-load", {"centre": (0.0116008397722, 5e-7), "volume": (0.004062352660675, 5e-7)}),
    ("scordelis-lo", {"sag": (-0.3005924566, 1e-6)}),
    ("pinched-cylinder", {"dent": (1.828195e-5, 1e-4)}),
    ("pinched-hemisphere", {"pull": (0.092413, 2e-4)}),
])
def test_benchmarks_give_their_reference_values(knotwork, name, values, ranks):
    outcome = example(knotwork, f"plates/{name}.yaml", ranks)
    for quantity, (value, tolerance) in values.items():
        assert outcome.history[-1][quantity] == pytest.approx(value, rel=tolerance)
    assert not warnings(outcome)


@pytest.mark.parametrize("ranks, settings", [
    (1, {}), (3, {}), (2, {"space.type": "hb"}), (2, {"space.type": "lr"}), (1, {"space.degree": 2}),
    (3, {"adapt.estimator": "bubble"}), (1, {"adapt.estimator": "bubble", "space.degree": 4}),
    (1, {"adapt.estimator": "bubble", "space.degree": 2}), (1, {"space.continuity": 0})], ids=str)
def test_the_clamped_lshape_converges_at_the_optimal_rate(knotwork, ranks, settings):
    outcome = example(knotwork, "plates/clamped-lshape.yaml", ranks, **{"adapt.stop.dofs": 2000, **settings})
    assert rate(outcome, "error_energy") > 0.9 * (settings.get("space.degree", 3) - 1) / 2
    assert all(0.5 < effectivity < 2 for effectivity in column(outcome, "effectivity")[-4:])
    assert not warnings(outcome)


def test_slopes_are_tied_across_skewed_patches_and_breaks(knotwork):
    halves = [{"quadrilateral": [[0, 0], [0.3, 0], [0.8, 1], [0, 1]]},
              {"quadrilateral": [[1, 1], [0.8, 1], [0.3, 0], [1, 0]]}]
    outcome = knotwork.run(case(
        {"shapes": halves}, {**UNIT, "source": 1, "boundary": {"support": "clamped"}}, stop={"relative": 3e-4},
        space={"degree": 4}, mesh={"breaks": [{"patch": 1, "v": 0.4}]}, quantities=CENTRE), ranks=3)
    assert outcome.history[-1]["centre"] == pytest.approx(CLAMPED_CENTRE, rel=3e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_penalty_keeps_the_matrix_definite(knotwork, seed):
    """Four distorted patches of very different thickness, with single cells, hanging faces and any degree."""
    draw = random.Random(seed)
    at = [[[i + draw.uniform(-0.3, 0.3), (j + draw.uniform(-0.3, 0.3)) / (1 + 9 * (seed % 2))] for j in range(3)]
          for i in range(3)]
    shapes = [{"quadrilateral": [at[i][j], at[i + 1][j], at[i + 1][j + 1], at[i][j + 1]]}
              for i in (0, 1) for j in (0, 1)]
    materials = [{"patches": k, "thickness": 10 ** draw.uniform(-1, 0)} for k in (1, 2, 3)]
    given = case({"shapes": shapes}, {"type": "plate", "young": 1, "poisson": draw.uniform(-0.5, 0.49), "source": 1,
                                      "materials": materials, "boundary": {"support": "clamped"}},
                 space={"degree": 2 + seed // 2},
                 mesh={"cells": 1, "refine": {"where": "patch == 1", "times": seed % 3}})
    outcome = knotwork.run(given, settings={"output.matrices": "true"}, ranks=1 + seed % 3)
    matrix = scipy.io.mmread(outcome.directory / "stiffness.mtx").toarray()
    free = scipy.io.mmread(outcome.directory / "dirichlet.mtx").ravel() == 0
    matrix = matrix[free][:, free] / numpy.sqrt(numpy.outer(matrix.diagonal()[free], matrix.diagonal()[free]))
    assert numpy.abs(matrix - matrix.T).max() < 1e-12
    assert numpy.linalg.eigvalsh(matrix)[0] > 1e-9


def test_ranks_without_cells_take_part(knotwork):
    outcome = knotwork.run(case(
        {"shapes": [{"rectangle": [[0, 0], [1, 1]]}, {"rectangle": [[1, 0], [2, 1]]}]},
        {"type": "plate", "young": 12, "poisson": 0, "source": 1, "boundary": {"support": "clamped", "sides": "left"}},
        space={"degree": 4}, mesh={"cells": 1}, quantities={"tip": {"value": "u", "at": [2, 1]}}), ranks=3)
    assert outcome.history[-1]["tip"] == pytest.approx(2 ** 4 / 8, rel=1e-10)


def test_a_stepped_cantilever_bends_like_a_beam(knotwork):
    outcome = knotwork.run(case(
        {"shapes": [{"rectangle": [[0, 0], [1, 0.5]]}, {"rectangle": [[1, 0], [2, 0.5]]}]},
        {"type": "plate", "young": 210e9, "poisson": 0, "thickness": 0.1,
         "materials": [{"patches": 2, "thickness": 0.01}],
         "boundary": [{"support": "clamped", "sides": "left"}, {"neumann": 100, "sides": "right"}]},
        quantities={"tip": {"value": "u", "at": [2, 0]}, "force": {"flux": "u", "sides": "left"},
                    "moment": {"value": "moment[0][0]", "at": [0, 0.25]}, "stress": {"max": "von_mises"}}))
    thick, thin = (210e9 * t ** 3 / 12 for t in (0.1, 0.01))
    last = outcome.history[-1]
    assert (last["tip"], last["force"], last["moment"], last["stress"]) == pytest.approx(
        (100 * (7 / thick + 1 / thin) / 3, -50, -200, 6 * 100 / 0.01 ** 2), rel=1e-7)


@pytest.mark.parametrize("shape, edges, centre", [
    ({"disk": {"radius": 1}}, [{"support": "clamped"}], 1 / 64),
    ({"disk": {"radius": 1}}, [{"support": "simple"}], 5.3 / 1.3 / 64),
    ({"sector": {"radius": 1, "angles": [10, 70]}},
     [{"support": "simple", "sides": "outer"}, {"support": "symmetry", "sides": ["start", "end"]}], 5.3 / 1.3 / 64)])
def test_round_plates_have_their_closed_form(knotwork, shape, edges, centre):
    outcome = knotwork.run(case({"shapes": [shape]}, {**UNIT, "source": 1, "boundary": edges}, space={"degree": 4},
                                stop={"relative": 2e-3}, quantities={"centre": {"value": "u", "at": [0, 0]}}))
    assert outcome.history[-1]["centre"] == pytest.approx(centre, rel=2e-5)


@pytest.mark.parametrize("mesh", [{}, {"breaks": [{"u": 0.3}]}])
def test_a_step_in_the_thickness_needs_a_break(knotwork, mesh):
    outcome = knotwork.run(case("square", {**UNIT, "thickness": "if(x < 0.3, 1, 2)", "source": 1,
                                           "boundary": {"support": "clamped"}}, stop={"dofs": 400}, mesh=mesh), ranks=2)
    assert ["thickness jumps inside a patch" in text and "u: [0.3]" in text for text in warnings(outcome)] == (
        [] if mesh else [True])


def test_a_plate_rests_on_its_corners(knotwork):
    """A twist: three corners are held, and the fourth is pushed. The deflection is x y / (2 (1 - nu))."""
    points = [{"at": at, "dirichlet": 0} for at in ([0, 0], [1, 0], [0, 1])] + [{"at": [1, 1], "value": 1}]
    outcome = knotwork.run(case("square", {**UNIT, "points": points}, quantities=CENTRE), ranks=2)
    assert outcome.history[-1]["centre"] == pytest.approx(0.25 / 1.4, rel=1e-6)
    assert not warnings(outcome)


def test_a_column_under_a_plate_tells_its_force(knotwork):
    """The force is the one that undoes the deflection of the plate without it."""
    problem = {**UNIT, "source": -1, "boundary": {"support": "simple"}, "points": {"at": [0.5, 0.5], "dirichlet": 0}}
    text = case("square", problem, stop={"relative": 1e-2},
                quantities={"column": {"flux": "u", "at": [0.5, 0.5]}, "walls": {"flux": "u"}})
    last = knotwork.run(text).history[-1]
    assert last["column"] == pytest.approx(0.004062352660675 / 0.0116008397722, rel=1e-4)
    assert last["column"] + last["walls"] == pytest.approx(1, rel=1e-7)
    for setting, message in (({"quantities.column.at": [0.5, 0.4]}, "no entry of problem.points holds"),
                             ({"quantities.column.sides": 1}, "does not apply to 'flux' at a point")):
        assert message in knotwork.run(text, settings=setting, status=2).stderr


def test_an_edge_is_clamped_on_a_part(knotwork):
    def run(geometry, clamped):
        problem = {**UNIT, "source": 1, "boundary": [{"support": "clamped", **clamped}, {"support": "simple"}]}
        return knotwork.run(case(geometry, problem, stop={"relative": 3e-3}, quantities=CENTRE)).history[-1]["centre"]

    halves = {"shapes": [{"rectangle": [[0, 0], [0.4, 1]]}, {"rectangle": [[0.4, 0], [1, 1]]}]}
    assert run("square", {"sides": "bottom", "part": "x < 0.4"}) == pytest.approx(
        run(halves, {"where": "y == 0 and x < 0.4"}), rel=1e-4)


def test_loads_are_derived_from_an_exact_solution(knotwork):
    outcome = knotwork.run(case(
        "curved-lshape", {**UNIT, "thickness": "1 + x^2 / 9", "exact": "sin(x + y^2)",
                          "boundary": {"neumann": "exact", "sides": [1]}},
        stop={"steps": 3}, adapt={"marking": "uniform"}))
    errors = column(outcome, "error_energy")
    assert errors[-2] / errors[-1] == pytest.approx(4, rel=0.1)


def test_a_closed_tube_swells_under_pressure(knotwork):
    """Far from the clamped end the membrane theory holds, and at that end the moment is p / (2 beta^2)."""
    outcome = knotwork.run(case(
        {"shapes": [{"arc": {"radius": 1}}, {"extrude": 2}]},
        {"type": "shell", "young": 2e11, "poisson": 0, "thickness": 0.05, "source": "1e6 * normal",
         "boundary": {"support": "clamped", "sides": "back"}}, space={"degree": [4, 5]}, mesh={"cells": [2, 12]},
        quantities={"swell": {"value": "dot(u, normal)", "at": [0.6, -0.8, 2]},
                    "moment": {"value": "moment[2][2]", "at": [-1, 0, 0]}}), ranks=3)
    assert outcome.history[-1]["swell"] == pytest.approx(1e6 / (2e11 * 0.05), rel=1e-3)
    assert outcome.history[-1]["moment"] == pytest.approx(-1e6 * 0.05 / (2 * math.sqrt(3)), rel=5e-3)


def test_a_fold_carries_its_moment(knotwork):
    """An angle bracket as a frame: a post of height 1, clamped at its foot, and an arm of length 2."""
    post = {"quadrilateral": [[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]}
    arm = {"quadrilateral": [[2, 1, 1], [0, 1, 1], [0, 0, 1], [2, 0, 1]]}
    outcome = knotwork.run(case(
        {"shapes": [post, arm]},
        {"type": "shell", "young": 1e7, "poisson": 0, "thickness": 0.1,
         "boundary": [{"support": "clamped", "where": "z == 0"}, {"neumann": [0, 0, -1], "where": "x == 2"}]},
        quantities={"drop": {"value": "u[2]", "at": [2, 0.5, 1]}}), ranks=2)
    assert outcome.history[-1]["drop"] == pytest.approx(-(8 / 3 + 4) / (1e7 * 0.1 ** 3 / 12) - 1 / 1e6, rel=1e-8)


def test_slanted_planes_of_symmetry_of_a_curved_shell(knotwork):
    """A thick ring, pinched by line loads, in which bending is a visible part of the force across those planes."""
    def run(turn):
        direction = [math.cos(math.radians(turn)), math.sin(math.radians(turn)), 0]
        return knotwork.run(case(
            {"shapes": [{"arc": {"radius": 1, "angles": [turn, turn + 90]}}, {"extrude": 0.5}]},
            {"type": "shell", "young": 1, "poisson": 0.3, "thickness": 0.3,
             "source": f"dot(normal, {direction})^2 * normal",
             "boundary": {"support": "symmetry", "sides": ["start", "end", "back"]}},
            space={"degree": 4}, mesh={"cells": 6},
            quantities={"bulge": {"value": "norm(u)", "at": direction}})).history[-1]["bulge"]

    assert run(25) == pytest.approx(run(0), rel=1e-7)


def test_a_force_in_the_plane_of_a_shell_is_warned_of(knotwork):
    outcome = example(knotwork, "plates/pinched-cylinder.yaml",
                      **{"problem.points": "[{at: [300, 0, 100], value: [0, 0, 1]}]", "adapt.stop.steps": 1})
    assert "infinite energy" in warnings(outcome)[0]


@pytest.mark.parametrize("key, text", [
    ("form", "lap(u) * lap(test(u)) - test(u)"), ("form", "test(u) - inner(hess(u), hess(test(u)))"),
    ("energy", "inner(hess(u), hess(u)) / 2 - u")])
def test_typed_forms_of_fourth_order(knotwork, key, text):
    outcome = knotwork.run(case(
        "square", {"type": "form", key: text, "boundary": {"support": "clamped"}}, stop={"relative": 3e-4},
        space={"degree": 4}, mesh={"breaks": [{"u": 0.3}]}, quantities=CENTRE))
    assert outcome.history[-1]["centre"] == pytest.approx(CLAMPED_CENTRE, rel=3e-6)
    assert not warnings(outcome)


def test_a_nonlinear_beam_with_an_end_moment(knotwork):
    """The moment k + k^3 is 10 everywhere, so the curvature k is 2."""
    outcome = knotwork.run(case(
        "interval", {"type": "form", "form": "(lap(u) + lap(u)^3) * lap(test(u))",
                     "boundary": [{"support": "clamped", "sides": 1},
                                  {"form": "-10 * dot(grad(test(u)), n)", "sides": 2}]},
        mesh={"breaks": [{"u": 0.5}]}, quantities={"tip": {"value": "u", "at": [1]}}), ranks=2)
    assert outcome.history[-1]["tip"] == pytest.approx(1, rel=1e-9)


def test_a_fourth_order_equation_in_time(knotwork):
    outcome = knotwork.run(case(
        "interval", {"type": "form", "form": "dt(u) * test(u) + lap(u) * lap(test(u))", "initial": "sin(pi * x)",
                     "time": {"end": 0.01, "step": 2e-4}},
        space={"degree": 4}, mesh={"cells": 8, "breaks": [{"u": 0.4}]},
        quantities={"peak": {"value": "u", "at": [0.5]}}))
    assert outcome.history[-1]["peak"] == pytest.approx(math.exp(-0.01 * math.pi ** 4), rel=1e-3)


def test_a_study_measures_the_bending_energy_against_its_reference(knotwork):
    """With a unit load, the squared error is the volume under the exact plate minus that under the computed one."""
    base = case("square", {**UNIT, "source": 1, "boundary": {"support": "simple"}}, stop={"steps": 2},
                adapt={"marking": "uniform"}, quantities={"volume": {"integral": "u"}})
    outcome = knotwork.run({"case": str(knotwork.file(base)), "vary": {"space.degree": [2, 3]}}, command="study")
    assert len(outcome.study) == 6
    for row in outcome.study:
        assert row["error_energy"] == pytest.approx(math.sqrt(0.00170251052472 - row["volume"]), rel=0.01)


def test_a_dome_has_the_membrane_stress_at_its_pole(knotwork):
    outcome = knotwork.run(case(
        {"shapes": [{"sphere": {"radius": 10, "latitudes": [0, 90]}}]},
        {"type": "shell", "young": 30e9, "poisson": 0.2, "thickness": 0.1, "source": [0, 0, -2500],
         "boundary": {"support": "simple"}}, stop={"dofs": 2000},
        quantities={"top": {"value": "stress[0][0]", "at": [0, 0, 10]}}))
    assert outcome.history[-1]["top"] == pytest.approx(-2500 * 10 / 2 / 0.1, rel=0.01)


@pytest.mark.parametrize("name", ["plates/scordelis-lo.yaml", "plates/clamped-lshape.yaml", "solids/kirsch.yaml"])
def test_a_resumed_run_has_the_same_history(knotwork, name):
    whole = example(knotwork, name, **{"adapt.stop.steps": 3})
    begun = example(knotwork, name, **{"adapt.stop.steps": 1, "output.checkpoint": "true"})
    knotwork("resume", begun.directory, "--set", "adapt.stop.steps=3", ranks=3)
    assert column(begun, "dofs") == column(whole, "dofs")
    assert column(begun, "estimate") == pytest.approx(column(whole, "estimate"), rel=1e-6)


@pytest.mark.parametrize("geometry, problem, sections, message", [
    ("square", {}, {"space": {"degree": 1}}, "splines of degree 1 cannot bend"),
    ("square", {}, {"adapt": {"estimator": "element"}}, "fourth order; use two-level or bubble"),
    ("square", {"thickness": -1}, {}, "problem.thickness: must be positive"),
    ("square", {"boundary": {"pressure": 1}}, {}, "for a pressure on a plate, use problem.source"),
    ("square", {"boundary": {"support": "simple", "sides": "top"}}, {}, "turn about the axis through (0.5, 1) along x"),
    ("square", {"boundary": {"support": "symmetry"}}, {}, "can still move along z;"),
    ("square", {"exact": "x^4", "boundary": {"neumann": 1, "sides": 1}}, {}, "derives all of its loads or none"),
    ("square", {"exact": "x^4", "source": 24, "boundary": {"neumann": "exact", "sides": 1}}, {}, "loads or none"),
    ("square", {"type": "shell"}, {}, "needs a surface with three coordinates"),
    ("cube", {}, {}, "needs a plane region"),
])
def test_bad_input_is_refused_by_name(knotwork, geometry, problem, sections, message):
    given = case(geometry, {**UNIT, "boundary": {"support": "clamped"}, **problem}, **sections)
    assert message in knotwork.run(given, status=2).stderr
