"""Pieces of cases that several files of tests use."""
import itertools
import math

QUIET = {"report": False, "fields": "none", "checkpoint": False}
BOXES = {1: "interval", 2: "square", 3: "cube"}
LINEAR = [0, 0, 1, 1]


def case(geometry, problem, stop=None, probes=(), **sections):
    """Without `stop` the mesh is fixed."""
    adapt = {**sections.pop("adapt", {}), "stop": stop or {"steps": 0}}
    return {"geometry": geometry, "problem": problem, "adapt": adapt, **sections,
            "output": {**QUIET, "probes": [list(point) for point in probes]}}


def brick(*ranges):
    """A patch that fills these ranges of x, y and z."""
    return {"degree": [1] * len(ranges), "knots": [list(LINEAR) for _ in ranges],
            "points": [list(reversed(point)) for point in itertools.product(*reversed(ranges))]}


def ring(inner, outer, digits=17):
    """A quarter of an annulus, with u along the radius."""
    weight = round(math.sqrt(0.5), digits)
    return {"degree": [1, 2], "knots": [list(LINEAR), [0, 0, 0, 1, 1, 1]], "weights": [1, 1, weight, weight, 1, 1],
            "points": [[r * x, r * y] for x, y in ((1, 0), (1, 1), (0, 1)) for r in (inner, outer)]}


def probes(outcome):
    return [probe["value"] for probe in outcome.summary["probes"]]


def column(outcome, name):
    return [row[name] for row in outcome.history]


def warnings(outcome):
    return outcome.summary["warnings"]


def example(knotwork, name, ranks=1, **settings):
    """Runs a case of config/ without its pictures and files."""
    quiet = {f"output.{key}": str(value).lower() for key, value in QUIET.items()}
    return knotwork.run(knotwork.root / "config" / name, ranks=ranks, settings={**quiet, **settings})


def rate(outcome, name):
    """The power of the unknowns at which a column falls, over about the last factor of 4 in them."""
    last = outcome.history[-1]
    first = next(row for row in reversed(outcome.history) if row["dofs"] <= last["dofs"] / 4)
    return math.log(first[name] / last[name]) / math.log(last["dofs"] / first["dofs"])
