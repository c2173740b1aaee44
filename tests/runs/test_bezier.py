"""problem.method: bezier."""
import pytest

POLYNOMIAL = {"geometry": "square", "problem": {"type": "approximation", "method": "bezier", "exact": "1 + x*y^2"},
              "output": {"fields": "none", "report": False}}


def ring(knotwork, ranks=1, **settings):
    settings = {key.replace("_", "."): value for key, value in settings.items()}
    quiet = {"output.fields": "none", "output.report": "false", "adapt.stop.error": 1e-3}
    outcome = knotwork.run(knotwork.root / "config" / "approximation/tanh-ring.yaml", settings=quiet | settings,
                           ranks=ranks)
    assert outcome.summary["stop"] == "error" and "warning" not in outcome.stderr
    return outcome.history


@pytest.mark.parametrize("degree", [2, 3])
def test_the_ring_needs_fewer_unknowns_than_on_uniform_meshes_and_as_many_on_three_ranks(knotwork, degree):
    adaptive = ring(knotwork, space_degree=degree)
    uniform = ring(knotwork, space_degree=degree, adapt_marking="uniform")
    assert adaptive[-1]["error_max"] <= 1e-3
    assert 2 * adaptive[-1]["dofs"] < uniform[-1]["dofs"]
    for one, three in zip(adaptive, ring(knotwork, ranks=3, space_degree=degree), strict=True):
        assert three["dofs"] == one["dofs"]
        assert three["error_max"] == pytest.approx(one["error_max"], rel=1e-8)


@pytest.mark.parametrize("settings", [
    {"space.type": "lr"},
    {"space.type": "hb", "geometry": "lshape", "space.degree": 4},
    {"geometry": "fichera", "space.degree": 2, "mesh.admissibility": "none"},
    {"problem.local": "mass-matrix", "space.degree": 2},
], ids=["lr", "hb", "3d", "mass-matrix"])
def test_polynomials_are_reproduced(knotwork, settings):
    refine = {"mesh.refine": "[{times: 3, points: [[0, 0, 0]]}]" if settings.get("geometry") == "fichera"
              else "[{times: 3, points: [[0.3, 0.6]]}]"}
    (row,) = knotwork.run(POLYNOMIAL, settings=settings | refine, ranks=2).history
    assert row["levels"] >= 3 and row["error_max"] < 1e-10


def test_a_mesh_that_breaks_an_assumption_is_named_and_still_works(knotwork):
    strip = {"mesh.cells": 8, "mesh.refine": "[{times: 1, box: [[0.5, 0], [0.75, 1]]}]"}
    outcome = knotwork.run(POLYNOMIAL, settings=strip, ranks=2)
    assert outcome.stderr.count("cell (8, 0) of level 1 in patch 1 breaks assumption 3.3") == 1
    assert outcome.history[0]["error_max"] < 1e-11


def test_a_high_degree_gets_a_warning(knotwork):
    assert "rounding errors of about 2e-06" in knotwork.run(POLYNOMIAL, settings={"space.degree": 8}).stderr


def test_the_local_solver_belongs_to_this_method(knotwork):
    outcome = knotwork.run(POLYNOMIAL, settings={"problem.method": "l2", "problem.local": "qr"}, status=2)
    assert "applies only to method: bezier" in outcome.stderr


def test_time_steps_of_a_high_degree_do_not_use_it(knotwork):
    case = knotwork.root / "config" / "transient/moving-peak.yaml"
    assert "transfer: local" in knotwork("check", case, "--set", "space.degree=6").stdout
    assert "transfer: l2" in knotwork("check", case, "--set", "space.degree=7").stdout
    refused = knotwork("check", case, "--set", "space.degree=7", "--set", "adapt.transfer=local", status=2)
    assert "use l2, or lower space.degree" in refused.stderr
