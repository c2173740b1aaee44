"""The section `quantities`, against closed forms."""
import math

import pytest
from cases import LINEAR, brick, case, column, ring, warnings
from pytest import approx

SIDES = {f"side{side}": {"flux": "u", "sides": [side]} for side in (1, 2, 3, 4)}
SPACES = [(1, "thb"), (2, "lr"), (3, "hb")]
CORNER = {"refine": [{"points": [[0, 0]], "times": 2}]}


def measure(knotwork, geometry, problem, quantities, stop=None, ranks=1, **sections):
    outcome = knotwork.run(case(geometry, problem, stop, quantities=quantities, **sections), ranks=ranks)
    assert warnings(outcome) == []
    values = outcome.summary["quantities"]
    assert list(outcome.history[-1])[-len(values) - 1:] == ["newton", *quantities]
    assert {name: outcome.history[-1][name] for name in values} == approx(values, rel=1e-11, abs=1e-13)
    return values


@pytest.mark.parametrize("ranks, space", SPACES)
def test_each_kind_is_exact_for_a_polynomial(knotwork, ranks, space):
    peak = "u * (1 - x) * (1 - y)"
    wanted = [
        ({"value": "u + grad(u)[1]", "at": [0.5, 0.25]}, 1 / 16 + 1 / 4),
        ({"value": "lap(u)", "at": [1, 1]}, 2),
        ({"integral": "u^2"}, 1 / 15),
        ({"integral": "source"}, -3),
        ({"integral": "diffusion * dot(grad(u), n)", "sides": [2, 4]}, 4),
        ({"mean": "u", "where": "x > 0.3"}, (1 - 0.3**3) / 6 / 0.7),
        ({"mean": "u", "sides": [4], "where": "x < 0.3"}, 0.03),
        ({"max": peak}, 1 / 27),
        ({"min": f"-{peak}", "where": "x < 0.6"}, -0.036),
        ({"max": "u * (1 - x)", "sides": [4]}, 4 / 27),
        ({"min": "u + 2"}, 2),
        ({"flux": "u", "sides": [2]}, 3),
        ({"flux": "u", "sides": [3]}, -1),
        ({"flux": "u", "where": "y == 1 and x < 0.3"}, 0.027),
        ({"flux": "u"}, 3)]
    values = measure(knotwork, "square", {"exact": "x^2 * y", "diffusion": 3},
                     {f"q{k}": entry for k, (entry, _) in enumerate(wanted)}, ranks=ranks, space={"type": space},
                     mesh=CORNER)
    assert list(values.values()) == approx([value for _, value in wanted], rel=2e-7)


@pytest.mark.parametrize("geometry, at, wanted", [("interval", [0.5], 1 / 3), ("cube", [0.5] * 3, 1 / 3)])
def test_other_dimensions_with_ranks_that_own_nothing(knotwork, geometry, at, wanted):
    quantities = {"at": {"value": "u", "at": at}, "all": {"mean": "u"}, "top": {"max": "u * (1 - x)"},
                  "face": {"max": "u", "sides": [2]}, "out": {"flux": "u", "sides": [2]}}
    values = measure(knotwork, geometry, {"exact": "x^2"}, quantities, ranks=3, mesh={"cells": 1})
    assert values == approx({"at": 0.25, "all": wanted, "top": 4 / 27, "face": 1, "out": 2}, rel=1e-9)


def test_curved_regions_and_switches_of_the_solution(knotwork):
    disc = "(x - 0.5)^2 + (y - 0.5)^2 < 0.09"
    quantities = {"area": {"integral": 1, "where": disc}, "hot": {"integral": "u > 0.64"},
                  "kink": {"integral": "max(0.64 - u, 0)"}, "edge": {"max": "x + 2 * y", "where": disc},
                  "root": {"integral": "sqrt(x - 0.25)", "where": "x > 0.25"},
                  "speck": {"max": "u", "where": "abs(x - 0.41) < 0.001 and abs(y - 0.73) < 0.001"}}
    values = measure(knotwork, "square", {"exact": "x^2 + y^2"}, quantities)
    assert values == approx({"area": 0.09 * math.pi, "hot": 1 - 0.16 * math.pi, "kink": math.pi * 0.8**4 / 8,
                             "edge": 1.5 + 0.3 * 5**0.5, "root": 0.75**1.5 / 1.5,
                             "speck": 0.411**2 + 0.731**2}, rel=5e-5)


def test_an_eighth_of_a_ball(knotwork):
    quantities = {"cold": {"integral": "u < 0.64"}, "edge": {"max": "x + y + 2 * z", "where": "r < 0.8"}}
    values = measure(knotwork, "cube", {"exact": "x^2 + y^2 + z^2"}, quantities)
    assert values == approx({"cold": math.pi / 6 * 0.8**3, "edge": 0.8 * 6**0.5}, rel=1e-4)


def test_gradients_where_the_map_is_singular(knotwork):
    """A disc of one patch, on which the solution is 1 - r^2."""
    w = 0.5**0.5
    disc = {"degree": [2, 2], "knots": [[0, 0, 0, 1, 1, 1] for _ in "uv"], "weights": [1, w, 1, w, 1, w, 1, w, 1],
            "points": [[w * x * (2 - abs(y)), w * y * (2 - abs(x))] for y in (-1, 0, 1) for x in (-1, 0, 1)]}
    quantities = {"most": {"max": "norm(grad(u))"}, "corner": {"value": "norm(grad(u))", "at": [w, w]}, **SIDES}
    values = measure(knotwork, {"patches": [disc]}, {"source": 4}, quantities, {"dofs": 500})
    assert list(values.values()) == approx([2, 2] + [-math.pi] * 4, rel=1e-4)


def test_the_insulation_of_a_steam_pipe(knotwork):
    """With K' = k, the heat through a quarter is pi / 2 (K(inside) - K(skin)) / log(outer / inner)."""
    problem = {"diffusion": "0.035 + 1.8e-4 * (u - 273)", "guess": 400,
               "boundary": [{"sides": [1], "dirichlet": 523},
                            {"sides": [2], "neumann": "8 * (293 - u) + 5e-8 * (293^4 - u^4)"}, {"neumann": 0}]}
    quantities = {"in": SIDES["side1"], "out": SIDES["side2"], "skin": {"mean": "u", "sides": [2]}}
    values = measure(knotwork, {"patches": [ring(0.05, 0.11)]}, problem, quantities, {"relative": 1e-4})
    skin = values["skin"]
    conducted = (0.035 * (523 - skin) + 0.9e-4 * (250**2 - (skin - 273)**2)) / math.log(2.2)
    given_off = 0.11 * (8 * (skin - 293) + 5e-8 * (skin**4 - 293**4))
    assert [values["in"], -values["out"]] == approx([math.pi / 2 * conducted, math.pi / 2 * given_off], rel=1e-7)
    assert conducted == approx(given_off, rel=1e-7)


def test_a_norm_of_the_error_is_that_of_the_history(knotwork):
    text = case("square", {"exact": "sin(3 * x) * exp(y)"}, {"steps": 5}, space={"degree": 1},
                quantities={"square": {"integral": "(u - sin(3 * x) * exp(y))^2"},
                            "worst": {"max": "abs(u - sin(3 * x) * exp(y))"}})
    outcome = knotwork.run(text)
    assert [value**0.5 for value in column(outcome, "square")] == approx(column(outcome, "error_l2"), rel=0.02)
    assert warnings(outcome) == []


def test_keys_have_the_value_of_each_material(knotwork):
    """Two layers in series carry 1 / (1 / 2 + 2 / 8)."""
    problem = {"diffusion": 2, "materials": [{"patches": [2], "diffusion": 8}],
               "boundary": [{"dirichlet": 0, "where": "x == 0"}, {"dirichlet": 1, "where": "x == 3"}, {"neumann": 0}]}
    flow = "diffusion * grad(u)[0]"
    quantities = {"most": {"max": flow}, "least": {"min": flow}, "second": {"mean": "u", "patches": [2]},
                  "in": {"flux": "u", "where": "x == 3"}, "out": {"flux": "u", "patches": [1]}}
    layers = {"patches": [brick((0, 1), (0, 1)), brick((1, 3), (0, 1))]}
    values = measure(knotwork, layers, problem, quantities, ranks=2)
    assert values == approx({"most": 4 / 3, "least": 4 / 3, "second": 5 / 6, "in": 4 / 3, "out": -4 / 3})


MIXED = [{"robin": 1, "alpha": 2, "sides": [2]}, {"dirichlet": "x", "part": "x < 0.37", "sides": [4]},
         {"neumann": "y", "sides": [4]}, {"dirichlet": "x * y"}]
BALANCES = {
    "mixed": ({"source": "exp(x * y)", "boundary": MIXED}, "-source"),
    "point": ({"source": 1, "points": [{"at": [0.3, 0.6], "value": 2}]}, "-3"),
    "nonlinear": ({"diffusion": "1 + u^2", "source": "3 * exp(u)", "boundary": MIXED[:1]}, "-source"),
    "supg": ({"diffusion": 0.01, "convection": [1, 0.5], "reaction": 1, "source": "1 + x"},
             "dot(convection, grad(u)) + reaction * u - source"),
    "fixed step": ({"type": "heat", "capacity": 2, "source": "t * x", "time": {"end": 0.2, "step": 0.05},
                    "boundary": [{"dirichlet": "t * y"}]}, "capacity * dt(u) - source"),
    "adapted step": ({"type": "heat", "diffusion": "1 + u", "source": 5, "time": {"end": 0.1, "tolerance": 0.01}},
                     "dt(u) - source")}


@pytest.mark.parametrize("name", BALANCES)
@pytest.mark.parametrize("ranks, space", SPACES)
def test_fluxes_balance_the_sources_on_a_coarse_mesh(knotwork, name, ranks, space):
    problem, sink = BALANCES[name]
    text = case("square", problem, quantities={**SIDES, "sink": {"integral": sink}}, mesh=CORNER,
                space={"type": space, "degree": 2})
    history = knotwork.run(text, ranks=ranks).history
    for row in history[1:] if "time" in problem else history:
        assert sum(row[side] for side in SIDES) == approx(row["sink"], rel=1e-8)
    assert (history[-1]["newton"] or 0) > 0 if "u" in str(problem.get("diffusion")) else not history[-1]["newton"]


def test_the_flux_of_one_side_converges_faster_than_the_gradient(knotwork):
    quantities = {**SIDES, "gradient": {"integral": "dot(grad(u), n)", "sides": [2]}}
    text = case("square", {"exact": "exp(x + 2 * y)"}, {"steps": 3}, quantities=quantities, space={"degree": 2},
                adapt={"marking": "uniform"})
    outcome = knotwork.run(text)
    wanted = math.e * (math.e**2 - 1) / 2
    errors = [abs(value - wanted) for value in column(outcome, "side2")]
    assert errors[-1] < errors[-2] / 6
    assert errors[-1] < abs(outcome.history[-1]["gradient"] - wanted) / 5


def test_the_reaction_of_a_collapsed_side_counts(knotwork):
    triangle = {"degree": [1, 1], "knots": [list(LINEAR), list(LINEAR)], "points": [[0, 0], [1, -1], [0, 0], [1, 1]]}
    quantities = {"upper": {"flux": "u", "where": "y > 0 and x < 1"}, "all": {"flux": "u", "sides": [2, 3, 4]},
                  "lower": {"flux": "u", "sides": [3]}, "other": {"flux": "u", "sides": [4]}}
    values = measure(knotwork, {"patches": [triangle]}, {"source": 1}, quantities)
    assert values["all"] == approx(-1, rel=1e-10)
    assert values["lower"] == approx(values["other"], rel=1e-10)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_force_on_a_support_carries_the_weight(knotwork, ranks):
    stress = "(2 * sym(grad(w)) + div(w) * I)"
    problem = {"type": "form", "unknowns": {"T": "scalar", "w": "vector"},
               "form": f"inner({stress} - T * I, grad(test(w))) + 2 * test(w)[1]"
                       " + dot(grad(T), grad(test(T))) - test(T)",
               "boundary": [{"unknown": "w", "dirichlet": [0, 0], "sides": [3]}, {"unknown": "w", "neumann": [0, 0]}]}
    quantities = {"along": {"flux": "w", "component": 0, "sides": [3]}, "heat": {"flux": "T"},
                  "up": {"flux": "w", "component": 1, "sides": [3]}}
    values = measure(knotwork, "quarter-annulus", problem, quantities, ranks=ranks, mesh={"cells": 4})
    assert values == approx({"along": 0, "heat": -0.75 * math.pi, "up": 1.5 * math.pi}, abs=1e-8)


def test_a_time_series(knotwork):
    problem = {"type": "heat", "exact": "exp(-t) * sin(x)", "time": {"end": 1, "step": 0.02}}
    quantities = {"top": {"max": "u"}, "left": {"flux": "u", "sides": [1]}, "rate": {"value": "dt(u)", "at": [0.5]}}
    outcome = knotwork.run(case("interval", problem, quantities=quantities, mesh={"cells": 8}))
    decay = [math.exp(-time) for time in column(outcome, "time")]
    assert column(outcome, "top") == approx([math.sin(1) * d for d in decay], rel=1e-4)
    assert column(outcome, "left") == approx([-d for d in decay], rel=1e-3)
    assert column(outcome, "rate") == approx([None] + [-math.sin(0.5) * d for d in decay[1:]], rel=3e-3)
    assert outcome.summary["places"] == {"top": [1]}
    assert warnings(outcome) == []


STEEPEST = {"q": {"max": "norm(grad(u))"}}
UNSETTLED = {
    "corner": ("lshape", {"source": 1}, STEEPEST, {"dofs": 500}, "at (0, 0)"),
    "gradient": ("lshape", {"source": 1}, {"q": {"value": "grad(u)[1]", "at": [0, 0]}}, {"steps": 6}, "infinite"),
    "one solve": ("lshape", {"source": 1}, STEEPEST, None, "at (0, 0)"),
    "heat": ("lshape", {"type": "heat", "source": 1, "time": {"end": 1, "step": 0.25}}, STEEPEST, {"dofs": 300},
             "(0, 0)"),
    "wild": ("square", {"exact": "sin(1 / (0.0064 + r))"}, {"q": {"max": "u"}}, {"dofs": 400}, "refine"),
    "point": ("square", {"points": [{"at": [0.5, 0.5], "value": 1}]}, {"q": {"max": "u"}}, {"steps": 8}, "(0.5, 0.5)"),
    "jump": ("square", {"boundary": [{"dirichlet": 1, "sides": [4]}]}, {"q": SIDES["side4"]}, {"steps": 8}, "infinite")}


@pytest.mark.parametrize("name", UNSETTLED)
def test_a_quantity_that_does_not_settle_gets_a_warning(knotwork, name):
    geometry, problem, quantities, stop, words = UNSETTLED[name]
    outcome = knotwork.run(case(geometry, problem, stop, quantities=quantities), ranks=2 if name == "one solve" else 1)
    [message] = [text for text in warnings(outcome) if "quantities.q has not settled" in text]
    assert words in message


@pytest.mark.parametrize("dofs, ranks", [(400, 1), (1500, 3)])
def test_an_overshoot_that_stays_gets_a_warning(knotwork, dofs, ranks):
    front = {"exact": "atan(1000 * (hypot(x + 0.05, y + 0.05) - 0.7))"}
    quantities = {"low": {"min": "u"}, "high": {"max": "u"}}
    outcome = knotwork.run(case("square", front, {"dofs": dofs}, quantities=quantities), ranks=ranks)
    for name, value in outcome.summary["quantities"].items():
        assert abs(value) > 1.05 * math.pi / 2
        assert sum(f"quantities.{name} has not settled" in text for text in warnings(outcome)) == 1


@pytest.mark.parametrize("stop", [{"steps": 3}, {"dofs": 400}, {"dofs": 1500}])
def test_settled_quantities_beside_a_singularity_are_silent(knotwork, stop):
    quantities = {"top": {"max": "u"}, "mean": {"mean": "u"}, "low": {"min": "norm(grad(u))"}, "out": SIDES["side1"],
                  "energy": {"integral": "dot(grad(u), grad(u))"}, "odd": {"integral": "u * (x + y)"},
                  "slope": {"value": "grad(u)[0]", "at": [-0.5, 0.5]}, "far": {**STEEPEST["q"], "where": "r > 0.5"},
                  "level": {"value": "grad(u)[0] + grad(u)[1]", "at": [-0.3, 0.3]}}
    measure(knotwork, "lshape", {"source": 1}, quantities, stop, mesh={"cells": 4})


@pytest.mark.parametrize("stop", [None, {"steps": 4}])
def test_rounding_is_no_change(knotwork, stop):
    quantities = {"across": {"max": "abs(grad(u)[1])"}, "wall": SIDES["side3"], **STEEPEST}
    problem = {"exact": "300 + sin(3 * x)", "boundary": [{"neumann": 0, "sides": [3, 4]}]}
    measure(knotwork, "square", problem, quantities, stop, adapt={"marking": "uniform"}, mesh={"cells": 4})


def test_a_formula_without_a_value_leaves_its_column_empty(knotwork):
    quantities = {"bad": {"integral": "log(u)"}, "good": {"min": "u"}}
    text = case("square", {"source": -1}, {"steps": 1}, quantities=quantities)
    outcome = knotwork.run(text, ranks=2)
    assert column(outcome, "bad") == [None, None] and outcome.summary["quantities"]["bad"] is None
    assert outcome.summary["quantities"]["good"] == approx(-0.0737, rel=0.01)
    [message] = warnings(outcome)
    assert "quantities.bad.integral" in message and "has no value at step 1" in message


@pytest.mark.parametrize("entry, message", [
    ("dofs: {max: u}", "3:3: quantities.dofs: dofs is a column of history.csv"),
    ("time: {max: u}", "time is a column"),
    ("=cmd: {max: u}", "a name is up to"),
    ("a: u", "such as {max: u}"),
    ("a: {sides: [1]}", "say what the quantity is"),
    ("a: {max: u, min: u}", "min"),
    ("a: {value: u}", "'at'"),
    ("a: {value: u, at: [2, 2]}", "outside"),
    ("a: {value: u, at: [0, 0], sides: [1]}", "does not apply to 'value'"),
    ("a: {max: u, component: 0}", "does not apply to 'max'"),
    ("a: {max: grad(u)}", "expected a scalar, not a vector of 2"),
    ("a: {max: u + difusion}", "3:16: quantities.a.max: unknown name 'difusion'; did you mean 'diffusion'?"),
    ("a: {max: 'n[0]'}", "the normal exists only"),
    ("a: {max: dt(u)}", "problem.time"),
    ("a: {max: reaction}", "both built in here and a name in let"),
    ("a: {mean: u, where: x == 1}", "give `sides` too"),
    ("a: {mean: u, sides: [1], where: x > 0.5}", "no piece of the selected sides"),
    ("a: {mean: u, sides: [9]}", "there is no side 9"),
    ("a: {mean: u, patches: [2]}", "patches[0]"),
    ("a: {flux: v}", "'v'"),
    ("a: {flux: u, component: 0}", "u is a scalar")])
def test_bad_entries_are_refused_at_their_place(knotwork, entry, message):
    text = f"geometry: square\nquantities:\n  {entry}\nlet: {{reaction: 2}}\n"
    assert message in knotwork("check", knotwork.file(text), status=2).stderr


def test_terminal_and_report_show_them(knotwork):
    text = "geometry: square\nproblem: {exact: sin(x + y)}\nadapt: {stop: {steps: 2}}\n" \
           "quantities: {Low: {min: -u, where: x < 2}}"
    outcome = knotwork.run(text, settings={"quantities.low": "{min: u}"})
    assert "Low" in outcome.stdout.split("\n")[2] and "\nLow = -1.000" in outcome.stdout
    assert "\nlow = " in outcome.stdout
    page = (outcome.directory / "report.html").read_text()
    assert "x &lt; 2" in page and (outcome.directory / "plot-quantity-2.svg").read_text() in page


def test_a_study_has_the_quantities_of_all_its_runs(knotwork):
    knotwork.file(case("square", {"exact": "c * x"}, let={"c": 1}), "case.yaml")
    study = {"case": "case.yaml", "vary": {"let.c": [2, -4], "quantities": [{"a": {"max": "u"}}, {"b": {"mean": "u"}}]}}
    outcome = knotwork.run(study, command="study")
    assert [row["a"] for row in outcome.study] == approx([2, None, 0, None], abs=1e-9)
    assert [row["b"] for row in outcome.study] == approx([None, 1, None, -2])
    assert "b = -2" in outcome.stdout
    assert "Quantities at the last step" in (outcome.directory / "report.html").read_text()
