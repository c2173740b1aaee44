"""Refinement by prediction beside Doerfler's marking, on the NIST problems."""
import math

from runs import CONFIG, Row, print_table, run

UNKNOWNS = 12000


def rate(history: list[Row]) -> float:
    """The exponent with which the estimate falls, over the last factor of four in the unknowns."""
    first, last = next(row for row in history if row["dofs"] >= history[-1]["dofs"] / 4), history[-1]
    return math.log(first["estimate"] / last["estimate"]) / max(math.log(last["dofs"] / first["dofs"]), 1e-9)


def row(name: str) -> list[object]:
    case = CONFIG / "nist" / f"{name}.yaml"
    bulk = run(case, "adapt.marking=doerfler", f"adapt.stop={{dofs: {UNKNOWNS}}}")
    goal = bulk.last["estimate"]
    ours = run(case, "adapt.marking=predict", f"adapt.stop={{estimate: {goal}, dofs: {20 * UNKNOWNS}}}")
    missed = "" if ours.last["estimate"] <= goal else ", not reached"
    return [name, f"{rate(bulk.history):.1f}", len(bulk.history), f"{len(ours.history)}{missed}",
            f"{ours.last['dofs'] / bulk.last['dofs']:.2f}", f"{bulk.computing / ours.computing:.1f}"]


def predict() -> None:
    print_table(f"The way to the estimate that `doerfler` has at {UNKNOWNS:,} unknowns, at degree 3",
                ["case", "rate", "solves, `doerfler`", "`predict`", "ratio of unknowns", "times faster"],
                (row(path.stem) for path in sorted((CONFIG / "nist").glob("[0-9]*.yaml"))))
