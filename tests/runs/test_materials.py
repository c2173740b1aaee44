"""Materials, parts of sides and point sources, against closed forms."""
import math

import pytest
from cases import BOXES, brick, case, probes, ring, warnings

INSULATED = {"neumann": 0}


@pytest.mark.parametrize("diffusion", ["if(x < 0.5, 1, 10)", "if(x <= 0.5, 1, 10)", "if(x >= 0.5000001, 10, 1)",
                                       "5.5 + 4.5 * (2 * (x > 0.5) - 1)"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_coefficient_on_a_face_is_its_limit_from_the_cell(knotwork, diffusion, dim):
    halves = {"patches": [brick(span, *[(0, 1)] * (dim - 1)) for span in ((0, 0.5), (0.5, 1))]}
    problem = {"diffusion": diffusion,
               "boundary": [{"where": "x == 0 or x == 1", "dirichlet": "x"}] + [INSULATED] * (dim > 1)}
    outcome = knotwork.run(case(halves, problem, probes=[[0.5] * dim]), ranks=dim)
    assert probes(outcome)[0] == pytest.approx(10 / 11, abs=1e-13) and outcome.history[0]["estimate"] < 1e-11
    assert warnings(outcome) == []


@pytest.mark.parametrize("compare", ["<", "<="])
@pytest.mark.parametrize("space", ["thb", "lr"])
def test_a_curved_interface_that_has_six_digits(knotwork, compare, space):
    """A pipe and its insulation. The exact solution switches there too."""
    problem = {"diffusion": f"if(r {compare} 1.5, 50, 1)", "exact": f"if(r {compare} 1.5, log(r/1.5) / 50, log(r/1.5))"}
    pipe = {"patches": [ring(1, 1.5, digits=6), ring(1.5, 2, digits=6)]}
    outcome = knotwork.run(case(pipe, problem, {"estimate": 1e-4}, space={"type": space}))
    last = outcome.history[-1]
    assert last["dofs"] < 1500 and 2 < last["effectivity"] < 50 and warnings(outcome) == []


@pytest.mark.parametrize("select", [{"patches": [2]}, {"where": "x > 0.2"}])
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_material_overrides_coefficients_and_source(knotwork, select, ranks):
    """A heated layer, insulated at its back, gives 8 * 0.3 to a wall of resistance 0.2 / 4."""
    wall = {"patches": [brick((0, 0.2), (0, 0.25)), brick((0.2, 0.5), (0, 0.25))]}
    problem = {"diffusion": 4, "materials": [{**select, "diffusion": 0.5, "source": 8}],
               "boundary": [{"where": "x == 0", "dirichlet": 10}, INSULATED]}
    outcome = knotwork.run(case(wall, problem, probes=[[0.2, 0.1], [0.5, 0]]), ranks=ranks)
    assert probes(outcome) == pytest.approx([10.12, 10.12 + 8 * 0.09 / (2 * 0.5)],
                                            rel=1e-12) and warnings(outcome) == []


def bars(dim, materials, **sections):
    """Two bars of 100 mm between 0 and 50 degrees, with a probe in the middle of the first."""
    geometry = {"patches": [brick(span, *[(0, 0.05)] * (dim - 1)) for span in ((0, 0.1), (0.1, 0.2))]}
    ends = [{"where": "x == 0 or x == 0.2", "dirichlet": "250 * x"}] + [INSULATED] * (dim > 1)
    return case(geometry, {"diffusion": 200, "materials": materials, "boundary": ends},
                probes=[[0.05] + [0] * (dim - 1)], **sections)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("materials, breaks", [
    ([{"where": "0.1 < x < 0.1002", "diffusion": 0.2}], [{"patch": 2, "u": [0.002]}]),
    ([{"where": "0.0999 < x < 0.1001", "diffusion": 0.2}], [{"patch": 1, "u": [0.999]}, {"patch": 2, "u": [0.001]}]),
    ([{"where": "x < 0.1", "diffusion": 200}, {"where": "0.1 < x < 0.1002", "diffusion": 0.2},
      {"where": "x > 0.1002", "diffusion": 200}], [{"patch": 2, "u": [0.002]}]),
    ([{"where": "0.1 < x < 0.1001 or x > 0.1999", "diffusion": 0.2}], [{"patch": 2, "u": [0.001, 0.999]}]),
], ids=["beside", "across", "three", "two-films"])
def test_a_thin_joint_at_an_interface_has_its_resistance(knotwork, dim, materials, breaks):
    joint = knotwork.run(bars(dim, materials, mesh={"breaks": breaks}), ranks=dim)
    assert probes(joint)[0] == pytest.approx(50 * 0.05 / (0.1998 + 0.2), rel=1e-8) and warnings(joint) == []
    assert "is true on part of patch" in warnings(knotwork.run(bars(dim, materials)))[0]


@pytest.mark.parametrize("edge, warned", [(0.1000001, False), (0.10001, True), (0.09999, True)])
def test_only_an_edge_within_the_tolerance_lies_on_the_interface(knotwork, edge, warned):
    outcome = knotwork.run(bars(2, [{"where": f"x < {edge}", "diffusion": 100}]))
    assert probes(outcome)[0] == pytest.approx(50 / 3, rel=1e-3 if warned else 1e-10)
    assert any("within 2.1e-07 of an interface" in warning for warning in warnings(outcome)) == warned


def test_a_capacity_sets_the_rate_of_decay(knotwork):
    problem = {"type": "heat", "initial": "sin(pi*x)", "diffusion": 50, "capacity": 3.6e6,
               "time": {"end": 7200, "tolerance": 1e-5}}
    outcome = knotwork.run(case("interval", problem, {"relative": 1e-4}, [[0.5]]))
    assert probes(outcome)[0] == pytest.approx(math.exp(-math.pi ** 2 / 10), abs=2e-5) and warnings(outcome) == []


@pytest.mark.parametrize("dim, space, ranks", [(2, "thb", 1), (2, "lr", 2), (3, "hb", 3)])
def test_a_flux_on_part_of_a_side_brings_its_heat(knotwork, dim, space, ranks):
    problem = {"diffusion": 1e7, "boundary": [{"sides": [4], "part": "0.413 < x < 0.42", "neumann": 1000},
                                              {"sides": [3], "part": "x > 0.3", "robin": 0, "alpha": 2}, INSULATED]}
    outcome = knotwork.run(case(BOXES[dim], problem, probes=[[0.5] * dim], space={"type": space}), ranks=ranks)
    assert probes(outcome)[0] == pytest.approx(7 / 1.4, rel=1e-5)


@pytest.mark.parametrize("end, space, ranks", [(0, "thb", 1), (0.137, "thb", 3), (0.137, "hb", 1), (0.137, "lr", 2)])
def test_a_dirichlet_part_may_end_anywhere(knotwork, end, space, ranks):
    """Motz's singularity: sqrt(r) sin(phi / 2) vanishes to the right of the end, and has no flux to the left."""
    problem = {"exact": f"sqrt(hypot(x - {end}, y)) * sin(atan2(y, x - {end}) / 2)",
               "boundary": [{"sides": [3], "part": f"x > {end}", "dirichlet": 0}, {"sides": [3], **INSULATED}]}
    outcome = knotwork.run(case({"box": [[-1, 0], [1, 1]]}, problem, {"estimate": 0.01}, [[-0.5, 0]],
                                space={"type": space}, mesh={"cells": [4, 2]}), ranks=ranks)
    assert probes(outcome)[0] == pytest.approx(math.sqrt(0.5 + end), abs=2e-4)
    assert all(1 < row["effectivity"] < 30 for row in outcome.history) and warnings(outcome) == []


def test_a_selector_that_is_true_on_part_of_a_side_is_named(knotwork):
    def run(key):
        boundary = [{"dirichlet": 50, key: "y == 1 and 0.3 < x < 0.7"}, {"dirichlet": 0, "sides": [3]}, INSULATED]
        return knotwork.run(case("square", {"boundary": boundary}, {"dofs": 1500}, [[0, 1], [0.5, 1]]))

    whole, part = run("where"), run("part")
    warning, = warnings(whole)
    assert "problem.boundary[0].where" in warning and "`part`" in warning and whole.summary["stop"] == "converged"
    assert warnings(part) == [] and 30 < probes(part)[0] < 40 and probes(part)[1] == pytest.approx(50)


@pytest.mark.parametrize("at", [0.5, 0.3])
def test_a_point_source_on_a_rod(knotwork, at):
    outcome = knotwork.run(case("interval", {"diffusion": 2, "points": [{"at": [at], "value": 6}]}, {"estimate": 1e-3},
                                [[0.1], [at]]), ranks=2)
    assert probes(outcome) == pytest.approx([0.3 * (1 - at), 3 * at * (1 - at)], rel=1e-5) and warnings(outcome) == []


@pytest.mark.parametrize("dim, space, ranks", [(2, "thb", 1), (2, "lr", 3), (3, "hb", 2)])
def test_a_point_source_is_named_and_the_rest_converges(knotwork, dim, space, ranks):
    at = [0.5, 0.37, 0.6][:dim]
    distance = "sqrt(" + " + ".join(f"({x} - {c})^2" for x, c in zip("xyz", at)) + ")"
    field = f"-log({distance}) / (2*pi)" if dim == 2 else f"1 / (4*pi*{distance})"
    problem = {"diffusion": 3, "points": [{"at": at, "value": 3}], "boundary": [{"dirichlet": field}]}
    outcome = knotwork.run(case(BOXES[dim], problem, {"relative": 1e-3 if dim == 2 else 0.2}, [[0.8, *at[1:]]],
                                space={"type": space}), ranks=ranks)
    warning, = warnings(outcome)
    assert "a point source has infinite energy" in warning and outcome.summary["stop"] == "relative"
    assert probes(outcome)[0] == pytest.approx(-math.log(0.3) / (2 * math.pi) if dim == 2 else 1 / (1.2 * math.pi),
                                               rel=1e-5 if dim == 2 else 3e-3)
    assert outcome.history[-1]["levels"] < 14


def test_a_point_source_in_time_brings_its_heat(knotwork):
    problem = {"type": "heat", "capacity": 4, "diffusion": 1e4, "boundary": [INSULATED],
               "points": [{"at": [0.3, 1], "value": "6*t * (t < 1)"}], "time": {"end": 2, "tolerance": 1e-4}}
    outcome = knotwork.run(case("square", problem, probes=[[0.9, 0.1]]), ranks=2)
    assert probes(outcome)[0] == pytest.approx(3 / 4, rel=2e-4)
