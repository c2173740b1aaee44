"""Breaks, collapsed sides, points and lengths mean the same on every domain."""
import math

import h5py
import numpy as np
import pytest
from conftest import ROOT

QUIET = {"output.report": False, "output.fields": "none", "output.checkpoint": False}
LINEAR = [0, 0, 1, 1]
CIRCLE = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]


def probes(outcome):
    return [probe["value"] for probe in outcome.summary["probes"]]


def arc_knots(quarters):
    return [0, *(k for k in range(quarters + 1) for _ in range(2)), quarters]


def arc_weights(quarters, corner=math.sqrt(0.5)):
    return [corner if k % 2 else 1 for k in range(2 * quarters + 1)]


def sector(quarters, radii=(0, 1), heights=((),), corner=math.sqrt(0.5)):
    """One patch, with u along the radius and v round the axis; with two heights, a solid."""
    solid = len(heights) - 1
    return {"degree": [1, 2] + [1] * solid, "knots": [LINEAR, arc_knots(quarters)] + [LINEAR] * solid,
            "points": [[r * x, r * y, *z] for z in heights for x, y in CIRCLE[:2 * quarters + 1] for r in radii],
            "weights": [w for _ in heights for w in arc_weights(quarters, corner) for _ in radii]}


def sphere(radii):
    """The unit sphere for one radius, and the ball for the radii 0 and 1."""
    meridian = [(0, -1), (1, -1), (1, 0), (1, 1), (0, 1)]
    solid = len(radii) - 1
    return {"degree": [1] * solid + [2, 2], "knots": [LINEAR] * solid + [arc_knots(4), arc_knots(2)],
            "points": [[r * s * x, r * s * y, r * z] for s, z in meridian for x, y in CIRCLE for r in radii],
            "weights": [a * b for a in arc_weights(2) for b in arc_weights(4) for _ in radii]}


def wall(dim, **sections):
    """Resistances of 0.3, 0.01 / 0.002 and 0.69 in series."""
    return {"geometry": ["interval", "square", "cube"][dim - 1],
            "problem": {"diffusion": "if(0.3 < x < 0.31, 0.002, 1)",
                        "boundary": [{"dirichlet": 0, "sides": 1}, {"dirichlet": 5.99, "sides": 2}, {"neumann": 0}]},
            "mesh": {"breaks": [{"patch": 1, "u": [0.3, 0.31]}], "refine": {"points": [[0.3] * dim], "times": 2}},
            "output": {"probes": [[x] + [0.4] * (dim - 1) for x in (0.2, 0.305, 0.9)]}, **sections}


@pytest.mark.parametrize("dim, space, ranks", [(1, "hb", 3), (2, "lr", 2), (2, "thb", 1), (3, "thb", 1)])
def test_breaks_let_the_solution_bend_at_a_layer(knotwork, dim, space, ranks):
    outcome = knotwork.run(wall(dim, space={"type": space, "degree": 2}), settings=QUIET, ranks=ranks)
    assert probes(outcome) == pytest.approx([0.2, 2.8, 5.89], abs=1e-9)
    assert not outcome.summary["warnings"]


def test_breaks_last_through_a_checkpoint_and_bound_the_cells_of_a_field(knotwork):
    case = wall(2, adapt={"stop": {"steps": 1}})
    case["problem"]["source"] = "sin(5*y)"
    whole = knotwork.run(case, settings={"adapt.stop.steps": 3})
    resumed = knotwork.run(case)
    knotwork("resume", resumed.directory, "--set", "adapt.stop.steps=3")
    assert [row["dofs"] for row in resumed.history] == [row["dofs"] for row in whole.history]
    assert probes(resumed) == pytest.approx(probes(whole), rel=1e-8)
    with h5py.File(max(resumed.directory.rglob("*.vtkhdf"))) as file:
        x = file["VTKHDF/Points"][:, 0][file["VTKHDF/Connectivity"][:]].reshape(-1, 16)
    for line in (0.3, 0.31):
        assert not np.any((x.min(axis=1) < line - 1e-6) & (x.max(axis=1) > line + 1e-6))


@pytest.mark.parametrize("space, boundary", [
    ("thb", [{"dirichlet": "x + y^2", "sides": 2}]),
    ("hb", [{"dirichlet": "x + y^2"}]),
    ("lr", [{"dirichlet": "x + y^2", "where": "y < 2"}]),
])
def test_the_centre_of_a_disc_is_free_and_has_one_value(knotwork, space, boundary):
    points = [[0, 0], *([1e-5 * math.cos(angle), 1e-5 * math.sin(angle)] for angle in range(6)), [0.3, 0.4]]
    outcome = knotwork.run({
        "geometry": {"patches": [sector(4)]}, "problem": {"source": 6, "boundary": boundary}, "space": {"type": space},
        "adapt": {"stop": {"dofs": 1000}}, "output": {"probes": points}}, settings=QUIET)
    assert probes(outcome) == pytest.approx([2 + x - 2 * x**2 - y**2 for x, y in points], abs=2e-5)
    assert not outcome.summary["warnings"]


@pytest.mark.parametrize("patch, problem, centres, ranks", [
    (sector(4, heights=([0], [1])), {"source": 2, "boundary": {"dirichlet": "2 + x + y*z - x^2"}},
     [(0, 0, 0.3), (0, 0, 0.8)], 2),
    (sphere([0, 1]), {"source": 2, "boundary": {"dirichlet": "2 + x + y*z - x^2"}},
     [(0, 0, 0), (0, 0, 0.5), (0, 0, -0.7)], 1),
    (sphere([1]), {"reaction": 1, "source": "3*x + 7*y*z - 7*x^2 + 4"}, [(0, 0, 1), (0, 0, -1)], 1),
], ids=["cylinder", "ball", "sphere"])
def test_axes_and_poles_are_free_and_have_one_value(knotwork, patch, problem, centres, ranks):
    points = [[x + 1e-5 * dx, y + 1e-5 * dy, z] for x, y, z in centres for dx, dy in [(0, 0), *CIRCLE[:8]]]
    outcome = knotwork.run({"geometry": {"patches": [patch]}, "problem": problem, "mesh": {"cells": 4},
                            "output": {"probes": points}}, settings=QUIET, ranks=ranks)
    assert probes(outcome) == pytest.approx([2 + x + y * z - x**2 for x, y, z in points], abs=1e-3)


@pytest.mark.parametrize("patch, ranks", [(sector(4), 1), (sector(4, corner=0.707107), 3),
                                          (sector(1, heights=([0], [0.02])), 1)], ids=["disc", "digits", "cylinder"])
def test_the_radius_is_smooth_at_a_collapsed_side(knotwork, patch, ranks):
    def run(source):
        problem = {"source": source, "boundary": [{"dirichlet": 0, "sides": 2}, {"neumann": 0}]}
        return knotwork.run({"geometry": {"patches": [patch]}, "problem": problem, "adapt": {"stop": {"dofs": 1200}}},
                            settings=QUIET, ranks=ranks)

    radius, squares = run("exp(-(hypot(x, y) / 0.01)^2)"), run("exp(-(x^2 + y^2) / 0.01^2)")
    for name in ("dofs", "estimate", "estimate_data"):
        assert [row[name] for row in radius.history] == pytest.approx([row[name] for row in squares.history], rel=1e-6)
    assert len(radius.summary["warnings"]) == len(squares.summary["warnings"])
    assert len(patch["degree"]) == 3 or not radius.summary["warnings"]


def run_to(knotwork, patches, problem, stop, points, ranks=1, **sections):
    return knotwork.run({"geometry": {"patches": patches}, "problem": problem, "adapt": {"stop": stop},
                         "output": {"probes": points}, **sections}, settings=QUIET, ranks=ranks, timeout=60)


@pytest.mark.parametrize("source, centre", [("exp(-(r/0.01)^2)", 2.5e-5 * (2 * math.log(100) + 0.5772157)),
                                            ("1 / sqrt(r)", 4 / 9)])
def test_a_spot_at_the_centre_of_a_disc_is_refined_in_whole_rings(knotwork, source, centre):
    one, three = (run_to(knotwork, [sector(4)], {"source": source}, {"relative": 1e-2}, [[0, 0]], ranks)
                  for ranks in (1, 3))
    assert probes(one) == pytest.approx([centre], rel=2e-3) and len(one.history) < 12 and not one.summary["warnings"]
    assert [row["dofs"] for row in three.history] == [row["dofs"] for row in one.history]


def turned(patch):
    return {**patch, "points": [[-y, x] for x, y in patch["points"]]}


@pytest.mark.parametrize("patches, space, ranks", [
    ([sector(4)], "thb", 1), ([sector(4)], "lr", 2), ([sector(1), turned(sector(3))], "hb", 3)])
def test_a_point_source_at_the_centre_of_a_disc(knotwork, patches, space, ranks):
    outcome = run_to(knotwork, patches, {"points": [{"at": [0, 0], "value": 2 * math.pi}]}, {"relative": 0.03},
                     [[0.3, 0.4], [0, -0.1]], ranks, space={"type": space})
    assert probes(outcome) == pytest.approx([math.log(2), math.log(10)], rel=1e-3) and len(outcome.history) < 12
    [warning] = outcome.summary["warnings"]
    assert "a point source has infinite energy" in warning and "of it," in warning


def test_point_sources_at_the_poles_of_a_sphere(knotwork):
    poles = [{"at": [0, 0, z], "value": 2 * math.pi * z} for z in (1, -1)]
    outcome = run_to(knotwork, [sphere([1])], {"points": poles}, {"relative": 0.03}, [[0.6, 0, 0.8], [0, 0.8, -0.6]], 2)
    assert probes(outcome) == pytest.approx([math.log(3), -math.log(2)], rel=1e-3) and len(outcome.history) < 12


@pytest.mark.parametrize("patch, z", [(sphere([0, 1]), 0), (sphere([0, 1]), 0.1), (sector(4, heights=([-1], [1])), 0)],
                         ids=["centre", "axis", "cylinder"])
def test_a_point_source_on_an_axis_spreads_evenly(knotwork, patch, z):
    problem = {"points": [{"at": [0, 0, z], "value": 4 * math.pi}],
               "boundary": [{"dirichlet": f"1 / sqrt(x^2 + y^2 + (z - {z})^2)"}]}
    points = [[0.7 * math.cos(angle), 0.7 * math.sin(angle), z] for angle in (0, 1, 2, 4)]
    outcome = run_to(knotwork, [patch], problem, {"steps": 0}, points, 2, mesh={"cells": [8, 2, 4 if z else 8]},
                     space={"degree": 2})
    assert probes(outcome) == pytest.approx([1 / 0.7] * 4, rel=5e-3)


def test_a_run_that_crawls_at_a_collapsed_side_is_told_on_its_way(knotwork):
    case = {"geometry": {"patches": [sector(4)]}, "problem": {"points": [{"at": [0.01, 0], "value": 1}]},
            "adapt": {"stop": {"steps": 45}}}
    with knotwork.start("run", knotwork.file(case), "-o", "out", wrapper=["sh", "-c", '"$@" 2>&1', "sh"]) as process:
        before, after = process.communicate(timeout=60)[0].split("at the collapsed side")
    assert "\n  44 " in after and "\n  19 " in before


def test_the_tip_between_two_temperatures_takes_neither(knotwork):
    outcome = knotwork.run({
        "geometry": {"patches": [sector(1)]}, "mesh": {"cells": 8},
        "problem": {"boundary": [{"dirichlet": 0, "sides": 3}, {"dirichlet": 90, "sides": 4}, {"neumann": 0}]},
        "output": {"probes": [[0.004, 0.003], [0.3, 0.4]]}}, settings=QUIET)
    assert probes(outcome) == pytest.approx([math.degrees(math.atan2(3, 4)), math.degrees(math.atan2(4, 3))], abs=1e-3)


def test_points_and_selectors_find_a_boundary_that_has_six_digits(knotwork):
    """The weight is too small, so the outer arc lies inside the true circle."""
    outcome = knotwork.run({
        "geometry": {"patches": [sector(1, radii=(1, 2), corner=0.707106)]},
        "problem": {"boundary": [{"dirichlet": 0, "where": "r == 1"}, {"neumann": 0.5, "where": "r == 2"},
                                 {"neumann": 0}]},
        "mesh": {"cells": 8, "refine": {"points": [[1.2, 1.6]]}}, "output": {"probes": [[1.2, 1.6]]}}, settings=QUIET)
    assert probes(outcome) == pytest.approx([math.log(2)], abs=1e-5)
    assert outcome.history[0]["levels"] == 2 and not outcome.summary["warnings"]


def test_a_probe_keeps_its_digits(knotwork):
    outcome = knotwork.run({"geometry": {"box": [[4e5, 6e6], [4e5 + 1, 6e6 + 1]]},
                            "output": {"probes": [[400000.125, 6000000.0000003]]}})
    assert "u(400000.125, 6000000.0000003) = " in outcome.stdout
    assert "<td>6000000.0000003</td>" in (outcome.directory / "report.html").read_text(encoding="utf-8")


def scaled(size, offset):
    """A quarter of a ring below the x axis, with comparisons in a coefficient, in selectors and in mesh.refine."""
    patch = sector(1, radii=(1, 2))
    patch["points"] = [[offset + size * x, -size * y] for x, y in patch["points"]]
    return {"let": {"L": size, "X": f"x - {offset}", "square": "X^2 + y^2"}, "geometry": {"patches": [patch]},
            "problem": {"source": "if(square <= 2.1*L^2, 1, 2) / L^2",
                        "boundary": [{"dirichlet": "phi" if offset == 0 else "atan2(y, X) + 2*pi",
                                      "where": "square == L^2"},
                                     {"robin": "1/L", "alpha": "2/L", "where": "X == 0"}, {"neumann": 0}]},
            "mesh": {"breaks": {"u": "sqrt(2.1) - 1"},
                     "refine": [{"where": "X*y >= -0.7*L^2"}, {"points": [[offset + size, 0]], "times": 6},
                                {"box": [[offset, -2 * size], [offset, -1.8 * size]], "times": 2}]},
            "output": {"probes": [[offset + size * x, size * y] for x, y in [(1.2, -1.6), (1.001, -1e-4), (0, -1.5)]]}}


def test_results_do_not_depend_on_the_unit_of_length_or_on_the_origin(knotwork):
    unit = knotwork.run(scaled(1, 0), settings=QUIET)
    for size, offset in [(1e-9, 0), (1e9, 0), (1, 1e6)]:
        outcome = knotwork.run(scaled(size, offset))
        assert outcome.history[0]["dofs"] == unit.history[0]["dofs"]
        assert probes(outcome) == pytest.approx(probes(unit), rel=1e-6)
        assert not outcome.summary["warnings"]


def test_the_value_on_an_axis_does_not_depend_on_rounding(knotwork):
    def centre(size, offset):
        patch = sector(4, heights=([0], [1]))
        patch["points"] = [[offset + size * x for x in point] for point in patch["points"]]
        return probes(knotwork.run({
            "geometry": {"patches": [patch]}, "problem": {"exact": f"cos(3*(x - {offset})/{size})"},
            "space": {"degree": 2}, "output": {"probes": [[offset, offset, offset + size / 2]]}}, settings=QUIET))

    assert centre(1e-9, 0) + centre(1, 1e6) == pytest.approx(2 * centre(1, 0), abs=1e-7)


def test_a_warning_of_the_case_is_shown_and_kept(knotwork):
    case = knotwork.file({"geometry": "square", "problem": {"boundary": {"neumann": 1, "where": "y == 1 and x > 0.4"}}})
    outcome = knotwork.run(case, settings=QUIET, ranks=2)
    [warning] = [text for text in outcome.summary["warnings"] if "problem.boundary[0].where" in text]
    assert "(0.5, 1)" in warning and "`part`" in warning
    assert outcome.stderr.count(warning) == 1 and warning in knotwork("check", case).stderr


def test_nafems_t4_gives_the_published_temperature(knotwork):
    outcome = knotwork.run(knotwork.root / "config" / "diffusion/nafems-t4.yaml", settings=QUIET)
    assert probes(outcome) == pytest.approx([18.254], abs=5e-4)
    assert not outcome.summary["warnings"]


@pytest.mark.parametrize("path", sorted((ROOT / "config" / "nist").glob("[0-9]*.yaml")), ids=lambda path: path.stem)
def test_the_nist_cases_are_read_without_a_warning(knotwork, path):
    outcome = knotwork("check", path)
    assert "dofs: 30000" in outcome.stdout and not outcome.stderr
