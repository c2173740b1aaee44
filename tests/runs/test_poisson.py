"""Poisson problems whose answers are known: rates, polynomials, and the kinds of fault that such codes are prone to."""
import itertools
import math

import numpy
import pytest

QUIET = {"fields": "none", "report": False, "checkpoint": False}
SINGULAR = "r^(2/3) * sin(2*phi/3)"
CUBIC = "1 + x - 2*y + x^2*y + 0.5*y^3 - x*y"
LINEAR = {"degree": [1, 1], "knots": [[0, 0, 1, 1], [0, 0, 1, 1]]}
ARC = [1, math.sqrt(0.5), 1]


def case(geometry, exact, **sections):
    problem = {"exact": exact, **sections.get("problem", {})}
    return {"geometry": geometry, **sections, "problem": problem, "output": QUIET}


def decay(history, column="error_h1_semi", least=1000):
    """The exponent of the unknowns, by least squares over the steps with at least that many."""
    rows = [row for row in history if row["dofs"] >= least]
    return -numpy.polyfit(numpy.log([row["dofs"] for row in rows]), numpy.log([row[column] for row in rows]), 1)[0]


def assert_exact(row, tolerance=1e-9):
    assert max(row["error_l2"], row["error_h1_semi"], row["estimate"] / 100) < tolerance


def square_patch(x, y, mirrored=False):
    corners = [[x + i, y + j] for j in (0, 1) for i in ((1, 0) if mirrored else (0, 1))]
    return {**LINEAR, "points": corners}


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_default_settings_reach_the_optimal_rate_on_the_lshape(knotwork, degree):
    history = knotwork.run(case("lshape", SINGULAR, space={"degree": degree}, adapt={"stop": {"dofs": 10000}})).history
    assert decay(history, least=3000) >= 0.45 * degree


@pytest.mark.parametrize("degree", [2, 4])
def test_the_function_estimator_reaches_it_on_the_curved_lshape_and_uniform_refinement_does_not(knotwork, degree):
    adaptive = case("curved-lshape", SINGULAR, space={"degree": degree},
                    adapt={"estimator": "function", "stop": {"dofs": 6000}})
    assert decay(knotwork.run(adaptive).history, least=2000) >= 0.45 * degree
    assert decay(knotwork.run(adaptive, settings={"adapt.marking": "uniform"}).history, least=500) < 0.4


def test_adaptivity_beats_uniform_refinement_on_the_fichera_corner(knotwork):
    settings = {"adapt.stop": "{dofs: 6000}", "output": "{fields: none, report: false}"}
    fichera = knotwork.root / "config" / "fichera.yaml"
    adaptive = knotwork.run(fichera, ranks=2, settings=settings).history
    uniform = knotwork.run(fichera, settings={**settings, "adapt.marking": "uniform"}).history
    assert decay(adaptive, "estimate") > 1.3 * decay(uniform, "estimate")


ROOF = {"patches": [{"degree": [2, 1], "knots": [[0, 0, 0, 1, 1, 1], [0, 0, 1, 1]], "weights": ARC * 2,
                     "points": [[x, y, z] for y in (0, 1) for x, z in ((1, 0), (1, 1), (0, 1))]}]}
CURVE = {"patches": [{"degree": [2], "knots": [[0, 0, 0, 1, 1, 1]], "weights": ARC,
                      "points": [[1, 0, 0], [1, 1, 0.5], [0, 1, 1]]}]}
VARIABLE = {"diffusion": "2 + sin(x*y)", "reaction": "1 + x^2"}
MIXED = [{"neumann": "exact", "sides": [1]}, {"robin": "exact", "alpha": "2 + y", "sides": [2]}]


@pytest.mark.parametrize("geometry, sections", [
    ("quarter-annulus", {"space": {"degree": 3, "rational": True}}),
    ("curved-lshape", {"space": {"type": "hb", "degree": 2, "rational": True}, "problem": VARIABLE}),
    ("quarter-annulus", {"space": {"degree": 2}, "mesh": {"subdivision": 3, "cells": 1}}),
    ("quarter-annulus", {"space": {"degree": 1}, "problem": {**VARIABLE, "boundary": MIXED}}),
    ("quarter-annulus", {"space": {"degree": 3, "continuity": 0}, "problem": {"boundary": [{"neumann": "exact"}]}}),
    (ROOF, {"space": {"degree": 3}, "problem": {**VARIABLE, "boundary": MIXED}}),
    (CURVE, {"space": {"degree": 4}, "problem": {"boundary": MIXED}}),
], ids=["rational", "rational-patches", "triadic", "mixed", "pure-neumann", "surface", "curve"])
def test_smooth_solutions_converge_at_the_full_order(knotwork, geometry, sections):
    factor = sections.get("mesh", {}).get("subdivision", 2)
    exact = "sin(2*x) * cos(y)" + (" * exp(z)" if isinstance(geometry, dict) else "")
    adapt = {"marking": "uniform", "stop": {"steps": 4}}
    coarse, fine = knotwork.run(case(geometry, exact, adapt=adapt, **sections), ranks=2).history[-2:]
    degree = sections["space"]["degree"]
    for column, order in (("error_l2", degree + 1), ("error_h1_semi", degree), ("estimate", degree)):
        assert math.log(coarse[column] / fine[column], factor) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("space", ["thb", "hb"])
@pytest.mark.parametrize("geometry, point, times, exact", [
    ("square", [1, 1], 40, CUBIC), ("lshape", [0, 0], 40, CUBIC), ("cube", [0, 0, 0], 25, CUBIC + " + x*z^3"),
])
def test_a_corner_refined_very_often_reproduces_a_polynomial(knotwork, space, geometry, point, times, exact):
    deep = case(geometry, exact, space={"type": space}, mesh={"refine": [{"points": [point], "times": times}]},
                solver={"type": "direct"})
    if space == "hb" and geometry == "cube":
        deep["mesh"]["admissibility"] = "none"
    row, = knotwork.run(deep, ranks=1 if space == "hb" else 3).history
    assert row["levels"] == times + 1
    assert_exact(row)


@pytest.mark.parametrize("space", ["thb", "hb"])
@pytest.mark.parametrize("refine", [
    [{"points": [[0.44, 0.44]]}, {"points": [[0.41, 0.41]]}],
    [{"box": [[0, 0], [0.5, 0.05]], "times": 3}],
    [{"box": [[0.3, 0.125], [0.9, 0.25]], "times": 2}],
], ids=["level-without-functions", "half-an-edge", "beside-an-edge"])
def test_polynomials_are_reproduced_on_awkward_meshes(knotwork, space, refine):
    mesh = {"cells": 8, "admissibility": "none", "refine": refine}
    adapt = {"estimator": "function", "stop": {"steps": 0}}
    awkward = case("square", CUBIC, space={"type": space}, mesh=mesh, adapt=adapt)
    del awkward["output"]
    outcome = knotwork.run(awkward, ranks=2)
    assert_exact(outcome.history[0])
    assert (outcome.directory / "solution-0000.vtkhdf").exists()


@pytest.mark.parametrize("box, cells", [
    ([[0.25, 0.25], [0.75, 0.5]], 22), ([[0.3, 0.3], [0.4, 0.4]], 19), ([[0.3, 0.1], [0.3, 0.4]], 22),
    ([[0.5, 0.1], [0.5, 0.2]], 22), ([[2, 2], [3, 3]], 16),
], ids=["on-knot-lines", "inside-a-cell", "no-width", "no-width-on-a-line", "outside"])
def test_a_refinement_box_refines_or_says_why_not(knotwork, box, cells):
    outcome = knotwork.run(case("square", CUBIC, mesh={"cells": 4, "refine": [{"box": box}]}))
    assert outcome.history[0]["cells"] == cells
    assert ("outside the domain" in outcome.stderr) == (cells == 16)


def test_rank_counts_agree_round_a_vertex_of_four_patches_and_along_a_shared_edge(knotwork):
    patches = [square_patch(0, 0), square_patch(-1, 0, True), square_patch(0, -1, True), square_patch(-1, -1)]
    peak = case({"patches": patches}, "exp(-200 * ((x - 0.05)^2 + (y - 0.03)^2))", adapt={"stop": {"steps": 7}})
    edge = case("fichera", "exp(-20 * r^2)", space={"degree": 2}, mesh={"cells": 1}, adapt={"stop": {"steps": 3}})
    for problem in (peak, edge):
        alone, *others = (knotwork.run(problem, ranks=ranks).history for ranks in range(1, 6))
        for history in others:
            assert [row["dofs"] for row in history] == [row["dofs"] for row in alone]
            assert history[-1]["estimate"] == pytest.approx(alone[-1]["estimate"], rel=1e-7)


def test_four_cells_run_on_seven_ranks(knotwork):
    assert_exact(knotwork.run({"geometry": "square", "problem": {"exact": CUBIC}}, ranks=7).history[0])


def test_a_c0_line_inside_a_patch_acts_as_an_interface(knotwork):
    left, right = [[-1, -1], [0, -1], [-1, 1], [0, 0]], [[-1, 1], [0, 0], [1, 1], [1, 0]]
    joined = {"degree": [1, 1], "knots": [[0, 0, 1, 1], [0, 0, 0.5, 1, 1]], "points": left + right[2:]}
    adapt = {"marking": "uniform", "stop": {"steps": 2}}
    one = knotwork.run(case({"patches": [joined]}, SINGULAR, adapt=adapt), ranks=2).history[-1]
    two = knotwork.run(case({"patches": [{**LINEAR, "points": left}, {**LINEAR, "points": right}]}, SINGULAR,
                            mesh={"cells": 8})).history[0]
    assert one["dofs"] == two["dofs"] == 11 * 21
    for column in ("error_h1_semi", "estimate"):
        assert one[column] == pytest.approx(two[column], rel=1e-9)


def test_face_terms_have_their_value_by_hand(knotwork):
    """Linear elements on two intervals are exact at the nodes: u_h has slopes 1/2 and 3/2, and R = -2."""
    problem = case("interval", "x^2", space={"degree": 1}, problem={"boundary": [{"neumann": "exact", "sides": [2]}]})
    interior, jump, defect = 2 * 0.5 ** 2 * 4 * 0.5, 2 * 0.5 * 1 ** 2, 0.5 * 0.5 ** 2
    assert knotwork.run(problem, ranks=2).history[0]["estimate"] == pytest.approx(math.sqrt(interior + jump + defect))
    once = 1 * 1 ** 2  # the middle function has h = 1 and is 1 at the jump
    functions = 4 * (2 * 0.5 ** 2 * 0.25 + 1 * 0.5) + once + defect
    row, = knotwork.run(problem, settings={"adapt": "{estimator: function, stop: {steps: 0}}"}).history
    assert row["estimate"] == pytest.approx(math.sqrt(functions))


def test_diffusion_may_jump_at_an_interface(knotwork):
    problem = case("lshape", "if(x < 0, 10 * x, x) + y", problem={"diffusion": "if(x < 0, 1, 10)"})
    problem["geometry"] = {"patches": [square_patch(-1, 0), square_patch(0, 0)]}
    assert_exact(knotwork.run(problem).history[0])


def test_a_loose_part_of_the_domain_with_a_free_constant_is_refused(knotwork):
    patches = [{"degree": 1, "knots": [[0, 0, 1, 1]], "points": [start, start + 1]} for start in (0, 2, 3)]
    boundary = [{"dirichlet": 0, "where": "x == 0"}, {"neumann": 0}]
    loose = {"geometry": {"patches": patches}, "problem": {"source": 1, "boundary": boundary}}
    assert "2 parts that are not joined, and nothing fixes the constant on the one with patch 2" in knotwork.run(
        loose, status=2).stderr
    knotwork.run(loose, settings={"problem.boundary[0].where": "x == 0 or x == 4"})


def test_a_mirrored_patch_with_neumann_data_gives_the_same_solution(knotwork):
    boundary = [{"neumann": "exp(x) * cos(y)", "where": "x > 0.99"}]
    plain, mirrored = (knotwork.run(case({"patches": [square_patch(0, 0, flip)]}, "exp(x) * cos(y)",
                                         problem={"boundary": boundary})).history[0] for flip in (False, True))
    assert plain["error_h1_semi"] < 1e-2
    assert mirrored["error_h1_semi"] == pytest.approx(plain["error_h1_semi"], rel=1e-8)


def test_shuffled_refinements_give_the_same_space_on_uneven_knots(knotwork):
    u, v = [0, 1 / 3, 2 / 3, 1], [0, 1 / 7, 3 / 7, 1]
    patch = {"degree": [1, 1], "knots": [[0, *u, 1], [0, *v, 1]], "points": [[x, y] for y in v for x in u]}
    boxes = [[[0, 0], [1 / 3, 3 / 7]], [[2 / 3, 1 / 7], [1, 1]], [[1 / 3, 0], [2 / 3, 1 / 7]]]
    rules = [{"box": box} for box in boxes]
    rows = [knotwork.run(case({"patches": [patch]}, "sin(3*x + y)", mesh={"refine": order})).history[0]
            for order in (rules, rules[::-1])]
    assert rows[0]["cells"] == 36 + 3 * 20
    assert rows[0]["dofs"] == rows[1]["dofs"]
    assert rows[0]["error_l2"] == pytest.approx(rows[1]["error_l2"], rel=1e-9)


@pytest.mark.parametrize("marking, theta, exact, stop, cells", [
    ("doerfler", 0, SINGULAR, "unchanged", 12), ("doerfler", 1, SINGULAR, "steps", 192),
    ("maximum", 0, SINGULAR, "steps", 192), ("maximum", 1, SINGULAR, "steps", None),
    ("fraction", 0, SINGULAR, "unchanged", 12), ("fraction", 1, SINGULAR, "steps", 192),
    ("doerfler", 0.5, "0", "unchanged", 12), ("none", 0.5, SINGULAR, "unchanged", 12),
])
def test_extreme_markings_end_or_make_progress(knotwork, marking, theta, exact, stop, cells):
    outcome = knotwork.run(case("lshape", exact, adapt={"marking": marking, "theta": theta, "stop": {"steps": 2}}))
    assert outcome.summary["stop"] == stop
    assert outcome.history[-1]["cells"] == cells if cells else 12 < outcome.history[-1]["cells"] < 48


def test_refining_and_coarsening_in_a_circle_ends(knotwork):
    adapt = {"marking": "maximum", "theta": 0.99, "coarsen": 1, "stop": {"dofs": 100000}}
    assert knotwork.run(case("interval", "sin(5*x)", adapt=adapt)).summary["stop"] == "stalled"


@pytest.mark.parametrize("source, warned", [("-2", False), ("2", True)])
def test_a_source_that_contradicts_the_exact_solution_is_warned_of(knotwork, source, warned):
    assert ("problem.source" in knotwork.run(case("square", "x^2", problem={"source": source})).stderr) == warned


def test_every_combination_runs(knotwork):
    geometries = ["interval", "curved-lshape", "cube", ROOF]
    for geometry in geometries:
        adapt = {"coarsen": 0.2, "stop": {"steps": 2}}
        base = knotwork.file(case(geometry, "exp(x)", space={"degree": 2}, adapt=adapt))
        vary = {"space.type": ["thb", "hb"], "space.basis": ["standard", "simplified"],
                "adapt.estimator": ["element", "function", "exact"],
                "adapt.marking": ["doerfler", "maximum", "fraction", "uniform"]}
        rows = knotwork.run({"case": str(base), "vary": vary}, command="study").study
        assert len(rows) == 3 * len(list(itertools.product(*vary.values())))
        assert all(row["error_h1_semi"] < 0.1 for row in rows)


def test_a_step_that_cannot_fit_is_refused_and_the_steps_so_far_are_kept(knotwork):
    growing = {"geometry": "square", "space": {"degree": 2}, "problem": {"source": 1}, "mesh": {"cells": 48},
               "adapt": {"marking": "uniform", "stop": {"steps": 9}}, "output": {"report": False}}
    outcome = knotwork.run(growing, "-knotwork_memory", 20, ranks=2, status=1)
    assert "GB of memory" in outcome.stderr
    assert [row["cells"] for row in outcome.history] == [48 ** 2, 96 ** 2, 192 ** 2]
    assert (outcome.directory / "solution-0002.vtkhdf").exists()


def test_a_mesh_beyond_the_machine_is_refused_before_it_is_built(knotwork):
    outcome = knotwork.run(case("cube", "x", mesh={"cells": 2000}), status=1, timeout=20)
    assert "64-bit indices" in outcome.stderr or "GB of memory" in outcome.stderr
