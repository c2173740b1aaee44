"""Several unknowns and vectors: closed forms, and the warnings of systems that mean little."""
import math

import pytest

from cases import case, column, probes, ring, warnings

ELASTIC = "inner(2 * sym(grad(w)) + div(w) * I, grad(test(w)))"
STOKES = "inner(grad(w), grad(test(w))) - p * div(test(w)) - div(w) * test(p)"


def system(form, boundary=(), scalars=(), vectors=("w",), **keys):
    unknowns = {**dict.fromkeys(vectors, "vector"), **dict.fromkeys(scalars, "scalar")}
    return {"type": "form", "unknowns": unknowns, "form": form, "boundary": list(boundary), **keys}


def check(knotwork, geometry, problem):
    return knotwork("check", knotwork.file(case(geometry, problem))).stderr


def held(dim, *values):
    """Sides 1, 2, ... get these Dirichlet values; those with None, and the rest, are free."""
    values = [*values, *[None] * (2 * dim - len(values))]
    return [{"dirichlet": value or ["free"] * dim, "sides": [side]} for side, value in enumerate(values, 1)]


@pytest.mark.parametrize("geometry, form, boundary, turns", [
    ("square", ELASTIC, held(2, [0, 0]), False),
    ("square", ELASTIC, held(2, [0, "free"]), False),
    ("square", ELASTIC, held(2, ["free", 0], None, [0, "free"]), True),
    ("square", ELASTIC, held(2, ["free", 0], ["free", 0]), False),
    ("square", ELASTIC, held(2), True),
    ("square", ELASTIC + " + dot(w, test(w))", held(2), False),
    ("square", "inner(grad(w), grad(test(w)))", held(2), False),
    ("square", ELASTIC, [{"robin": [0, 0], "sides": [1, 2, 3, 4]}], False),
    ("cube", ELASTIC, held(3, [0, 0, 0]), False),
    ("cube", ELASTIC, held(3, [0, "free", "free"], [0, "free", "free"]), True),
    ("cube", ELASTIC, held(3, [0, "free", "free"], None, ["free", 0, "free"]), False)])
def test_a_free_rotation_is_named(knotwork, geometry, form, boundary, turns):
    assert ("turning as a rigid body" in check(knotwork, geometry, system(form, boundary))) == turns


@pytest.mark.parametrize("problem, reason", [
    (system(STOKES, scalars=["p"]), "p is a constraint"),
    (system(STOKES + " - 1e-4 * dot(grad(p), grad(test(p)))", scalars=["p"]), None),
    (system(STOKES + " - 1e-3 * p * test(p)", scalars=["p"]), None),
    (system("(grad(u)[0] - 1) * test(u)", scalars=["u"], vectors=[]), "convection but no diffusion"),
    (system("m * test(m) - dot(grad(u), grad(test(m))) + dot(grad(m), grad(test(u))) - test(u)", scalars=["u", "m"],
            vectors=[]), None)])
def test_an_unstable_form_is_named(knotwork, problem, reason):
    message = check(knotwork, "square", problem)
    assert reason in message if reason else message == ""


@pytest.mark.parametrize("weight, warns", [(1e-12, True), (1, False)])
def test_an_unknown_that_weighs_little_is_named(knotwork, weight, warns):
    form = f"dot(grad(a), grad(test(a))) + {weight} * dot(grad(b), grad(test(b)))"
    problem = system(form, scalars=["a", "b"], vectors=[], exact={"a": "exp(x*y)", "b": "sin(9*x) * y"})
    outcome = knotwork.run(case("square", problem, {"relative": 1e-3}), ranks=2)
    assert ["test(b) by" in text for text in warnings(outcome)] == [True] * warns


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("stretch, width, force", [
    (1.5, 0.8801745918067, 0.3782801763943), (0.7, 1.1079347328485, -0.4052304243143)])
def test_the_neo_hookean_block(knotwork, stretch, width, force, ranks):
    outcome = knotwork.run(knotwork.root / "config" / "forms/neo-hookean.yaml", settings={"let.s": stretch},
                           ranks=ranks)
    assert probes(outcome)[0] == pytest.approx([stretch - 1, width - 1, width - 1], rel=1e-8)
    assert outcome.history[-1]["force"] == pytest.approx(force, rel=1e-8) and warnings(outcome) == []


def test_a_wire_heated_by_its_current(knotwork):
    """With the law of Wiedemann and Franz, the hottest place has T^2 = T0^2 + V^2 / (4 L), after Kohlrausch."""
    sigma = "(5.8e7 / (1 + 0.0039 * (T - 293)))"
    form = (f"{sigma} * (dot(grad(V), grad(test(V))) + 2.44e-8 * T * dot(grad(T), grad(test(T)))"
            " - dot(grad(V), grad(V)) * test(T))")
    boundary = [{"dirichlet": "x", "unknown": "V", "sides": [1, 2]},
                {"dirichlet": 293, "unknown": "T", "sides": [1, 2]}]
    problem = system(form, boundary, ["V", "T"], [], guess={"T": 293})
    outcome = knotwork.run(case({"box": [[0], [0.1]]}, problem, {"relative": 1e-5}, [[0.05]]))
    assert probes(outcome)[0] == pytest.approx({"V": 0.05, "T": math.sqrt(293 ** 2 + 0.01 / (4 * 2.44e-8))}, rel=1e-6)


def test_a_wave_as_two_equations_of_first_order(knotwork):
    problem = system("(dt(u) - v) * test(u) + dt(v) * test(v) + dot(grad(u), grad(test(v)))", scalars=["u", "v"],
                     vectors=[], initial={"u": "sin(pi*x)", "v": 0}, time={"end": 1, "tolerance": 1e-4})
    outcome = knotwork.run(case("interval", problem, probes=[[0.5]], mesh={"cells": 16}), ranks=2)
    assert probes(outcome)[0] == pytest.approx({"u": -1, "v": 0}, abs=2e-3)


def diffusion(name, factor=1):
    return f"({factor}) * dot(grad({name}), grad(test({name})))"


def scalars(form, *names, **keys):
    return system(form, scalars=names, vectors=[], **keys)


BRIEFLY = {"end": 0.002, "step": 0.001}
INSULATED = [{"unknown": name, "neumann": 0} for name in "ab"]


@pytest.mark.parametrize("problem, reason", [
    (scalars(f"dt(u) * test(u) - {diffusion('u', 1e-3)}", "u", time=BRIEFLY), "backwards in time"),
    (scalars(f"dt(u) * test(u) - {diffusion('u', '1e-3 + u^2')}", "u", time=BRIEFLY), "backwards in time"),
    (scalars(f"-dt(u) * test(u) - {diffusion('u')}", "u", time=BRIEFLY), None),
    (scalars(f"dt(a) * test(a) - {diffusion('a')} + dot(grad(b), grad(test(a))) + b * test(b) "
             "- dot(grad(a), grad(test(b)))", "a", "b", time=BRIEFLY), None),
    (scalars(diffusion("u", "x - 0.3"), "u"), "negative near (0.25)"),
    (scalars(diffusion("u"), "u", materials=[{"where": "x > 0.5", "form": diffusion("u", -1e-4)}]),
     "negative near (0.625)"),
    (scalars(diffusion("u", -1), "u", materials=[{"where": "x > 0.5", "form": diffusion("u", -2)}]), None),
    (scalars(diffusion("u"), "u", guess=1), "does not depend on a guess")])
def test_a_wrong_sign_or_an_idle_guess_is_named(knotwork, problem, reason):
    mesh = {"cells": 2, "breaks": [{"u": [0.5]}]} if "materials" in problem else {"cells": 2}
    found = warnings(knotwork.run(case("interval", problem, mesh=mesh), ranks=3 if reason else 1))
    assert [reason in text for text in found] == [True] if reason else found == []


@pytest.mark.parametrize("region", [{"patches": [1]}, {"where": "x > -0.5"}])
def test_a_material_without_an_equation_is_named(knotwork, region):
    both = f"{diffusion('a')} + {diffusion('b')} - test(b)"
    problem = scalars(diffusion("a"), "a", "b", materials=[{**region, "form": both}])
    assert "there is no equation for b" in knotwork.run(case("lshape", problem), status=None).stderr


def test_an_unknown_without_a_rate_must_be_held(knotwork):
    heat = f"dt(a) * test(a) + {diffusion('a')}"
    problem = scalars(f"{heat} + {diffusion('b')} - a * test(b)", "a", "b", boundary=INSULATED, time=BRIEFLY)
    assert "nothing fixes the level of b" in knotwork.run(case("square", problem), status=2).stderr
    sliding = [{"unknown": "w", **entry} for entry in held(2, ["free", 0], None, [0, "free"])]
    for inertia, turns in ("", True), (" + dot(dt(w), test(w))", False):
        problem = system(f"{heat} + {ELASTIC}{inertia}", sliding, scalars=["a"], time=BRIEFLY)
        assert ("turning as a rigid body" in check(knotwork, "square", problem)) == turns


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("transfer", ["local", "l2"])
def test_coarsening_keeps_the_mass_of_each_unknown(knotwork, transfer, ranks):
    form = f"dt(a) * test(a) + {diffusion('a', 0.1)} + (2 + x) * dt(b) * test(b) + {diffusion('b', 0.1)}"
    form += f" + dt(c) * test(c) + {diffusion('c')}"
    initial = {"a": "exp(-30 * ((x - 1)^2 + (y - 1)^2))", "b": "exp(-30 * ((x - 1.4)^2 + (y - 0.5)^2))"}
    problem = scalars(form, "a", "b", "c", boundary=INSULATED, initial=initial, time={"end": 0.5, "step": 0.1})
    outcome = knotwork.run(case({"patches": [ring(1, 2)]}, problem, {"relative": 0.3}, space={"degree": 2},
                                adapt={"coarsen": 0.5, "transfer": transfer},
                                quantities={"ma": {"integral": "a"}, "mb": {"integral": "(2 + x) * b"}}), ranks=ranks)
    assert column(outcome, "dofs")[-1] < column(outcome, "dofs")[1]
    for name in ("ma", "mb"):
        assert column(outcome, name)[2:] == pytest.approx([column(outcome, name)[1]] * 4, rel=1e-6)


@pytest.mark.parametrize("time", [{"tolerance": 1e-4}, {"step": 0.01}])
@pytest.mark.parametrize("size", [1e-9, 300])
def test_an_error_in_time_that_another_unknown_hides_is_named(knotwork, time, size):
    form = f"dt(a) * test(a) + {diffusion('a', 0.01)} + dt(b) * test(b) + {diffusion('b', 10)}"
    initial = {"a": "300 * sin(pi * x)", "b": f"{size} * sin(pi * x)"}
    problem = scalars(form, "a", "b", initial=initial, time={"end": 0.03, **time})
    outcome = knotwork.run(case("interval", problem, probes=[[0.5]], mesh={"cells": 8}), ranks=2)
    error = abs(probes(outcome)[0]["b"] / size - math.exp(-0.3 * math.pi ** 2))
    assert any("the error in time of b" in text for text in warnings(outcome)) == (size < 1)
    assert (error < 1e-4) == (size > 1 and "tolerance" in time)
